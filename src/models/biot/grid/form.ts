/**
 * One backward Euler step of length tau, with the flux scaled by tau and R = viscosity / (tau permeability):
 *
 *     a(u, w)                      - (biot p, div w)  =  (force, w) + boundary loads
 *                     (R v, z)     - (p, div z)       =  boundary pressures
 *     -(biot div u, q) - (div v, q) - (storage p, q)  =  -(tau source, q) - content before
 *
 * a is elasticity, with an interior penalty on the tangential jumps that RT_k allows:
 *
 *     a(u, w) = (2 mu eps(u), eps(w)) + (lambda div u, div w)
 *               - <{2 mu eps(u) n}, [w]> - <[u], {2 mu eps(w) n}> + <penalty [u], [w]>
 *
 * Brinkman's model adds the same to the second row, with nu grad v for the stress; nu is the effective viscosity over tau.
 * Darcy's and Stokes's have no first row.
 */
import { bothWays, type Form, type FormTerm, term } from "../../../fem/grid/form.js";
import { along } from "../../common/grid/geometry.js";
import { coefficientNames, TANGENT_FLAGS } from "./coefficients.js";
import type { BiotSpace, Sheared } from "./space.js";

/**
 * The whole form, or one of its parts: the `content` -(storage p + biot div u, q), which one step hands to the next, or
 * the `pressureCoupling` -(biot p, div w).
 */
export type FormPart = "whole" | "content" | "pressureCoupling";

export function biotForm(space: BiotSpace, part: FormPart = "whole"): Form {
  const parts = {
    whole: [shear, darcy, content, pressureOnSolid],
    content: [content],
    pressureCoupling: [pressureOnSolid],
  };
  return {
    name: part === "whole" ? space.name : `${space.name}-${part}`,
    space,
    terms: parts[part].flatMap((terms) => terms(space)),
    coefficients: coefficientNames(space),
    freedom: (field, modes) => {
      const [axis] = field.faceAxes(modes);
      const isSolid = space.displacement.includes(field);
      if (axis === undefined) return isSolid ? "inside" : "wet";
      return along(isSolid ? "moves" : "flows", axis);
    },
  };
}

/** Returns the form that the multigrid cycle works on. It has the coefficient `cycleStorage` for the storage. */
export function cycleForm(form: Form): Form {
  const renamed = (name: string) => (name === "storage" ? "cycleStorage" : name);
  const terms = form.terms.map((term) => ({ ...term, coefficients: term.coefficients.map(renamed) }));
  return { ...form, name: `${form.name}-cycle`, terms };
}

const shear = (space: BiotSpace): FormTerm[] => space.sheared.flatMap((block) => interiorPenalty(space, block));

/** With a lambda, the stress is that of elasticity. Without one it is mu grad u. */
function interiorPenalty(space: BiotSpace, block: Sheared): FormTerm[] {
  const { axes, geometry } = space;
  const { fields: u, mu, lambda, prefix } = block;
  const slope = (component: number, axis: number) => u[component].along(axis, "slope");
  return axes.flatMap((a) =>
    axes.flatMap((b) => {
      // With d_b the derivative along b: 2 eps(u) : eps(w) is the sum over a, b of d_b w_a (d_b u_a + d_a u_b).
      const inCells = [
        term(1, [...geometry.measure(b, b), mu], slope(a, b), slope(a, b)),
        ...(lambda
          ? [
              term(1, [...geometry.measure(a, b), mu], slope(a, b), slope(b, a)),
              term(1, [...geometry.measure(a, b), lambda], slope(a, a), slope(b, b)),
            ]
          : []),
      ];
      if (a === b) return inCells;
      // On a face across b, component a jumps, and the shear stress is mu (d_b u_a + d_a u_b).
      const tangentFlag = space.splitsTangents(block) ? [along(TANGENT_FLAGS[a < b ? a : a - 1], b)] : [];
      const jump = u[a].along(b, "jump");
      const area = [...geometry.measure(b), ...tangentFlag];
      const onFace = (name: string) => along(prefix + name, b);
      const turning = [...geometry.measure(a, b), ...tangentFlag, onFace("faceMu")];
      return [
        ...inCells,
        term(1, [...area, onFace("penalty")], jump, jump),
        ...bothWays(-1, [...area, onFace("shearBelow")], jump, u[a].along(b, "slopeBelow")),
        ...bothWays(-1, [...area, onFace("shearAbove")], jump, u[a].along(b, "slopeAbove")),
        ...(lambda ? bothWays(-1, turning, jump, u[b].along(b, "valueAbove", slope(b, a))) : []),
      ];
    }),
  );
}

function darcy({ flux: v, pressure: p, axes, geometry }: BiotSpace): FormTerm[] {
  return axes.flatMap((a) => [
    term(1, [...geometry.measure(), along("resistance", a)], v[a].value, v[a].value),
    ...bothWays(-1, geometry.measure(a), v[a].along(a, "slope"), p.value),
  ]);
}

function content({ displacement: u, pressure: p, geometry }: BiotSpace): FormTerm[] {
  return [
    term(-1, [...geometry.measure(), "storage"], p.value, p.value),
    ...u.map((component, a) => term(-1, [...geometry.measure(a), "biot"], p.value, component.along(a, "slope"))),
  ];
}

function pressureOnSolid({ displacement: u, pressure: p, geometry }: BiotSpace): FormTerm[] {
  return u.map((component, a) => term(-1, [...geometry.measure(a), "biot"], component.along(a, "slope"), p.value));
}
