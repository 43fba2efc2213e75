/** Estimates, in this process, the condition number of the scalar fields' block under one cycle. */

import { loadCase } from "../../../models/read-case.js";
import { physicsOf } from "../../../models/registry.js";
import { SCALARS } from "../../../models/thermal/case.js";
import { thermalOnMesh } from "../../../models/thermal/model.js";
import type { ThermalMeshProblem } from "../../../models/thermal/problem.js";
import type { ThermalCase } from "../../../models/thermal/schema.js";
import { addScaled } from "../../../runtime/util.js";
import type { PreconditionerSpec } from "../../../solve/assembled/discretisation.js";
import { FieldBlock } from "../../../solve/assembled/field-block.js";
import type { Level } from "../../../solve/assembled/level.js";
import { preconditionerOf } from "../../../solve/assembled/preconditioners.js";
import { residualOn } from "../../../solve/assembled/residual.js";
import { soloContext } from "../../support/in-process.js";
import { spectrumOf } from "../../support/spectrum.js";

const STEPS = 60;

async function blockOf(given: ThermalCase): Promise<FieldBlock> {
  const preconditioner = { type: "blocks", norm: "coupled-scalars" } as const;
  const problem = loadCase({ ...given, solver: { preconditioner } }) as ThermalMeshProblem;
  const model = physicsOf(problem).model(thermalOnMesh(problem).statistics());
  const { simulation, solver } = await model.start(await soloContext(model.kernels));
  const tau = problem.time.end;
  await simulation.advance(
    { from: 0, to: tau, tau, past: simulation.x },
    {
      setUp: (_, describe, tau = 0) => solver.setUp(() => describe(tau)).then(() => solver.level),
      solve: async () => 0,
    },
  );
  return new FieldBlock(await (solver.level as Level).norm(preconditioner.norm), SCALARS);
}

export async function conditionNumbers(given: ThermalCase, cycles: readonly PreconditionerSpec[]): Promise<number[]> {
  const block = await blockOf(given);
  const { level, weights } = block;
  const numbers = [] as number[];
  const residualOf = residualOn(level, (i) => weights[i] > 0);
  const zero = level.space.vector();
  for (const spec of cycles) {
    let slots = 0;
    const cycle = await preconditionerOf(spec, block, {
      isSymmetric: true,
      nextSlot: () => slots++,
      inNorm: async () => block,
    });
    // Both the block and its cycle are negative definite, so both change their sign here.
    const precondition = async (z: Float64Array, r: Float64Array) => {
      await cycle(z, r, false);
      addScaled(z, z, -2);
    };
    const { least, greatest } = await spectrumOf({ weights, product: (x) => residualOf(x, zero), precondition }, STEPS);
    numbers.push(greatest / least);
  }
  return numbers;
}
