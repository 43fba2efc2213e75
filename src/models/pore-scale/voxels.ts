/** The pore space of an image. Every process stores all of it, at a byte for each voxel. */
import { compile } from "../../case/formula.js";
import { readImage } from "../../io/voxel-image.js";
import { InputError } from "../../runtime/errors.js";
import { product, range, tupleIndex } from "../../runtime/util.js";
import type { VoxelImage } from "./problem.js";

export const PHASE = { solid: 0, closed: 1, open: 2 } as const;
/** The phase of a pore voxel that the flood fill has not reached yet. */
const UNSEEN = 3;

/** The voxels of an image, sorted into solid, closed pores and open pores. */
export class Voxels {
  /** The count of voxels along each axis, with the mirror image if there is one. */
  readonly counts: readonly number[];
  /** The phase of each voxel, x fastest. An open pore is part of a path that leads through the repeated image without end. */
  readonly phases: Uint8Array;
  /** For each axis, whether such a path advances along it. */
  readonly percolates: boolean[];

  constructor(private readonly image: VoxelImage) {
    const { shape, mirror } = image;
    const given = phasesOf(image);
    const counts = shape.map((count) => (mirror ? 2 * count : count));
    const reflected = (voxel: number) => placeOf(voxel, counts).map((i, axis) => Math.min(i, counts[axis] - 1 - i));
    this.counts = counts;
    this.phases = mirror
      ? new Uint8Array(product(counts)).map((_, voxel) => given[tupleIndex(reflected(voxel), shape)])
      : given;
    this.percolates = shape.map(() => false);
    this.sortPores();
  }

  phaseAt(point: readonly number[]): number {
    const place = point.map(
      (x, axis) => (Math.floor(x / this.image.voxel[axis]) + this.counts[axis]) % this.counts[axis],
    );
    return this.phases[tupleIndex(place, this.counts)];
  }

  fractionOf(phase: number): number {
    return this.phases.reduce((count, own) => count + Number(own === phase), 0) / this.phases.length;
  }

  /** Floods each pore through faces. It is open if the flood reaches a voxel in two different copies of the image. */
  private sortPores(): void {
    const { phases, counts } = this;
    const axes = range(counts.length);
    const strides = axes.map((axis) => product(counts.slice(0, axis)));
    const queue = new Int32Array(phases.length);
    const copies = axes.map(() => new Int16Array(phases.length));
    for (let seed = phases.indexOf(UNSEEN); seed >= 0; seed = phases.indexOf(UNSEEN, seed)) {
      let end = 1;
      let isOpen = false;
      queue[0] = seed;
      phases[seed] = PHASE.closed;
      const cross = (voxel: number, axis: number, step: number) => {
        const turn = Math.floor(((Math.floor(voxel / strides[axis]) % counts[axis]) + step) / counts[axis]);
        const next = voxel + (step - turn * counts[axis]) * strides[axis];
        if (phases[next] === PHASE.solid) return;
        const isNew = phases[next] === UNSEEN;
        for (const a of axes) {
          const copy = copies[a][voxel] + (a === axis ? turn : 0);
          if (isNew) copies[a][next] = copy;
          else if (copies[a][next] !== copy) {
            isOpen = true;
            this.percolates[a] = true;
          }
        }
        if (!isNew) return;
        queue[end++] = next;
        phases[next] = PHASE.closed;
      };
      for (let at = 0; at < end; at++)
        for (const axis of axes) for (const step of [-1, 1]) cross(queue[at], axis, step);
      if (isOpen) for (const voxel of queue.subarray(0, end)) phases[voxel] = PHASE.open;
    }
  }
}

const placeOf = (voxel: number, counts: readonly number[]) =>
  counts.map((count, axis) => Math.floor(voxel / product(counts.slice(0, axis))) % count);

function phasesOf({ place, shape, voxel: widths, solid }: VoxelImage): Uint8Array {
  const phases = new Uint8Array(product(shape)).fill(UNSEEN);
  let least = Infinity;
  let most = -Infinity;
  if ("where" in solid) {
    const isSolid = compile(solid.where);
    for (let voxel = 0; voxel < phases.length; voxel++)
      if (isSolid(placeOf(voxel, shape).map((i, axis) => (i + 0.5) * widths[axis]))) phases[voxel] = PHASE.solid;
  } else {
    try {
      readImage(solid.path, solid.format, shape, (value, voxel) => {
        least = Math.min(least, value);
        most = Math.max(most, value);
        if (solid.ranges.some(({ from, to }) => from <= value && value <= to)) phases[voxel] = PHASE.solid;
      });
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
    }
  }
  const hint = "where" in solid ? "x, y and z are in metres" : `its values run from ${least} to ${most}`;
  if (!phases.includes(PHASE.solid))
    throw new InputError(`${place}: no voxel is solid, so nothing resists the flow; ${hint}`);
  if (!phases.includes(UNSEEN)) throw new InputError(`${place}: every voxel is solid; ${hint}`);
  return phases;
}
