/** Runs that are long enough to be disturbed, and what to look at afterwards. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { processState } from "../../src/runtime/system.js";
import { command, logOf, scratchFile, scratchFolder } from "./running.js";

/** A strip load that swings, so that every step takes iterations. In 2D, since those are quick to set up. */
export const swingingCase = (steps) => ({
  mesh: { box: { size: [10, 10], cells: [14, 12] } },
  fluid: { viscosity: "1 cP" },
  materials: [{ young: "1 GPa", poisson: 0.3, storage: 1e-10, permeability: "1e-17 * 10^sin(x * y)" }],
  boundaries: [
    { at: "ymin", displacement: [0, 0] },
    { at: "ymax", pressure: 0, load: "1e6 * sin(x + t / 4000)^2" },
  ],
  time: { end: 1000 * steps, steps },
  probes: { inside: [3, 8] },
  output: { every: 0 },
});

export const ENDLESS = 1e6;

export const until = (check) => vi.waitFor(check, { timeout: 120_000, interval: 10 });

/** Starts a run, and resolves once it is iterating in step `step`. `pids` are by rank, with the `coordinator` besides. */
export async function underWay(problem, args, { step = 2, cwd = scratchFolder(), ...options } = {}) {
  const out = join(cwd, "out");
  const earlier = logOf(out).length;
  const running = command(["run", scratchFile("case.json", problem, cwd), "--out", "out", "--json", ...args], {
    cwd,
    ...options,
  });
  const log = () => logOf(out).slice(earlier);
  const reached = until(() => expect(log().some(({ progress }) => progress?.step >= step)).toBe(true));
  const early = await Promise.race([reached.then(() => undefined), running.ended]);
  if (early) throw new Error(`the run has ended too soon: ${early.stderr}`);
  return { ...running, out, pids: Object.fromEntries(log().map(({ rank, pid }) => [rank, pid])) };
}

export const survivors = (pids) => Object.values(pids).filter((pid) => !["gone", "Z"].includes(processState(pid)));

/** How the command ends, and the seconds that it takes from now. */
export async function timed(ended) {
  const start = performance.now();
  return { ...(await ended), seconds: (performance.now() - start) / 1000 };
}

/** A digest of every bit of the newest checkpoint's vectors, whatever the partition that wrote them. */
export function digestOfState(out, step) {
  const folder = join(out, "checkpoints", `step-${String(step).padStart(6, "0")}`);
  const { arrays, vectors, pieces } = JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8")).checkpoint;
  const entries = new Map();
  for (const { file, sites } of pieces) {
    const bytes = readFileSync(join(folder, file));
    const [x0, y0, z0 = 0] = sites.lo;
    const [x1, y1, z1 = 1] = sites.hi;
    let at = 0;
    for (const [vector, precision] of vectors.entries())
      for (let array = 0; array < arrays; array++)
        for (let z = z0; z < z1; z++)
          for (let y = y0; y < y1; y++)
            for (let x = x0; x < x1; x++, at += precision === "f32" ? 4 : 8)
              entries.set(
                `${vector} ${array} ${x} ${y} ${z}`,
                precision === "f32" ? bytes.readFloatLE(at) : bytes.readDoubleLE(at),
              );
    expect(at).toBe(bytes.length);
  }
  return createHash("sha256")
    .update([...entries].map(String).sort().join())
    .digest("hex");
}
