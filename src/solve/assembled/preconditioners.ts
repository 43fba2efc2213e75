/** From the data that names a preconditioner to the preconditioner. Each approximates the inverse of its part, sign included. */
import type { MixedElement } from "../../fem/weak/function-space.js";
import { addScaled } from "../../util.js";
import { algebraicCycle } from "../amg.js";
import { auxiliarySpace } from "../asmg/preconditioner.js";
import { directSolverOf } from "../gathered.js";
import type { Preconditioner } from "../multigrid.js";
import { condensed } from "./condensation.js";
import { vertexSpaceSolver } from "./corrections.js";
import type { PreconditionerSpec, WeakDiscretisation } from "./discretisation.js";
import { lifted, schurComplement } from "./extracts.js";
import { Part } from "./level.js";
import { type Building, correcting, direct, inTurn, multigrid, oneLevel } from "./mesh-multigrid.js";

type Solver = Preconditioner<Float64Array>;

/** Whether multipliers are shared between cells. A star then holds too few of them for its patch to smooth. */
export function hasSharedMultipliers({ fields, shape }: MixedElement, multipliers: readonly string[]): boolean {
  return fields.some(
    ({ name, element }) => multipliers.includes(name) && element.size > element.counts[shape.dimension],
  );
}

/** For a case that names none. */
export function usualPreconditioner({ element, multipliers }: WeakDiscretisation): PreconditionerSpec {
  if (!element.fields.every((field) => field.element.fillsCell))
    return { type: "condensed", inner: { type: "direct" } };
  if (!hasSharedMultipliers(element, multipliers)) return { type: "multigrid" };
  const others = element.fields.map(({ name }) => name).filter((name) => !multipliers.includes(name));
  const blocks = [
    { fields: others, inner: { type: "multigrid" as const } },
    { fields: multipliers, inner: { type: "amg" as const } },
  ];
  return { type: "blocks", coupling: "upper", blocks };
}

export async function preconditionerOf(spec: PreconditionerSpec, part: Part, building: Building): Promise<Solver> {
  const { level } = part;
  switch (spec.type) {
    case "multigrid":
      return multigrid(part, spec, building);
    case "direct":
      return direct(part, building);
    case "jacobi":
      return jacobi(part);
    case "amg":
      return aggregation(part, building);
    case "schwarz":
      return oneLevel(part, spec, building);
    case "asmg":
      return auxiliarySpace(part, spec, building);
    case "condensed":
      return condensed(part, async (skeleton) => {
        const [{ matrix }, { context }, slot] = [skeleton, level, building.nextSlot()];
        return lifted(
          level,
          skeleton,
          await (spec.inner.type === "amg"
            ? algebraicCycle(matrix, context, slot)
            : directSolverOf(matrix, slot, context)),
        );
      });
    case "blocks": {
      const blocks = [];
      for (const { fields, inner } of spec.blocks) {
        const block = new Part(level, fields);
        blocks.push({ block, solve: await preconditionerOf(inner, block, building) });
      }
      // Side by side, the blocks of multipliers change sign, which makes the whole positive definite.
      if (spec.coupling === "diagonal")
        return sumOf(
          part,
          blocks.map(({ block, solve }) => ({ solve, factor: block.isNegative ? -1 : 1 })),
        );
      const corrections = blocks.map(({ block, solve }) => correcting(block, solve));
      return inTurn(spec.coupling === "lower" ? corrections : corrections.toReversed());
    }
  }
}

function sumOf({ level }: Part, terms: readonly { solve: Solver; factor: number }[]): Solver {
  const term = level.space.vector();
  return async (x, b) => {
    x.fill(0);
    for (const { solve, factor } of terms) {
      await solve(term, b, false);
      addScaled(x, term, factor);
    }
  };
}

function jacobi({ weights, isNegative }: Part, isKept = (_: number) => true): Solver {
  const scales = weights.map((weight, i) => (isKept(i) ? (isNegative ? -1 : 1) * weight ** 2 : 0));
  return async (x, b) => {
    for (let i = 0; i < scales.length; i++) x[i] = scales[i] * b[i];
  };
}

/**
 * Field by field, aggregation multigrid on the coarsest functions, with Jacobi for the rest. Those are the continuous ones of
 * degree 1, or for multipliers the first unknown of each node.
 */
async function aggregation(part: Part, building: Building): Promise<Solver> {
  const { level } = part;
  const [{ space, context }, terms] = [level, [] as Solver[]];
  for (const field of part.fields) {
    const own = new Part(level, [field]);
    const { element } = space.element.fields[space.element.indexOf(field)];
    if (own.isNegative) {
      const isFirst = (i: number) => own.weights[i] > 0 && space.nodeOf[i] === i;
      const schur = await schurComplement(level, isFirst);
      terms.push(
        lifted(level, schur, await algebraicCycle(schur.matrix, context, building.nextSlot()), -1),
        jacobi(own, (i) => !isFirst(i)),
      );
    } else {
      terms.push(await vertexSpaceSolver(level, field, building.nextSlot(), true));
      if (element.size > element.counts[0] * element.shape.vertices.length) terms.push(jacobi(own));
    }
  }
  return sumOf(
    part,
    terms.map((solve) => ({ solve, factor: 1 })),
  );
}
