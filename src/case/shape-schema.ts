/** The shape of the keys that describe an image, or a shape in a grid. */
import { z } from "zod";
import { IMAGE_FORMATS } from "../io/voxel-image.js";
import { count, mapping, oneOf, vector } from "./validation.js";

export const imageKeys = {
  file: z.string().optional(),
  format: z.enum(IMAGE_FORMATS).optional(),
  shape: z.array(count).min(2).max(3),
  voxel: oneOf("a length, or one per axis", [z.number(), z.string(), vector]),
  solid: oneOf("a value, a list of them, a mapping with `from` or `to`, or a condition", [
    z.number(),
    z.array(z.number()).min(1),
    mapping({ from: z.number().optional(), to: z.number().optional() }),
    z.string(),
  ]),
};

export const shapeKeys = {
  shape: mapping({
    levelSet: z.string().optional(),
    stl: z.string().optional(),
    unit: z.string().optional(),
    image: mapping({ ...imageKeys, file: z.string(), origin: vector.optional() }).optional(),
    outside: z.boolean().optional(),
    depth: z.int().min(0).max(10).optional(),
  }).optional(),
  adapt: z
    .array(
      mapping({
        at: oneOf("the name of a side, or a list of them", [z.string(), z.array(z.string())]).optional(),
        where: z.string().optional(),
        levels: z.int().min(0).max(12),
      }),
    )
    .optional(),
};

const positive = z.number().gt(0);

export function immersedScheme<const Names extends readonly ("cutfem" | "immersed" | "finite-cell")[]>(names: Names) {
  const type = z.enum(names);
  return oneOf(`${names.join(" or ")}, or a mapping with \`type\``, [
    type,
    mapping({
      type,
      basis: z.enum(["splines", "lagrange"]).optional(),
      penalty: positive.optional(),
      ghost: oneOf("a number, or a list of them", [positive, z.array(positive)]).optional(),
      fictitious: positive.lt(1).optional(),
      stabilisation: positive.optional(),
    }),
  ]).optional();
}

export type RawImage = z.infer<z.ZodObject<typeof imageKeys>>;
export type RawImmersedScheme = z.infer<ReturnType<typeof immersedScheme<["cutfem", "immersed", "finite-cell"]>>>;
