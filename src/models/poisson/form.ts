/** -div grad u = source, with continuous Q_k elements: a(u, w) = (grad u, grad w). */
import { type Form, term } from "../../fem/grid/form.js";
import { type GridField, Space } from "../../fem/grid/space.js";
import { withRange } from "../../mesh/box.js";
import { SiteData } from "../../mesh/site-data.js";
import { range, sum } from "../../runtime/util.js";
import { CellGeometry, type WidthOf } from "../common/grid/geometry.js";

export class PoissonSpace extends Space {
  readonly u: GridField;
  readonly geometry: CellGeometry;

  constructor(dimension: number, degree: number) {
    super("poisson", dimension, degree);
    this.u = this.addField(() => true);
    this.geometry = new CellGeometry(dimension);
  }
}

/**
 * Names the flag that marks unknowns as free of Dirichlet constraints. A site has a cell, faces, edges and a vertex,
 * told apart by the set of axes (x is bit 0) across which they lie.
 */
export const freedomName = (axes: number): string => `free.${axes}`;

function coefficientNames({ geometry, dimension }: PoissonSpace): string[] {
  return [...geometry.names, ...range(2 ** dimension).map(freedomName)];
}

export function poissonForm(space: PoissonSpace): Form {
  const { u, geometry } = space;
  return {
    name: space.name,
    space,
    terms: space.axes.map((a) => term(1, geometry.measure(a, a), u.along(a, "slope"), u.along(a, "slope"))),
    coefficients: coefficientNames(space),
    freedom: (field, modes) => freedomName(sum(field.faceAxes(modes).map((axis) => 1 << axis))),
  };
}

/**
 * Gives the form's coefficients on a level. The one property, `fixed`, is 1 on the outside sites of Dirichlet faces.
 */
export function poissonCoefficients(space: PoissonSpace, properties: SiteData, widthOf: WidthOf): SiteData {
  const { layout } = properties;
  const coefficients = new SiteData(layout, coefficientNames(space));
  space.geometry.fill(coefficients, widthOf);
  // An unknown is free if it touches a cell and no Dirichlet face. Each further axis adds the sites below to those it touches.
  const FIXED = 2;
  const touches = range(2 ** space.dimension).map((axes) => coefficients.get(freedomName(axes)));
  const inside = coefficients.get("inside");
  const fixed = properties.get("fixed");
  for (let i = 0; i < inside.length; i++) touches[0][i] = inside[i] + FIXED * fixed[i];
  for (const axis of space.axes) {
    const step = layout.steps[axis];
    const box = withRange(layout.box, axis, layout.box.lo[axis] + 1, layout.box.hi[axis]);
    for (const axes of range(1 << axis)) {
      const fewer = touches[axes];
      const more = touches[axes + (1 << axis)];
      layout.forEach(box, (index) => {
        more[index] = Math.max(fewer[index], fewer[index - step]);
      });
    }
  }
  for (const array of touches) for (let i = 0; i < array.length; i++) if (array[i] === FIXED) array[i] = 0;
  return coefficients;
}
