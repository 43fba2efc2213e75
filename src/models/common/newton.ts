/** The case keys of Newton's method, which the nonlinear models share, and their defaults. */
import { z } from "zod";
import type { NewtonSettings } from "../../solve/newton.js";

export const newtonKeys = { tolerance: z.number().gt(0).lt(1).optional(), maxIterations: z.int().min(1).optional() };

export const resolveNewton = ({
  tolerance = 1e-10,
  maxIterations = 20,
}: Partial<NewtonSettings> = {}): NewtonSettings => ({ tolerance, maxIterations });
