/** Names, for messages, the equation that each field's rows stand for. */

const FLUID_MOMENTUM = "the fluid's momentum balance";

const BY_FIELD: Readonly<Record<string, string>> = {
  displacement: "the momentum balance",
  faceDisplacement: "the momentum balance",
  bubble: "the momentum balance",
  velocity: "the momentum balance",
  flux: "Darcy's law",
  pressure: "the mass balance",
  facePressure: "the mass balance",
  totalPressure: "the law of the total pressure",
  faceTotalPressure: "the law of the total pressure",
  temperature: "the heat balance",
};

/** In these models the flux obeys another law than Darcy's. */
const OF_FLUX: Readonly<Record<string, string>> = {
  "biot-brinkman": "Brinkman's law",
  stokes: FLUID_MOMENTUM,
  permeability: FLUID_MOMENTUM,
};

export function equationOf(field: string, model: string): string {
  if (model === "poisson") return "Poisson's equation";
  // The names in an equation of the user's own may mean anything.
  const known = model === "equation" ? undefined : (field === "flux" && OF_FLUX[model]) || BY_FIELD[field];
  return known ?? `the equation for ${field}`;
}
