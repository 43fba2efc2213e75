/** Mixed finite elements, and the numbering of their degrees of freedom (DoFs) on a rank's part of a mesh. */
import type { Communicator } from "../../comm/communicator.js";
import { Numbering } from "../../comm/ghosts.js";
import { allocate, share } from "../../kernel/memory.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import type { CellShape } from "../../mesh/unstructured/shapes.js";
import { range, sum } from "../../runtime/util.js";
import type { Element } from "../elements/element.js";
import type { Fields } from "./form.js";

/** One field of a mixed element. */
export interface CellField {
  readonly name: string;
  readonly element: Element;
  /** The index of its first DoF among those of a cell. */
  readonly first: number;
}

/** The elements of some fields on one shape of cell. A cell numbers its DoFs field by field. */
export class MixedElement {
  readonly fields: CellField[];
  /** The count of DoFs in one cell. */
  readonly size: number;
  /** The count of DoFs on one entity of each dimension. */
  readonly counts: number[];

  constructor(
    readonly shape: CellShape,
    fields: Fields,
  ) {
    const elements = Object.values(fields).map((family) => family.on(shape));
    const firstOf = (field: number) => sum(elements.slice(0, field).map(({ size }) => size));
    this.fields = Object.keys(fields).map((name, i) => ({ name, element: elements[i], first: firstOf(i) }));
    this.size = firstOf(elements.length);
    this.counts = shape.entities.map((_, d) => sum(elements.map(({ counts }) => counts[d])));
  }

  get degree(): number {
    return Math.max(...this.fields.map(({ element }) => element.degree));
  }

  indexOf(name: string): number {
    const index = this.fields.findIndex((field) => field.name === name);
    if (index < 0)
      throw new Error(`there is no field "${name}" among ${this.fields.map((field) => field.name).join(", ")}`);
    return index;
  }

  /** Counts the DoFs on a mesh with so many entities of each dimension. */
  unknowns(totals: readonly number[]): number {
    return sum(totals.map((total, d) => total * this.counts[d]));
  }
}

/**
 * The DoFs of a rank: its own and then its ghosts, each ordered by dimension, entity and field. The DoFs of one field
 * on one entity form a *node*, and are consecutive.
 */
export class FunctionSpace {
  readonly numbering: Numbering;
  /** The cell-to-DoF map: for each cell, the index of each of its DoFs. `cellSigns` has their orientation signs. */
  readonly cellUnknowns: Int32Array;
  readonly cellSigns: Int32Array;
  /** For each DoF, these give its field, the dimension of its entity, and the first DoF of its node. */
  readonly fieldOf: Uint8Array;
  readonly dimensionOf: Uint8Array;
  readonly nodeOf: Int32Array;
  /** The first DoF of each entity, as [dimension][entity]. */
  private readonly firsts: Int32Array[];

  constructor(
    readonly mesh: Mesh,
    readonly element: MixedElement,
    comm: Pick<Communicator, "rank" | "size">,
  ) {
    const { counts, fields } = element;
    const addresses: number[] = [];
    this.firsts = counts.map((_, d) => new Int32Array(mesh.count(d)));
    // A DoF's address is its global number times the count of ranks, plus its owner.
    const numberEntities = (isOwn: boolean) => {
      counts.forEach((count, d) => {
        const before = element.unknowns(mesh.totals.slice(0, d));
        mesh.owners[d].forEach((owner, entity) => {
          if ((owner === comm.rank) !== isOwn) return;
          // The pieces of a polygon share its DoFs.
          const isPiece = mesh.hasPolygons && d === mesh.dimension;
          const first = isPiece ? mesh.piecesOf(entity)[0] : entity;
          this.firsts[d][entity] = first < entity ? this.firsts[d][first] : addresses.length;
          const number = isPiece ? mesh.numbers[0][mesh.cornersOf(entity)[0]] : mesh.numbers[d][entity];
          for (let i = 0; i < count && first === entity; i++)
            addresses.push((before + number * count + i) * comm.size + owner);
        });
      });
    };
    numberEntities(true);
    const ownCount = addresses.length;
    numberEntities(false);
    this.numbering = new Numbering(share("f64", addresses.slice(0, ownCount)), comm);
    for (const address of addresses.slice(ownCount)) this.numbering.indexOf(address);

    this.fieldOf = new Uint8Array(this.length);
    this.dimensionOf = new Uint8Array(this.length);
    this.nodeOf = allocate("i32", this.length);
    this.cellUnknowns = allocate("i32", mesh.cellCount * element.size);
    this.cellSigns = allocate("i32", this.cellUnknowns.length).fill(1);
    for (const field of range(fields.length)) for (const d of range(counts.length)) this.fillCellMap(field, d);
  }

  get length(): number {
    return this.numbering.length;
  }

  get ownCount(): number {
    return this.numbering.own.length;
  }

  vector(): Float64Array {
    return allocate("f64", this.length);
  }

  /** Gives the first DoF of an entity: of all fields, or of one. */
  firstOf(dimension: number, entity: number, field = 0): number {
    let first = this.firsts[dimension][entity];
    for (let before = 0; before < field; before++) first += this.element.fields[before].element.counts[dimension];
    return first;
  }

  /** Enters the DoFs of one field, on the entities of one dimension, in the cell-to-DoF map. */
  private fillCellMap(field: number, dimension: number): void {
    const { mesh, cellUnknowns, cellSigns } = this;
    const { element, first } = this.element.fields[field];
    const { shape } = mesh;
    const count = element.counts[dimension];
    if (count === 0) return;
    const needsOrientation = !shape.isSimplex && dimension > 0 && dimension < shape.dimension;
    const entitiesPerCell = shape.entities[dimension].length;
    shape.entities[dimension].forEach((_, local) => {
      const unpermuted = range(count).map((i) => ({ source: element.firstOf(dimension, local) + i, sign: 1 }));
      for (let cell = 0; cell < mesh.cellCount; cell++) {
        const node = this.firstOf(dimension, mesh.cellEntities[dimension][cell * entitiesPerCell + local], field);
        const order = needsOrientation
          ? element.reordering(dimension, local, mesh.agreedVertices(cell, dimension, local))
          : unpermuted;
        for (let i = 0; i < count; i++) {
          const at = cell * this.element.size + first + order[i].source;
          cellUnknowns[at] = node + i;
          cellSigns[at] = order[i].sign;
          this.fieldOf[node + i] = field;
          this.dimensionOf[node + i] = dimension;
          this.nodeOf[node + i] = node;
        }
      }
    });
  }
}
