/** `npm run bench [-- NAME...]` runs all benchmarks, or the named ones. Run it with nothing else on the machine. */
import { cpus } from "node:os";
import { messageOf } from "../src/runtime/errors.js";
import { systemFile } from "../src/runtime/system.js";
import { errorControl } from "./error-control.js";
import { flow } from "./flow.js";
import { ground, mapped, seals } from "./ground.js";
import { CAN_PIN } from "./harness.js";
import { kernels, sweeps } from "./kernels.js";
import { tetrahedra } from "./meshes.js";
import { accuracy, footing, poisson } from "./peers.js";
import { coordinator, ranks } from "./ranks.js";
import { growth, robustness, spe10, threads } from "./scaling.js";
import { schemes } from "./schemes.js";
import { cutfem } from "./shapes.js";
import { sites } from "./sites.js";

const BENCHMARKS = {
  footing,
  accuracy,
  poisson,
  tetrahedra,
  "error-control": errorControl,
  flow,
  schemes,
  cutfem,
  sweeps,
  kernels,
  threads,
  ranks,
  coordinator,
  growth,
  robustness,
  ground,
  mapped,
  seals,
  sites,
  spe10,
};

/** Reads the clock ticks that the hypervisor has withheld from this machine, and all those in which it wanted to run. */
function processorTicks(): { stolen: number; busy: number } {
  const [user, nice, system, , , , , stolen] = systemFile("/proc/stat").split(/\s+/).slice(1, 9).map(Number);
  return { stolen, busy: user + nice + system + stolen };
}

const names = process.argv.slice(2);
if (names.some((name) => !Object.hasOwn(BENCHMARKS, name))) {
  console.error(`choose among ${Object.keys(BENCHMARKS).join(", ")}`);
  process.exit(2);
}

console.log(
  `${cpus()[0]?.model}, Node ${process.versions.node}${CAN_PIN ? "" : "; without taskset, runs are not pinned to their cores"}`,
);
for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
  if (names.length > 0 && !names.includes(name)) continue;
  console.log(`\n${name}`);
  try {
    const before = processorTicks();
    await benchmark();
    const after = processorTicks();
    const stolen = after.stolen - before.stolen;
    const busy = after.busy - before.busy;
    if (stolen > 0.02 * busy)
      console.log(`  the hypervisor withheld ${((100 * stolen) / busy).toFixed(0)} % of the processor time`);
  } catch (error) {
    console.log(`  failed: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
