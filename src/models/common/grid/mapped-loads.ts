import type { GridField } from "../../../fem/grid/space.js";
import { addPiolaGradient, piolaValue } from "../../../fem/mapped/values.js";
import { dot, type Hexahedron, norm, type Triple } from "../../../mesh/hexahedron.js";
import type { GridMapping } from "../../../mesh/mapping.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { sum } from "../../../runtime/util.js";
import {
  functionOf,
  type GridFace,
  isPresent,
  LoadAssembler,
  type LoadFunction,
  type LoadIntegrand,
  type LoadIntegrands,
  type NitscheCoefficients,
} from "./load-assembler.js";

const AXES = [0, 1, 2];
const NOTHING = [0, 0, 0];

export function loadAssemblerOn(subdomain: Subdomain, lengthUnit: number): LoadAssembler {
  const { mapping } = subdomain.grid;
  return mapping ? new MappedLoadAssembler(subdomain, lengthUnit, mapping) : new LoadAssembler(subdomain, lengthUnit);
}

/** Turns each integral over a mapped cell or face into one over the frame's, by a change of its density. */
class MappedLoadAssembler extends LoadAssembler {
  constructor(
    subdomain: Subdomain,
    lengthUnit: number,
    private readonly mapping: GridMapping,
  ) {
    super(subdomain, lengthUnit);
  }

  override addSource(
    b: Float64Array,
    field: GridField,
    density: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    if (!isPresent(density)) return;
    const valueAt = functionOf(density);
    const { grid } = this.subdomain;
    const pulled = this.inCell((shape, cell, ...at) => (valueAt(...at) * shape.volume) / grid.volume(cell));
    this.addInCells(b, field, pulled, time, factor);
  }

  /** With w = F W / J and dx = J d(cube), only F' force is left. */
  override addForce(
    b: Float64Array,
    fields: readonly GridField[],
    force: LoadIntegrands,
    time: number,
    factor: number,
  ): void {
    if (!force.some(isPresent)) return;
    const forceAt = vectorOf(force);
    const samplers = fields.map((field) => this.onCells(field));
    const { grid, layout, reachingCells } = this.subdomain;
    const { locals } = samplers[0];
    layout.forEach(reachingCells, (index, cell) => {
      const shape = this.mapping.cell(cell);
      for (let q = 0; q < locals.length; q++) {
        const value = forceAt(shape.at(locals[q]).point, time, index, locals[q]);
        for (let a = 0; a < 3; a++) samplers[a].values[q] = dot(shape.tangents[a], value);
      }
      for (let a = 0; a < 3; a++) samplers[a].addTo(b, index, (factor * grid.area(cell, a)) / this.lengthUnit ** 3);
    });
  }

  override addWeight(
    b: Float64Array,
    fields: readonly GridField[],
    force: readonly number[],
    factors?: Float64Array,
  ): void {
    const densities = force.map((value): LoadIntegrand | undefined =>
      value === 0 ? undefined : (_point, _time, index) => value * (factors?.[index] ?? 1),
    );
    this.addForce(b, fields, densities, 0, 1);
  }

  override addTraction(
    b: Float64Array,
    fields: readonly GridField[],
    face: GridFace,
    traction: LoadIntegrands,
    time: number,
    factor: number,
  ): void {
    if (!traction.some(isPresent)) return;
    const tractionAt = vectorOf(traction);
    for (const [a, field] of fields.entries()) {
      const work = this.onFace(face, (shape, ...at) => dot(tractionAt(...at), piolaValue(shape, this.unit(face, a))));
      this.addOnFace(b, field, face, work, time, factor);
    }
  }

  override addNitscheTerms(
    b: Float64Array,
    fields: readonly GridField[],
    face: GridFace,
    given: LoadIntegrands,
    time: number,
    factor: number,
    { penalty, mu }: NitscheCoefficients,
  ): void {
    if (!given.some(isPresent)) return;
    const givenAt = vectorOf(given);
    const { axis } = face.side;
    const width = this.subdomain.grid.widths[axis][this.cellOf(face)[axis]];
    // The integrand is linear in W and its slopes, so the density against each is its value where that alone is 1.
    const against = (reference: Triple, slopes: readonly Triple[]) =>
      this.onFace(face, (shape, ...at) => {
        const g = givenAt(...at);
        const area = norm(shape.areas[axis]);
        const gradient = AXES.map(() => [0, 0, 0]);
        const normal = shape.areas[axis].map((x) => (face.side.upper ? x : -x) / area);
        const slip = g.map((x, i) => x - dot(g, normal) * normal[i]);
        addPiolaGradient(gradient, this.lengthUnit, shape, reference, slopes);
        const shear = sum(gradient.map((row, i) => slip[i] * dot(row, normal) + normal[i] * dot(row, slip)));
        return ((penalty * width * area) / shape.volume) * dot(slip, piolaValue(shape, reference)) - mu * shear;
      });
    for (const [a, field] of fields.entries()) {
      const unit = this.unit(face, a);
      const level = AXES.map(() => NOTHING);
      this.addOnFace(b, field, face, against(unit, level), time, factor);
      for (const along of AXES)
        this.addOnFace(
          b,
          field,
          face,
          against(
            NOTHING,
            level.map((zero, b) => (b === along ? unit : zero)),
          ),
          time,
          factor,
          along,
        );
    }
  }

  override prescribe(
    x: Float64Array,
    field: GridField,
    face: GridFace,
    density: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    const pulled = isPresent(density) ? this.onFace(face, (_, ...at) => functionOf(density)(...at)) : undefined;
    this.setOnFace(x, field, face, pulled, time, factor);
  }

  override prescribeVector(
    x: Float64Array,
    fields: readonly GridField[],
    face: GridFace,
    vector: LoadIntegrands,
    time: number,
    factor: number,
  ): void {
    const vectorAt = vectorOf(vector);
    const { axis } = face.side;
    const across = this.onFace(face, ({ areas }, ...at) => dot(vectorAt(...at), areas[axis]) / norm(areas[axis]));
    this.setOnFace(x, fields[axis], face, vector.some(isPresent) ? across : undefined, time, factor);
  }

  override interpolateVector(
    x: Float64Array,
    fields: readonly GridField[],
    vector: readonly LoadIntegrand[],
    factor: number,
  ): void {
    const vectorAt = vectorOf(vector);
    const { grid } = this.subdomain;
    for (const [a, field] of fields.entries()) {
      const pulled = this.inCell((shape, cell, ...at) => dot(shape.areas[a], vectorAt(...at)) / grid.area(cell, a));
      this.interpolate(x, field, pulled, factor);
    }
  }

  private inCell(density: (shape: Hexahedron, cell: Triple, ...at: Parameters<LoadFunction>) => number): LoadFunction {
    const cell = [0, 0, 0];
    return (point, time, index, local) => {
      this.subdomain.layout.site(index, cell);
      return density(this.mapping.at(cell, local), cell, point, time, index, local);
    };
  }

  /** From a density per area in space to one per area of the frame. */
  private onFace(
    { site, side }: GridFace,
    density: (shape: Hexahedron, ...at: Parameters<LoadFunction>) => number,
  ): LoadFunction {
    const area = this.subdomain.grid.area(site, side.axis);
    return (point, time, index, local) => {
      const shape = this.mapping.at(site, local);
      return (density(shape, point, time, index, local) * norm(shape.areas[side.axis])) / area;
    };
  }

  /** On the unit cube, the vector whose component a is 1 in the frame. */
  private unit(face: GridFace, a: number): Triple {
    return NOTHING.with(a, this.subdomain.grid.area(this.cellOf(face), a));
  }
}

function vectorOf(densities: LoadIntegrands): (...at: Parameters<LoadFunction>) => Triple {
  const components = densities.map((density) => density && functionOf(density));
  const vector = [0, 0, 0];
  return (point, time, index, local) => {
    for (let a = 0; a < components.length; a++) vector[a] = components[a]?.(point, time, index, local) ?? 0;
    return vector;
  };
}
