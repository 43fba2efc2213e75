/** What a model gives the registry: the keys of its cases, how to read them, and its equations. */
import type { z } from "zod";
import type { KeyHelp } from "../case/help.js";
import type { Problem } from "../case/problem.js";
import type { RawCommon } from "../case/schema.js";
import type { SystemFields } from "../case/solver.js";
import type { ConstantReader, FieldReader } from "../case/values.js";
import type { Physics } from "./model.js";

/** A case that has passed its model's schema, with what must be known before its mesh and its solver are read. */
export interface ModelReading {
  readonly raw: RawCommon & { readonly degree?: number };
  readonly system: SystemFields;
  /** Resolves the model's own keys to the members of its problem. */
  resolveModel(reader: FieldReader, degree: number): Pick<Problem, "model" | "time">;
  /** The mesh, if the model needs another than the case gives. */
  readonly mesh?: RawCommon["mesh"];
  /** The degree of a case that gives none. */
  readonly degree?: number;
  readonly hasPolygons?: boolean;
}

export interface ModelDefinition<Schema extends z.ZodType = z.ZodType> {
  readonly schema: Schema;
  /** The help for the keys that the model adds. */
  readonly help: KeyHelp;
  read(constants: ConstantReader): ModelReading;
  /** The equations of a problem that `read` has led to. A model declares the parameter as its own type of problem. */
  physics(problem: Problem): Physics;
}
