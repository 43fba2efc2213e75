/** What is measured of a state of the viscoelastic models. */
import { ExactSums } from "../../comm/exact-sums.js";
import { Expression } from "../../fem/weak/expression.js";
import type { FormData, InCell } from "../../fem/weak/form.js";
import type { MixedElement } from "../../fem/weak/function-space.js";
import { itemsOf } from "../../fem/weak/integral-loop.js";
import { flattened, identity, type Tensor } from "../../fem/weak/tensor.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import { ErrorNorms, Quantities } from "../common/mesh/output.js";
import { tensorEntries } from "../common/mesh/tensors.js";
import type { ViscoelasticMeshProblem } from "./problem.js";
import type { ViscousScheme } from "./scheme.js";

/** The public names of those quantities of `ViscousScheme.observed` that users know by another. */
export const publicNames = ({ viscous: { scalar } }: ViscoelasticMeshProblem): Record<string, string> => ({
  scalar,
  flux: scalar === "pressure" ? "flux" : "heatFlux",
  slopes: "displacementGradient",
});

export function outputsOf(
  problem: ViscoelasticMeshProblem,
  element: MixedElement,
  { observed, energy, inOtherNorms }: ViscousScheme,
) {
  const { exact, scheme, viscous } = problem;
  const names = publicNames(problem);
  const quantitiesAt = (cell: InCell): Record<string, Tensor> => {
    const { displacement, velocity, scalar, flux, effectiveStress, across } = observed(cell);
    const shear = effectiveStress.minus(identity(cell.dimension).times(across));
    return {
      displacement,
      velocity,
      [names.scalar]: scalar.plus(viscous.reference && cell.constant("reference")),
      [names.flux]: flux.times(viscous.reference ? cell.constant("reference") : 1),
      stress: tensorEntries(cell, shear, across.minus(scalar.times(cell.material("coupling")))),
      effectiveStress: tensorEntries(cell, shear, across),
    };
  };
  const measured = [
    ...(exact.displacement
      ? (["displacement", "velocity", scheme === "zener-hdg" ? "effectiveStress" : "slopes"] as const)
      : []),
    ...(exact.pressure ? (["scalar", "flux"] as const) : []),
  ];
  const errorsAt = (cell: InCell) => {
    const own = observed(cell);
    const values = { ...own, flux: own.drivenFlux ?? own.flux };
    return Object.fromEntries(
      measured.map((name) => {
        const value = values[name] as Tensor;
        return [name, value.shape.length > 1 ? flattened(value) : value];
      }),
    );
  };
  return {
    quantities: new Quantities(element, quantitiesAt),
    errors: new ErrorNorms(element, errorsAt, exact.displacement && exact.pressure ? inOtherNorms : undefined),
    energies: (["cells", "faces", "boundary"] as const).flatMap((domain) => {
      const integrand = energy[domain];
      return integrand ? new Expression(element, integrand, domain) : [];
    }),
  };
}

export type Outputs = ReturnType<typeof outputsOf>;

/** Returns a function that computes the discrete energy, which the scheme cannot gain. */
export function energyOn({ energies }: Outputs, { space, context }: LevelSpace): (data: FormData) => Promise<number> {
  const { mesh, element } = space;
  const integrators = energies.map((expression) => {
    const { domain } = expression.integral;
    const isOwned = (item: number) =>
      mesh.owners[mesh.dimension][domain === "cells" ? item : mesh.cellOf(item)] === context.comm.rank;
    return expression.integrator(space, itemsOf(mesh, domain).filter(isOwned), 2 * element.degree);
  });
  return async (data) => {
    const sums = new ExactSums(1, context);
    for (const integrate of integrators)
      sums.addAll(
        0,
        integrate(data, context.kernels).filter((_, i) => i % 2 === 1),
      );
    return (await sums.total())[0] / 2;
  };
}
