/**
 * On a patch, A = K x M x M + M x K x M + M x M x K with one-dimensional stiffness and mass matrices. If K S = M S Lambda and S'M S = I
 * along each axis, then
 *
 *     A^-1 = (S x S x S) (Lambda_x + Lambda_y + Lambda_z)^-1 (S x S x S)'
 */
import { CholeskyDecomposition, EigenvalueDecomposition, inverse, type Matrix } from "ml-matrix";

/** Lambda and S. With M = L L', the problem becomes a plain symmetric one for L^-1 K L^-T. */
export function diagonalised(mass: Matrix, stiffness: Matrix): { values: number[]; vectors: Matrix } {
  const back = inverse(new CholeskyDecomposition(mass).lowerTriangularMatrix).transpose();
  const plain = new EigenvalueDecomposition(back.transpose().mmul(stiffness).mmul(back), { assumeSymmetric: true });
  return { values: plain.realEigenvalues, vectors: back.mmul(plain.eigenvectorMatrix) };
}
