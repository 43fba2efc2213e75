import type { TensorLike } from "../../fem/weak/tensor.js";
import { asTensor, Tensor } from "../../fem/weak/tensor.js";
import { mapValues } from "../../runtime/util.js";

/** Named quantities as one vector, and where each lies, counted from `first`. Vectors always have three entries, and other tensors theirs row by row. */
export function packed(quantities: Record<string, TensorLike>, first: number) {
  const entries: Tensor["entries"][number][] = [];
  const places = mapValues(quantities, (value) => {
    const own = asTensor(value).entries;
    const place = first + entries.length;
    entries.push(...own, ...(own.length === 2 ? [[]] : []));
    return { first: place, width: first + entries.length - place };
  });
  return { places, tensor: new Tensor([entries.length], entries) };
}
