// Heat conduction, with convection at the surface:
//
//     capacity dT/dt - div(conductivity grad T) = heating,    -conductivity dT/dn = transfer (T - air)
import { continuous, defineEquation, dot, grad } from "porolith";

/** The heat that a step stores, per degree and second. */
const storing = (cell) => cell.material("capacity").times(cell.constant("perStep"));

export default defineEquation({
  fields: (degree) => ({ temperature: continuous(degree) }),
  units: { temperature: "K" },
  materials: {
    conductivity: { unit: "W/m/K" },
    capacity: { unit: "J/m^3/K" },
    transfer: { unit: "W/m^2/K", default: 10 },
  },
  sources: { heating: { unit: "W/m^3" } },
  boundaries: { temperature: { unit: "K", prescribes: "temperature" }, air: { unit: "K" } },

  matrix: () => ({
    cells(cell) {
      const T = cell.trial.temperature;
      const s = cell.test.temperature;
      return storing(cell)
        .times(T)
        .times(s)
        .plus(cell.material("conductivity").times(dot(grad(T), grad(s))));
    },
    boundary: (side) =>
      side.condition("air").times(side.material("transfer")).times(side.trial.temperature).times(side.test.temperature),
  }),
  right: () => ({
    cells: (cell) =>
      storing(cell).times(cell.known("past").temperature).plus(cell.given("heating")).times(cell.test.temperature),
    boundary: (side) => side.material("transfer").times(side.given("air")).times(side.test.temperature),
  }),
  outputs: { heatFlux: (cell) => grad(cell.known("now").temperature).times(cell.material("conductivity")).times(-1) },
});
