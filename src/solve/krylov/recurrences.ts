/** The Krylov methods with short recurrences. Each cycle starts from the defect in basis(0), and returns its last norm. */
import { range } from "../../runtime/util.js";
import type { CycleLimits, KrylovSystem } from "./krylov.js";

export type ConjugateSystem<V> = Omit<KrylovSystem<V>, "reach" | "defect" | "products" | "assign">;

export interface ConjugateLimits extends CycleLimits {
  /** What is to reach the goal in place of the residual, from the energy norm of the latest step. */
  errorAfter?(step: number): number;
}

/** Flexible conjugate gradients: each direction is made conjugate to the last one outright (Notay, "Flexible conjugate gradients"). */
export async function conjugateCycle<V>(
  system: ConjugateSystem<V>,
  norm: number,
  limits: ConjugateLimits,
): Promise<number> {
  const r = system.basis(0);
  let residual = norm;
  let energy = 0;
  for (let j = 0; j < limits.length && residual > limits.goal; j++) {
    const [[p, image], [last, lastImage]] = [j, j + 1].map((i) => [system.direction(i % 2), system.basis(1 + (i % 2))]);
    await system.precondition(p, r, 1 / residual);
    if (j > 0) await system.combine(p, [last], [-(await system.pairing(lastImage, p)) / energy]);
    await system.apply(image, p);
    energy = await system.pairing(image, p);
    if (!(energy > 0)) break;
    const step = -(await system.pairing(r, p)) / energy;
    system.advance([p], [step]);
    residual = await system.combine(r, [image], [step]);
    if (limits.errorAfter) residual = limits.errorAfter(Math.abs(step) * Math.sqrt(energy));
    await limits.onStep?.(residual);
  }
  return residual;
}

/**
 * MINRES (Paige and Saunders, "Solution of sparse indefinite systems of linear equations"). Lanczos vectors v, with z = M v,
 * have the lengths `gamma`; rotations (cos, sin) keep their matrix triangular. The residual has a recurrence of its own, since
 * the one that is minimised is in the norm of M.
 */
export async function minresCycle<V>(system: KrylovSystem<V>, norm: number, limits: CycleLimits): Promise<number> {
  const r = system.basis(0);
  const image = system.basis(1);
  const lanczos = range(3).map((i) => system.basis(2 + i));
  const zs = range(2).map((i) => system.direction(i));
  const steps = range(3).map((i) => system.direction(2 + i));
  const lengthOf = async (v: V, z: V) => {
    await system.precondition(z, v, 1);
    return Math.sqrt(await system.pairing(v, z));
  };
  for (const vector of [lanczos[2], steps[1], steps[2]]) system.assign(vector, [], []);
  system.assign(lanczos[0], [r], [1]);
  let residual = norm;
  let gamma = await lengthOf(lanczos[0], zs[0]);
  let gammaBefore = 1;
  const first = gamma;
  let left = gamma;
  let cos = 1;
  let sin = 0;
  let cosBefore = 1;
  let sinBefore = 0;
  for (let j = 0; j < limits.length && residual > limits.goal && gamma > 0; j++) {
    const [v, next, before] = [0, 1, 2].map((i) => lanczos[(j + i) % 3]);
    const [w, wBefore, wEarlier] = [0, 2, 1].map((i) => steps[(j + i) % 3]);
    const z = zs[j % 2];
    await system.apply(image, z);
    const delta = (await system.pairing(image, z)) / gamma ** 2;
    system.assign(next, [image, v, before], [1 / gamma, -delta / gamma, -gamma / gammaBefore]);
    const gammaNext = await lengthOf(next, zs[(j + 1) % 2]);
    const diagonal = cos * delta - cosBefore * sin * gamma;
    const pivot = Math.hypot(diagonal, gammaNext);
    if (!(pivot > 0)) break;
    const factors = [1 / gamma, -(sin * delta + cosBefore * cos * gamma), -sinBefore * gamma];
    system.assign(
      w,
      [z, wBefore, wEarlier],
      factors.map((factor) => factor / pivot),
    );
    cosBefore = cos;
    sinBefore = sin;
    cos = diagonal / pivot;
    sin = gammaNext / pivot;
    system.advance([w], [-cos * left]);
    system.assign(image, [r, next], [sin ** 2, (-cos * left) / pivot]);
    system.assign(r, [], []);
    residual = await system.combine(r, [image], [1]);
    left = -sin * left;
    gammaBefore = gamma;
    gamma = gammaNext;
    if (limits.isPreconditioned) residual = (norm * Math.abs(left)) / first;
    await limits.onStep?.(residual);
  }
  return residual;
}

/** BiCGSTAB (van der Vorst, "Bi-CGSTAB"). An iteration applies the matrix and the preconditioner twice. */
export async function bicgstabCycle<V>(system: KrylovSystem<V>, norm: number, limits: CycleLimits): Promise<number> {
  const [r, shadow, v, t, ...ps] = range(6).map((i) => system.basis(i));
  const z = system.direction(0);
  const imageOf = async (out: V, vector: V, size: number) => {
    await system.precondition(z, vector, 1 / size);
    await system.apply(out, z);
  };
  for (const vector of [shadow, ps[0]]) system.assign(vector, [r], [1]);
  let residual = norm;
  let rho = norm ** 2;
  for (let j = 0; j < limits.length && residual > limits.goal; j++) {
    // The preconditioner is given vectors of the residual's size, over that; alpha and omega make up for it.
    const p = ps[j % 2];
    const size = residual;
    await imageOf(v, p, size);
    const alpha = rho / (await system.products(v, [shadow]))[0];
    if (!Number.isFinite(alpha)) break;
    system.advance([z], [-alpha]);
    const half = await system.combine(r, [v], [-alpha]);
    residual = half;
    if (half > limits.goal) {
      await imageOf(t, r, half);
      const [along, square] = await system.products(t, [r, t]);
      const omega = along / square;
      system.advance([z], [-omega]);
      residual = await system.combine(r, [t], [-omega]);
      const [rhoNext] = await system.products(r, [shadow]);
      const beta = ((rhoNext / rho) * (alpha / size)) / (omega / half);
      system.assign(ps[(j + 1) % 2], [r, p, v], [1, beta, (-beta * omega * size) / half]);
      rho = rhoNext;
    }
    await limits.onStep?.(residual);
  }
  return residual;
}

/** The preconditioner as a stationary iteration: x -= M (A x - b). */
export async function richardsonCycle<V>(system: KrylovSystem<V>, norm: number, limits: CycleLimits): Promise<number> {
  const r = system.basis(0);
  const image = system.basis(1);
  const z = system.direction(0);
  let residual = norm;
  for (let j = 0; j < limits.length && residual > limits.goal; j++) {
    await system.precondition(z, r, 1 / residual);
    await system.apply(image, z);
    system.advance([z], [-residual]);
    residual = await system.combine(r, [image], [-residual]);
    await limits.onStep?.(residual);
  }
  return residual;
}
