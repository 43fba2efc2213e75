/** The shape of `solver`. */
import { z } from "zod";

import { COUPLINGS, PRECONDITIONERS } from "../solve/assembled/discretisation.js";
import { KRYLOV_METHODS } from "../solve/krylov/krylov.js";
import { LOCAL_SOLVERS, PATCH_SETS, SMOOTHERS, VARIANTS } from "../solve/multigrid/cycle-options.js";
import { COARSE_OPERATORS } from "./coarse-operator.js";
import { count, mapping, oneOf, value, vector } from "./validation.js";

/** The published norms that block preconditioners may take their blocks from. */
export const NORM_NAMES = [
  "augmented-lagrangian",
  "flux-divergence",
  "pressure-laplacian",
  "bulk-modulus",
  "fixed-stress",
  "coupled-scalars",
  "separate-scalars",
] as const;

export type NormName = (typeof NORM_NAMES)[number];

const preconditionerType = z.enum(PRECONDITIONERS);
const PRECONDITIONER = `one of ${PRECONDITIONERS.join(", ")}, or a mapping with \`type\``;
const damping = z.number().gt(0).lt(2).optional();
const single = {
  type: preconditionerType,
  inner: z.enum(["direct", "amg"]).optional(),
  variant: z.enum(VARIANTS).optional(),
  sweeps: z.int().min(0).max(64).optional(),
  cycle: z.enum(["standard", "variable"]).optional(),
  damping,
  levels: count.optional(),
  smoother: z.enum(SMOOTHERS).optional(),
  cutSweeps: count.max(16).optional(),
  patches: z.enum(PATCH_SETS).optional(),
  penalty: z.enum(["level", "inherited"]).optional(),
  coarse: mapping({
    operator: z.enum(COARSE_OPERATORS),
    drag: oneOf("a value, or the rows of a tensor", [z.number(), z.string(), z.array(vector)]).optional(),
    above: value.optional(),
  }).optional(),
  local: mapping({
    solver: z.enum(LOCAL_SOLVERS).optional(),
    cycles: count.max(100).optional(),
    steps: count.max(100).optional(),
    schurSteps: count.max(1000).optional(),
    damping,
  }).optional(),
  visits: count.max(4).optional(),
  tolerance: z.number().gt(0).lt(1).optional(),
};
const block = mapping({
  fields: z.array(z.string()).min(1),
  preconditioner: oneOf(PRECONDITIONER, [preconditionerType, mapping(single)]).optional(),
});
const composed = mapping({
  ...single,
  coupling: z.enum(COUPLINGS).optional(),
  blocks: z.array(block).optional(),
  norm: z.enum(NORM_NAMES).optional(),
  length: value.optional(),
});
const preconditioner = oneOf(PRECONDITIONER, [preconditionerType, composed]);

export const solverSchema = mapping({
  tolerance: z.number().gt(0).lt(1).optional(),
  maxIterations: count.optional(),
  restart: count.max(200).optional(),
  sweep: z.enum(["separated", "combined", "batched"]).optional(),
  precision: z.enum(["auto", "single", "double"]).optional(),
  method: z.enum(KRYLOV_METHODS).optional(),
  residual: z.enum(["weighted", "preconditioned"]).optional(),
  preconditioner: preconditioner.optional(),
});

export type RawPreconditioner = z.infer<typeof preconditioner>;
