/** How each example is tested. */

/** These examples are run by tests of their own, in the given files. */
export const TESTED_IN = {
  blast: "test/long/schemes.test.ts",
  consolidation: "test/long/examples.test.ts",
  cylinder: "test/long/shapes.test.ts",
  footing: "test/cli/command.test.ts",
  geothermal: "test/long/schemes.test.ts",
  heat: "test/models/equations.test.ts",
  reservoir: "test/long/examples.test.ts",
};

/**
 * The other examples are run with the overrides `set`, which shrink the costly ones. `values` gives, by their paths,
 * numbers of the last step. They were recorded from the solver itself, so they show a change, and prove no accuracy.
 * `massBalance` bounds the relative error of that step's mass balance.
 */
export const RECORDED = {
  aquifer: {
    set: ["mesh.box.cells=[16,16,3]"],
    values: { "wells.supply.pressure": -71285, "probes.beyond.pressure": -23783.1 },
    massBalance: 1e-7,
  },
  "block-preconditioners": {
    set: ["mesh.box.cells=[20,20]"],
    values: { meanPressure: 2078.33, "probes.centre.displacement.1": -3.79925e-4 },
    massBalance: 1e-7,
  },
  bracket: {
    set: ["mesh.box.cells=[12,2,8]"],
    values: { volume: 1.07597e-4, "probes.tip.displacement.2": -4.55379e-5 },
  },
  bubble: {
    set: ["mesh.box.cells=[4,4,4]"],
    values: { meanPressure: 2590.48, "probes.top.displacement.2": -9.24244e-4 },
    massBalance: 1e-7,
  },
  canister: {
    set: ["mesh.box.cells=[3,3,12]", "time.steps=2"],
    values: { "probes.wall.pressure": 8.91436e6, "probes.wall.temperature": 325.524 },
    massBalance: 1e-7,
  },
  cavity: { set: ["mesh.box.cells=[8,4,8]"], values: { "probes.centre.velocity.0": -2.39055e-4 } },
  channels: {
    set: ["mesh.box.cells=[45,25]"],
    values: { meanPressure: 355801, "probes.between.pressure": 483544 },
    massBalance: 1e-7,
  },
  cutfem: { set: ["mesh.box.cells=[48,48]"], values: { volume: 2.72313, "probes.hottest.value": 1.91386 } },
  "edg-hdg": { values: { meanPressure: 9.36004, "probes.tip.displacement.1": -2.4612e-4 }, massBalance: 1e-7 },
  filter: {
    set: ["mesh.box.cells=[8,4,4]"],
    values: { meanPressure: 447.199, "probes.axis.flux.0": 0.0162927 },
    massBalance: 1e-7,
  },
  flap: {
    set: ["mesh.box.cells=[36,4]"],
    values: { "probes.tip.displacement.0": 1.51865e-4, "probes.inlet.pressure": 62.4435 },
  },
  hdg: {
    set: ["mesh.box.cells=[16,8]"],
    values: { "probes.centre.displacement.1": -0.0207473, "probes.below.pressure": 19591.6 },
    massBalance: 1e-7,
  },
  inclusion: {
    set: ["mesh.box.cells=[3,3]"],
    values: { "probes.block.velocity.1": -0.0773366, "probes.beside.velocity.1": 0.0832264 },
  },
  "low-order": { values: { meanPressure: 121.749, "probes.side.displacement.0": 4.9876e-6 }, massBalance: 1e-7 },
  "pore-scale": { values: { "pores.porosity": 0.234375, "pores.permeability.2": 6.47724e-14 } },
  schwarz: { values: { meanPressure: 10606.1, "probes.centre.displacement.1": -0.0181858 }, massBalance: 1e-7 },
  "thermal-shock": {
    set: ["mesh.box.cells=[10,1,1]"],
    values: { energy: 0.00811808, "probes.resin.displacement.0": 2.18496e-8 },
  },
};
