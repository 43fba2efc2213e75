/**
 * How the fluid enters a solve of Biot's model.
 *
 *     coupled  an ordinary time step, in which fluid and solid interact
 *     steady   the fluid flows as in a steady state, and does not interact with the solid
 *     absent   the fluid is left out, to find an equilibrium of the solid alone
 */
export type Regime = "coupled" | "steady" | "absent";
