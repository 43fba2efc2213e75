/**
 * The Krylov methods with short recurrences. Each function runs one cycle from the defect r = A x - b in basis(0), whose
 * norm it is given, and returns the last norm. As r is minus the textbook's residual, the updates of x change sign.
 * M is the preconditioner, an approximation of A^-1.
 */
import type { CycleLimits, KrylovSystem } from "./system.js";

/** The operations that conjugate gradients need. */
export type CgSystem<V> = Omit<KrylovSystem<V>, "attainableReduction" | "defect" | "products" | "assign">;

export interface CgLimits extends CycleLimits {
  /** Estimates the error from the energy norm of the latest step. If given, it must reach the goal in place of the residual. */
  errorAfter?(step: number): number;
}

/** Flexible conjugate gradients, which make each direction conjugate to the last explicitly (Notay, "Flexible conjugate gradients"). */
export async function cgCycle<V>(system: CgSystem<V>, norm: number, limits: CgLimits): Promise<number> {
  const r = system.basis(0);
  let residual = norm;
  let pAp = 0;
  for (let j = 0; j < limits.length && residual > limits.goal; j++) {
    const p = system.direction(j % 2);
    const Ap = system.basis(1 + (j % 2));
    const pOld = system.direction((j + 1) % 2);
    const ApOld = system.basis(1 + ((j + 1) % 2));
    await system.precondition(p, r, 1 / residual);
    if (j > 0) {
      const beta = -(await system.pairing(ApOld, p)) / pAp;
      await system.combine(p, [pOld], [beta]);
    }
    await system.apply(Ap, p);
    pAp = await system.pairing(Ap, p);
    if (!(pAp > 0)) break;
    const alpha = -(await system.pairing(r, p)) / pAp;
    system.advance([p], [alpha]);
    residual = await system.combine(r, [Ap], [alpha]);
    if (limits.errorAfter) residual = limits.errorAfter(Math.abs(alpha) * Math.sqrt(pAp));
    await limits.onStep?.(residual);
  }
  return residual;
}

/**
 * Preconditioned MINRES (Paige and Saunders, "Solution of sparse indefinite systems of linear equations").
 *
 *     v, z = M v     the Lanczos vectors, unnormalised
 *     delta, gamma   the diagonal and off-diagonal of the Lanczos matrix; gamma^2 = (v, z)
 *     c, s           the Givens rotations that keep that matrix triangular
 *     w              the search directions
 *     eta            the residual in the norm of M, up to its sign
 *
 * MINRES minimises |eta|, so the weighted residual r needs a recurrence of its own.
 */
export async function minresCycle<V>(system: KrylovSystem<V>, norm: number, limits: CycleLimits): Promise<number> {
  const r = system.basis(0);
  const work = system.basis(1);
  let v = system.basis(2);
  let vNew = system.basis(3);
  let vOld = system.basis(4);
  let z = system.direction(0);
  let zNew = system.direction(1);
  let wNew = system.direction(2);
  let wOld = system.direction(3);
  let w = system.direction(4);
  for (const vector of [vOld, wOld, w]) system.assign(vector, [], []);
  system.assign(v, [r], [1]);
  await system.precondition(z, v, 1);

  const initialGamma = Math.sqrt(await system.pairing(v, z));
  let gamma = initialGamma;
  let gammaOld = 1;
  let eta = gamma;
  let c = 1;
  let s = 0;
  let cOld = 1;
  let sOld = 0;
  let residual = norm;
  for (let j = 0; j < limits.length && residual > limits.goal && gamma > 0; j++) {
    // The Lanczos step.
    await system.apply(work, z);
    const delta = (await system.pairing(work, z)) / gamma ** 2;
    system.assign(vNew, [work, v, vOld], [1 / gamma, -delta / gamma, -gamma / gammaOld]);
    await system.precondition(zNew, vNew, 1);
    const gammaNew = Math.sqrt(await system.pairing(vNew, zNew));

    // The new column of the triangular factor is (alpha3, alpha2, alpha1), with alpha1 on the diagonal.
    const alpha0 = c * delta - cOld * s * gamma;
    const alpha1 = Math.hypot(alpha0, gammaNew);
    const alpha2 = s * delta + cOld * c * gamma;
    const alpha3 = sOld * gamma;
    if (!(alpha1 > 0)) break;
    cOld = c;
    sOld = s;
    c = alpha0 / alpha1;
    s = gammaNew / alpha1;

    system.assign(wNew, [z, w, wOld], [1 / gamma / alpha1, -alpha2 / alpha1, -alpha3 / alpha1]);
    system.advance([wNew], [-c * eta]);

    // r = s^2 r - (c eta / alpha1) vNew, by way of `work`, since `assign` cannot work in place.
    system.assign(work, [r, vNew], [s ** 2, (-c * eta) / alpha1]);
    system.assign(r, [], []);
    residual = await system.combine(r, [work], [1]);
    eta = -s * eta;
    if (limits.isPreconditioned) residual = (norm * Math.abs(eta)) / initialGamma;

    gammaOld = gamma;
    gamma = gammaNew;
    [vOld, v, vNew] = [v, vNew, vOld];
    [wOld, w, wNew] = [w, wNew, wOld];
    [z, zNew] = [zNew, z];
    await limits.onStep?.(residual);
  }
  return residual;
}

/**
 * BiCGSTAB (van der Vorst, "Bi-CGSTAB"). An iteration applies the matrix and the preconditioner twice. The preconditioner
 * gets its input divided by the residual norm, so alpha and omega here are the textbook's times that norm.
 */
export async function bicgstabCycle<V>(system: KrylovSystem<V>, norm: number, limits: CycleLimits): Promise<number> {
  const r = system.basis(0);
  const shadow = system.basis(1);
  const v = system.basis(2);
  const t = system.basis(3);
  let p = system.basis(4);
  let pNew = system.basis(5);
  const z = system.direction(0);
  system.assign(shadow, [r], [1]);
  system.assign(p, [r], [1]);
  let residual = norm;
  let rho = norm ** 2;
  for (let j = 0; j < limits.length && residual > limits.goal; j++) {
    // The BiCG step, after which r is the textbook's s.
    const rNorm = residual;
    await system.precondition(z, p, 1 / rNorm);
    await system.apply(v, z);
    const alpha = rho / (await system.products(v, [shadow]))[0];
    if (!Number.isFinite(alpha)) break;
    system.advance([z], [-alpha]);
    const sNorm = await system.combine(r, [v], [-alpha]);
    residual = sNorm;

    // The stabilising step, which minimises the residual along t = A M s.
    if (sNorm > limits.goal) {
      await system.precondition(z, r, 1 / sNorm);
      await system.apply(t, z);
      const [ts, tt] = await system.products(t, [r, t]);
      const omega = ts / tt;
      system.advance([z], [-omega]);
      residual = await system.combine(r, [t], [-omega]);
      const [rhoNew] = await system.products(r, [shadow]);
      const beta = ((rhoNew / rho) * (alpha / rNorm)) / (omega / sNorm);
      system.assign(pNew, [r, p, v], [1, beta, (-beta * omega * rNorm) / sNorm]);
      rho = rhoNew;
    }
    [p, pNew] = [pNew, p];
    await limits.onStep?.(residual);
  }
  return residual;
}

/** Richardson's iteration, x -= M (A x - b), which runs the preconditioner as a stationary method. */
export async function richardsonCycle<V>(system: KrylovSystem<V>, norm: number, limits: CycleLimits): Promise<number> {
  const r = system.basis(0);
  const Az = system.basis(1);
  const z = system.direction(0);
  let residual = norm;
  for (let j = 0; j < limits.length && residual > limits.goal; j++) {
    await system.precondition(z, r, 1 / residual);
    await system.apply(Az, z);
    system.advance([z], [-residual]);
    residual = await system.combine(r, [Az], [-residual]);
    await limits.onStep?.(residual);
  }
  return residual;
}
