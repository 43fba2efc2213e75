/** The names that a case may give as the `scheme` of Biot's model. */
export const SCHEME_NAMES = [
  "hdiv",
  "hdg",
  "projected-hdg",
  "hdg-mixed-flow",
  "total-pressure-hdg",
  "edg-hdg",
  "taylor-hood",
  "p2-rt0-p0",
  "bubble",
  "bubble-eliminated",
  "p1-p1-p0",
] as const;

export type SchemeName = (typeof SCHEME_NAMES)[number];
