/**
 * What the fluid does. In the last two it does not interact with the solid: it flows as in a steady state, or it is left
 * out, to find an equilibrium of the solid alone.
 */
export type Regime = "coupled" | "steady" | "absent";
