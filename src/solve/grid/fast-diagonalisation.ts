/**
 * The fast diagonalisation method, where x is the Kronecker product.
 * On a patch, A = K x M x M + M x K x M + M x M x K with one-dimensional stiffness and mass matrices. If K S = M S Lambda and S'M S = I
 * along each axis, then
 *
 *     A^-1 = (S x S x S) (Lambda_x + Lambda_y + Lambda_z)^-1 (S x S x S)'
 */
import { CholeskyDecomposition, EigenvalueDecomposition, inverse, type Matrix } from "ml-matrix";

/**
 * Solves the generalised eigenproblem for Lambda and S. With M = L L', it becomes a standard symmetric one for L^-1 K
 * L^-T.
 */
export function diagonalised(mass: Matrix, stiffness: Matrix): { values: number[]; vectors: Matrix } {
  const inverseTranspose = inverse(new CholeskyDecomposition(mass).lowerTriangularMatrix).transpose();
  const eigen = new EigenvalueDecomposition(inverseTranspose.transpose().mmul(stiffness).mmul(inverseTranspose), {
    assumeSymmetric: true,
  });
  return { values: eigen.realEigenvalues, vectors: inverseTranspose.mmul(eigen.eigenvectorMatrix) };
}
