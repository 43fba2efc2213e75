/** Repeats section 5 of the paper that `models/biot/schemes/bubble.ts` cites: GMRES with diagonal, lower and upper blocks. */
import type { BiotCase } from "../../../models/biot/schema.js";

import { COUPLINGS } from "../../../solve/assembled/discretisation.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import {
  atMost,
  type Experiment,
  type Finding,
  iterationsOf,
  published,
  type Solve,
  selected,
} from "../../experiment.js";

const SCHEMES = ["bubble", "bubble-eliminated"] as const;
const ROCK = { young: 1e4, poisson: 0.2, storage: 1e-6, permeability: 1e-6 };

/** The plate's settlement is given, so that a step is one solve. */
const mandel = (cells: number, tau: number): BiotCase => ({
  mesh: unitMesh(2, cells),
  fluid: { viscosity: 1 },
  materials: [{ ...ROCK, poisson: 0 }],
  boundaries: [
    { at: ["xmin", "ymin"], roller: true },
    { at: "xmax", pressure: 0 },
    { at: "ymax", displacement: [null, -0.01] },
  ],
  time: { end: tau },
});

const footing = (cells: number, ...changes: BiotCase["materials"]): BiotCase => ({
  mesh: unitMesh(3, cells),
  fluid: { viscosity: 1 },
  materials: [ROCK, ...changes],
  boundaries: [
    { at: "all", pressure: 0 },
    { at: "zmin", displacement: [0, 0, 0], flux: 0 },
    { at: "zmax", where: "abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25", load: 3e4 },
  ],
  time: { end: 0.01 },
});

const EXACT = { inner: "direct" } as const;
const INEXACT = { tolerance: 1e-3 } as const;
/** Multigrid would factorise the solid's block of a small mesh, so there it is aggregation alone. */
const INEXACT_IF_SMALL = { ...INEXACT, inner: "amg" } as const;

interface Row {
  readonly title: string;
  readonly problem: BiotCase;
  /** The published iterations, by scheme and then by coupling. */
  readonly counts: readonly number[];
  readonly isLarge?: boolean;
}

// biome-ignore format: a table
const ROWS: Row[] = [
  { title: "Mandel, tau 0.1, h 1/8", problem: mandel(8, 0.1), counts: [39, 19, 19, 36, 23, 22] },
  { title: "Mandel, tau 0.1, h 1/32", problem: mandel(32, 0.1), counts: [40, 18, 19, 43, 23, 23] },
  { title: "Mandel, tau 0.1, h 1/64", problem: mandel(64, 0.1), counts: [40, 17, 18, 43, 22, 22] },
  { title: "Mandel, tau 1e-4, h 1/8", problem: mandel(8, 1e-4), counts: [21, 11, 8, 34, 19, 14] },
  { title: "Mandel, tau 1e-4, h 1/32", problem: mandel(32, 1e-4), counts: [21, 10, 9, 31, 16, 14] },
  { title: "Mandel, tau 1e-4, h 1/64", problem: mandel(64, 1e-4), counts: [21, 13, 12, 25, 14, 13] },
  { title: "footing, h 1/4", problem: footing(4), counts: [47, 30, 26, 54, 39, 33] },
  { title: "footing, h 1/8", problem: footing(8), counts: [57, 34, 31, 58, 42, 39] },
  ...[
    { title: "", problem: footing(16), counts: [68, 37, 35, 66, 43, 41] },
    { title: ", permeability 1", problem: footing(16, { permeability: 1 }), counts: [28, 20, 18, 33, 20, 20] },
    { title: ", permeability 1e-10", problem: footing(16, { permeability: 1e-10 }), counts: [35, 24, 14, 61, 35, 18] },
    { title: ", Poisson's ratio 0.499", problem: footing(16, { poisson: 0.499 }), counts: [26, 20, 20, 28, 21, 21] },
    { title: ", jump", problem: footing(16, { permeability: 1e-4 }, { where: "x < 0.5", permeability: 1e-10 }), counts: [98, 56, 44, 147, 84, 61] },
  ].map((row) => ({ ...row, title: `footing, h 1/16, inexact blocks${row.title}`, isLarge: true })),
];

/** The titles of the rows whose inexact blocks are compared with exact ones. */
const COMPARED = ["Mandel, tau 0.1, h 1/8", "Mandel, tau 0.1, h 1/32", "footing, h 1/8"];

async function* findingsOf(solve: Solve, { title, problem, counts, isLarge }: Row): AsyncIterable<Finding> {
  for (const [s, scheme] of SCHEMES.entries()) {
    const stepsWith = (coupling: (typeof COUPLINGS)[number], blocks: object) => {
      const preconditioner = { type: "blocks", norm: "bulk-modulus", coupling, ...blocks } as const;
      return iterationsOf(solve, { ...problem, scheme, solver: { precision: "double", restart: 200, preconditioner } });
    };
    const measured: number[] = [];
    for (const [c, coupling] of COUPLINGS.entries()) {
      const name = `${scheme}, ${title}, ${coupling}`;
      const expected = counts[3 * s + c];
      measured.push(await stepsWith(coupling, isLarge ? INEXACT : EXACT));
      yield published(name, expected, measured[c], Math.floor(expected / 4));
      if (COMPARED.includes(title))
        yield published(
          `${name}: inexact blocks, against our exact ones`,
          measured[c],
          await stepsWith(coupling, INEXACT_IF_SMALL),
          3,
        );
    }
    yield atMost(
      `${scheme}, ${title}: triangular blocks, below diagonal ones`,
      measured[0] - 1,
      Math.max(measured[1], measured[2]),
    );
  }
}

export const biotBubbleStabilised: Experiment = async function* (solve, _, extent) {
  for (const row of selected(extent, ROWS, (_, i) => i === 0)) yield* findingsOf(solve, row);
};
