/** The packing of boxes of grid vectors into contiguous messages. */
import { defineKernel, type Kernel, type KernelDefinition, reads, SERIAL, writes } from "../kernel/kernel.js";
import { MAX_LANES, type Precision } from "../kernel/language.js";
import { ARRAY_TYPES, precisionOf, type Reals, view } from "../kernel/memory.js";
import type { KernelRuntime } from "../kernel/runtime.js";
import { type Box, extents, pointCount } from "../mesh/box.js";
import type { Layout } from "../mesh/layout.js";
import { memo } from "../runtime/util.js";

/** Copies a box between a vector and a message, in which it lies without gaps. A work item is one array. */
function boxCopyKernel(precision: Precision, direction: "pack" | "unpack") {
  const arrays = { target: writes(precision), source: reads(precision) };
  const layout = { first: "i32", stride: "i32", stepY: "i32", stepZ: "i32" } as const;
  const signature = { ...arrays, ...layout, nx: "i32", ny: "i32", nz: "i32" } as const;
  return defineKernel({ name: `${direction}-${precision}`, grain: SERIAL, signature }, (k, p, begin, end) => {
    k.loop(begin, end, (array) =>
      k.loop(0, p.nz, (z) =>
        k.loop(0, p.ny, (y) => {
          const inVector = k.sum([p.first, array.times(p.stride), z.times(p.stepZ), y.times(p.stepY)]);
          const inMessage = array.times(p.nz).plus(z).times(p.ny).plus(y).times(p.nx);
          const [to, from] = direction === "pack" ? [inMessage, inVector] : [inVector, inMessage];
          k.exactLanes(precision, 0, p.nx, (x) => k.store(p.target, to.plus(x), k.load(p.source, from.plus(x))));
        }),
      ),
    );
  });
}

/** A packer turns boxes of vectors into messages and back. */
export class Packer {
  /** Received bytes are copied here first, to align them and to leave room for the last vector load. */
  private staging = new Uint8Array(0);
  private readonly copiers = new Map<string, Kernel<ReturnType<typeof boxCopyKernel>["signature"]>>();

  constructor(private readonly kernels: KernelRuntime) {}

  static kernels(precision: Precision): KernelDefinition[] {
    return [boxCopyKernel(precision, "pack"), boxCopyKernel(precision, "unpack")];
  }

  /** Copies a box of a vector into a message. `allocate` gives the memory for a message of so many bytes. */
  pack(
    vector: Reals,
    layout: Layout,
    box: Box,
    allocate = (bytes: number): Uint8Array => new Uint8Array(bytes),
  ): Uint8Array {
    const count = arraysIn(vector, layout) * pointCount(box);
    const message = allocate(count * vector.BYTES_PER_ELEMENT);
    this.copy("pack", view(precisionOf(vector), message.buffer, 0, count), vector, layout, box);
    return message;
  }

  unpack(message: Uint8Array, vector: Reals, layout: Layout, box: Box): void {
    const expected = arraysIn(vector, layout) * pointCount(box) * vector.BYTES_PER_ELEMENT;
    if (message.length !== expected) throw new Error(`a message holds ${message.length} bytes, not ${expected}`);
    if (this.staging.length < expected + 8 * MAX_LANES) this.staging = new Uint8Array(expected + 8 * MAX_LANES);
    this.staging.set(message);
    const numbers = new ARRAY_TYPES[precisionOf(vector)](this.staging.buffer, 0, expected / vector.BYTES_PER_ELEMENT);
    this.copy("unpack", numbers, vector, layout, box);
  }

  private copy(direction: "pack" | "unpack", message: Reals, vector: Reals, layout: Layout, box: Box): void {
    if (pointCount(box) === 0) return;
    const [nx, ny, nz = 1] = extents(box);
    const [target, source] = direction === "pack" ? [message, vector] : [vector, message];
    const precision = precisionOf(vector);
    const copy = memo(this.copiers, direction + precision, () => this.kernels.get(boxCopyKernel(precision, direction)));
    copy({ target, source, first: layout.index(box.lo), ...layout.strides, nx, ny, nz }, 0, arraysIn(vector, layout));
  }
}

function arraysIn(vector: Reals, layout: Layout): number {
  return (vector.length - layout.length(0)) / layout.stride;
}
