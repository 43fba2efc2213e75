/** The entry point of the Eclipse reader, which turns a deck into a grid and its rock. */
import { InputError } from "../../runtime/errors.js";
import { cellsOf } from "./cells.js";
import { joinCells } from "./joining.js";
import { type DeckContents, type DeckUnits, readKeywords } from "./keywords.js";
import { resample } from "./resample.js";
import { activeCells, type DeckRock, rockOf } from "./rock.js";

const METRES_PER_UNIT = { metric: 1, field: 0.3048 };

/** The grid and rock of an Eclipse deck. Arrays are in SI, x fastest, bottom layer first; z is minus the depth. */
export interface Deck {
  /** The counts of cells along x, y and z of the grid that is solved on, which all the arrays are on. */
  readonly counts: readonly [number, number, number];
  /** The shape of the grid. `nodes` are the increasing coordinates by axis. */
  readonly geometry:
    | { kind: "cartesian"; nodes: number[][] }
    /** Dipping or folded layers: x, y, z of every node, x fastest, right-handed. */
    | { kind: "mapped"; points: Float64Array }
    /** A Cartesian grid over the deck's, each cell of which takes the deck cell that holds its centre. */
    | { kind: "resampled"; nodes: number[][]; cause: string };
  /** The permeability along x, y and z, the first two multiplied by NTG. It is zero in inactive cells. */
  readonly permeability?: readonly Float64Array[];
  /** The porosity multiplied by NTG. It is zero in inactive cells. */
  readonly porosity?: Float64Array;
  readonly active: Uint8Array;
  /** The absolute paths of the deck and of every file that it includes. */
  readonly files: readonly string[];
  /** The warnings, each of which starts with "file:line: " or "file: ". */
  readonly warnings: readonly string[];
}

/** Reads a deck or a GRDECL file. `units` is for one that states none, and `resample` rules out a mapped grid. */
export function readDeck(path: string, options: { units?: "metric" | "field"; resample?: boolean } = {}): Deck {
  const warnings: string[] = [];
  const { arrays, units, files } = readKeywords(path, warnings);
  const metres = METRES_PER_UNIT[chooseUnits(units, options.units, path, warnings)];
  const active = activeCells(arrays);
  const cells = cellsOf(arrays, active, metres, path, warnings);
  const rock = rockOf(arrays, active, path, warnings);
  const lattice = joinCells(cells, (cell) => arrays.cellName(cell));
  const deckOn = ({ counts, sources }: Pick<typeof lattice, "counts" | "sources">, geometry: Deck["geometry"]) => ({
    counts,
    geometry,
    ...gatherRock(rock, sources, lattice.isTransposed),
    files,
    warnings,
  });

  const nodes = lattice.planes.filter((planes) => planes !== undefined);
  if (!lattice.defect && nodes.length === 3) return deckOn(lattice, { kind: "cartesian", nodes });
  if (!lattice.defect && !options.resample) return deckOn(lattice, { kind: "mapped", points: lattice.points });

  const cause = lattice.defect ?? "resampling was asked for";
  const resampling = resample(cells, lattice, active, path);
  warnings.push(
    `${path}: the grid of ${arrays.counts.join(" x ")} cells is resampled onto ${resampling.counts.join(" x ")}, ` +
      `because ${cause}; the active volume becomes ${(100 * resampling.volumeRatio).toFixed(1)} % of the deck's`,
  );
  return deckOn(resampling, { kind: "resampled", nodes: resampling.nodes, cause });
}

function chooseUnits(
  stated: DeckContents["units"],
  asked: DeckUnits | undefined,
  path: string,
  warnings: string[],
): DeckUnits {
  if (stated && asked && stated.name !== asked)
    throw new InputError(`${stated.place}: the deck is in ${stated.name} units, but ${asked} units were asked for`);
  if (!stated && !asked) warnings.push(`${path}: no units are stated, so they default to metric`);
  return stated?.name ?? asked ?? "metric";
}

/** The rock of the deck cells that `sources` lists, where -1 is an inactive cell. */
function gatherRock(
  { active, permeability, porosity }: DeckRock,
  sources: Int32Array,
  isTransposed: boolean,
): DeckRock {
  const gather = <T extends Float64Array | Uint8Array>(values: T, gathered: T) => {
    for (let cell = 0; cell < sources.length; cell++) if (sources[cell] >= 0) gathered[cell] = values[sources[cell]];
    return gathered;
  };
  const field = (values: Float64Array) => gather(values, new Float64Array(sources.length));
  return {
    active: gather(active, new Uint8Array(sources.length)),
    porosity: porosity && field(porosity),
    permeability: permeability && (isTransposed ? [1, 0, 2] : [0, 1, 2]).map((axis) => field(permeability[axis])),
  };
}
