/** Builds a preconditioner from its specification. Each approximates the inverse of its field block, sign included. */
import type { MixedElement } from "../../fem/weak/function-space.js";
import { addScaled } from "../../runtime/util.js";
import { algebraicCycle } from "../amg/amg.js";
import { conjugateGradients } from "../amg/conjugate-gradients.js";
import { auxiliarySpace } from "../asmg/preconditioner.js";
import { inTurn } from "../multigrid/smoothing.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import type { BuildContext } from "./build-context.js";
import { condense, condensed } from "./condensation.js";
import { vertexSpaceSolver } from "./corrections.js";
import type { PreconditionerSpec, WeakDiscretisation } from "./discretisation.js";
import { lifted, matrixOf, schurComplement } from "./extracts.js";
import { FieldBlock } from "./field-block.js";
import { hiptmairXu } from "./hiptmair-xu.js";
import { innerGmres } from "./inner-gmres.js";
import { direct, multigrid, oneLevel, vertexSpacesOf } from "./mesh-multigrid.js";
import { correcting } from "./residual.js";
import { withoutMean } from "./without-mean.js";

type Solver = Preconditioner<Float64Array>;

const MAX_INNER_STEPS = 50;
/**
 * The limits of GMRES on a block with convection. It takes more steps the further the flow goes in one time step, and
 * each costs far less than a step on the other fields.
 */
const CONVECTED_BLOCK = { reduction: 0.01, length: 30 };

/**
 * Whether multipliers are shared between cells. A vertex star then contains too few of them for its patch to smooth.
 */
export function hasSharedMultipliers({ fields, shape }: MixedElement, multipliers: readonly string[]): boolean {
  return fields.some(
    ({ name, element }) => multipliers.includes(name) && element.size > element.counts[shape.dimension],
  );
}

/** Returns the preconditioner for a case that names none. */
export function defaultPreconditionerOf({
  element,
  multipliers,
  defaultPreconditioner,
}: WeakDiscretisation): PreconditionerSpec {
  if (defaultPreconditioner) return defaultPreconditioner;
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

export async function preconditionerOf(
  spec: PreconditionerSpec,
  block: FieldBlock,
  buildContext: BuildContext,
): Promise<Solver> {
  switch (spec.type) {
    case "multigrid":
      return multigrid(block, spec, buildContext);
    case "direct":
      return direct(block, buildContext);
    case "jacobi":
      return jacobi(block);
    case "amg":
      return aggregation(block, buildContext);
    case "schwarz":
      return oneLevel(block, spec, buildContext);
    case "asmg":
      return auxiliarySpace(block, spec, buildContext);
    case "hiptmair-xu":
      return hiptmairXu(block, buildContext);
    case "condensed":
      return condensed(block, (kept) => onCondensed(spec.inner, block, kept, buildContext));
    case "blocks":
      return byBlocks(spec, block, buildContext);
  }
}

/** Builds the preconditioner of a condensed system. `kept` is what condensation has left of `whole`. */
async function onCondensed(
  spec: PreconditionerSpec,
  whole: FieldBlock,
  kept: FieldBlock,
  buildContext: BuildContext,
): Promise<Solver> {
  if (spec.type === "amg") {
    const extract = await matrixOf(kept);
    const cycle = await algebraicCycle(extract.matrix, kept.level.context, buildContext.nextSlot());
    return lifted(kept.level, extract, cycle, kept.isNegative ? -1 : 1);
  }
  const eliminated = whole.fields.filter((field) => !kept.fields.includes(field));
  const inNorm: BuildContext["inNorm"] = async (name, fields) =>
    (await condense(await buildContext.inNorm(name, [...fields, ...eliminated]))).kept;
  return preconditionerOf(spec, kept, { ...buildContext, inNorm });
}

/** Builds a block diagonal or block triangular preconditioner. */
async function byBlocks(
  { blocks, coupling }: Extract<PreconditionerSpec, { type: "blocks" }>,
  block: FieldBlock,
  buildContext: BuildContext,
): Promise<Solver> {
  const solvers = [];
  for (const { fields, inner, norm, tolerance } of blocks) {
    const diagonalBlock = new FieldBlock(block.level, fields);
    const source = norm ? await buildContext.inNorm(norm, fields) : diagonalBlock;
    const plain =
      tolerance && inner.type !== "direct"
        ? await iterating(inner, source, tolerance, buildContext)
        : await preconditionerOf(inner, source, buildContext);
    const withoutConvection = await withoutMean(source, plain);
    const { convection } = buildContext;
    const solve =
      convection && fields.includes(convection.term.field)
        ? innerGmres(
            diagonalBlock,
            inTurn([(x, b) => withoutConvection(x, b, false), convection.sweep]),
            CONVECTED_BLOCK,
          )
        : withoutConvection;
    // In a block diagonal preconditioner, the blocks of multipliers change sign, which makes the whole positive
    // definite. GMRES does better without.
    const changesSign = diagonalBlock.isNegative && (buildContext.isSymmetric || !norm);
    solvers.push({ diagonalBlock, solve, factor: changesSign ? -1 : 1 });
  }
  if (coupling === "diagonal") return sumOf(block, solvers);
  const corrections = solvers.map(({ diagonalBlock, solve }) => correcting(diagonalBlock, solve));
  return inTurn(coupling === "lower" ? corrections : corrections.toReversed());
}

/**
 * Builds an inner iteration on a block. It is GMRES; or conjugate gradients for multipliers, whose Schur complement is
 * no block of any matrix at hand.
 */
async function iterating(
  spec: PreconditionerSpec,
  block: FieldBlock,
  reduction: number,
  buildContext: BuildContext,
): Promise<Solver> {
  if (!block.isNegative)
    return innerGmres(block, await preconditionerOf(spec, block, buildContext), { reduction, length: MAX_INNER_STEPS });
  if (spec.type !== "amg") return preconditionerOf(spec, block, buildContext);
  const { context } = block.level;
  const extract = await matrixOf(block);
  const cycle = await algebraicCycle(extract.matrix, context, buildContext.nextSlot());
  const solve = conjugateGradients(extract.matrix, cycle, context);
  // The preconditioner is given residuals of norm 1, which makes the tolerance on the energy a relative one.
  return lifted(
    block.level,
    extract,
    async (x, b) => void (await solve(x, b, { absolute: reduction, maxSteps: MAX_INNER_STEPS })),
    -1,
  );
}

/** Returns the additive combination of some solvers, each times its factor. */
function sumOf({ level }: FieldBlock, terms: readonly { solve: Solver; factor: number }[]): Solver {
  const term = level.space.vector();
  return async (x, b) => {
    x.fill(0);
    for (const { solve, factor } of terms) {
      await solve(term, b, false);
      addScaled(x, term, factor);
    }
  };
}

function jacobi({ weights, isNegative }: FieldBlock, isKept = (_: number) => true): Solver {
  const scales = weights.map((weight, i) => (isKept(i) ? (isNegative ? -1 : 1) * weight ** 2 : 0));
  return async (x, b) => {
    for (let i = 0; i < scales.length; i++) x[i] = scales[i] * b[i];
  };
}

/**
 * Builds, field by field, aggregation multigrid on the coarsest functions, with Jacobi for the rest. Those are the
 * continuous ones of degree 1, or for multipliers the first unknown of each node.
 */
async function aggregation(block: FieldBlock, buildContext: BuildContext): Promise<Solver> {
  const { level } = block;
  const { space, context } = level;
  const terms: Solver[] = [];
  const hasOnlyVertices = (field: string) => {
    const { element } = space.element.fields[space.element.indexOf(field)];
    return element.size === element.counts[0] * element.shape.vertices.length;
  };
  const spaces = vertexSpacesOf(block).filter(({ isNegative }) => !isNegative);
  for (const own of spaces) terms.push(await vertexSpaceSolver(own, buildContext.nextSlot(), true));
  for (const field of block.fields) {
    const own = new FieldBlock(level, [field]);
    if (own.isNegative) {
      const isFirst = (i: number) => own.weights[i] > 0 && space.nodeOf[i] === i;
      const schur = await schurComplement(level, isFirst);
      terms.push(
        lifted(level, schur, await algebraicCycle(schur.matrix, context, buildContext.nextSlot()), -1),
        jacobi(own, (i) => !isFirst(i)),
      );
    } else if (!hasOnlyVertices(field) || !spaces.some(({ fields }) => fields.includes(field))) terms.push(jacobi(own));
  }
  return sumOf(
    block,
    terms.map((solve) => ({ solve, factor: 1 })),
  );
}
