/** Assembles loads on a mapped grid, by pulling them back to its Cartesian frame. */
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
const ZERO_VECTOR = [0, 0, 0];

/** The assembler that suits a subdomain's grid, Cartesian or mapped. */
export function loadAssemblerOn(subdomain: Subdomain, lengthUnit: number): LoadAssembler {
  const { mapping } = subdomain.grid;
  return mapping ? new MappedLoadAssembler(subdomain, lengthUnit, mapping) : new LoadAssembler(subdomain, lengthUnit);
}

/** Turns each integral over a mapped cell or face into one over the frame's, by a change of its integrand. */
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
    integrand: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    if (!isPresent(integrand)) return;
    const valueAt = functionOf(integrand);
    const { grid } = this.subdomain;
    const pulledBack = this.inCell((shape, cell, ...at) => (valueAt(...at) * shape.volume) / grid.volume(cell));
    this.addInCells(b, field, pulledBack, time, factor);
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
    const integrands = force.map((value): LoadIntegrand | undefined =>
      value === 0 ? undefined : (_point, _time, index) => value * (factors?.[index] ?? 1),
    );
    this.addForce(b, fields, integrands, 0, 1);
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
    // The integrand is linear in W and its slopes, so the integrand against each is its value where that alone is 1.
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
      const noSlopes = AXES.map(() => ZERO_VECTOR);
      this.addOnFace(b, field, face, against(unit, noSlopes), time, factor);
      for (const along of AXES) {
        const slopes = AXES.map((other) => (other === along ? unit : ZERO_VECTOR));
        this.addOnFace(b, field, face, against(ZERO_VECTOR, slopes), time, factor, along);
      }
    }
  }

  override prescribe(
    x: Float64Array,
    field: GridField,
    face: GridFace,
    integrand: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    const pulledBack = isPresent(integrand) ? this.onFace(face, (_, ...at) => functionOf(integrand)(...at)) : undefined;
    this.setOnFace(x, field, face, pulledBack, time, factor);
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
      const pulledBack = this.inCell((shape, cell, ...at) => dot(shape.areas[a], vectorAt(...at)) / grid.area(cell, a));
      this.interpolate(x, field, pulledBack, factor);
    }
  }

  private inCell(
    integrand: (shape: Hexahedron, cell: Triple, ...at: Parameters<LoadFunction>) => number,
  ): LoadFunction {
    const cell = [0, 0, 0];
    return (point, time, index, local) => {
      this.subdomain.layout.site(index, cell);
      return integrand(this.mapping.at(cell, local), cell, point, time, index, local);
    };
  }

  /** Turns an integrand per unit of area in space into one per unit of area of the frame. */
  private onFace(
    { site, side }: GridFace,
    integrand: (shape: Hexahedron, ...at: Parameters<LoadFunction>) => number,
  ): LoadFunction {
    const area = this.subdomain.grid.area(site, side.axis);
    return (point, time, index, local) => {
      const shape = this.mapping.at(site, local);
      return (integrand(shape, point, time, index, local) * norm(shape.areas[side.axis])) / area;
    };
  }

  /** On the unit cube, the vector whose component a is 1 in the frame. */
  private unit(face: GridFace, a: number): Triple {
    return ZERO_VECTOR.with(a, this.subdomain.grid.area(this.cellOf(face), a));
  }
}

function vectorOf(integrands: LoadIntegrands): (...at: Parameters<LoadFunction>) => Triple {
  const components = integrands.map((integrand) => integrand && functionOf(integrand));
  const vector = [0, 0, 0];
  return (point, time, index, local) => {
    for (let a = 0; a < components.length; a++) vector[a] = components[a]?.(point, time, index, local) ?? 0;
    return vector;
  };
}
