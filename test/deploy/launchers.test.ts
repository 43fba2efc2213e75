/** What the launchers would do. `test/cluster` runs them for real. */
import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { dryRun } from "../../coordinator/dry-run.js";
import { placeRanks } from "../../coordinator/supervision/placement.js";
import { batchScript } from "../../deploy/batch-script.js";
import { shareCores } from "../../deploy/binding.js";
import { allocatedHosts, readHosts, shareOut } from "../../deploy/hosts.js";
import { launcherOf, planLaunch } from "../../deploy/launchers.js";
import { addressFor, addressOfInterface } from "../../deploy/network.js";
import { shellLine } from "../../deploy/shell.js";
import { Compiler } from "../../src/kernel/compiler.js";
import { range, sum } from "../../src/runtime/util.js";
import { swingingCase } from "../support/jobs.js";
import { command, LONG, scratchFile, scratchFolder } from "../support/running.js";

afterEach(() => vi.unstubAllEnvs());

/** A program that is found on the PATH. */
function mock(name, script) {
  const folder = scratchFolder();
  chmodSync(scratchFile(name, `#!/bin/sh\n${script}\n`, folder), 0o755);
  vi.stubEnv("PATH", `${folder}:${process.env.PATH}`);
}

const HOSTS = "# ours\nn1 slots=4\n\nme@n2.example:2  # small\nn3\nn3\nn4 8\nN5 Slots = 2 max_slots=9\n";

test.each([
  ["as typed", HOSTS],
  ["with a byte-order mark, CRLF and tabs", `\ufeff${HOSTS.replaceAll("\n", "\r\n").replaceAll(" ", "\t")}`],
  ["in UTF-16", Buffer.from(`\ufeff${HOSTS}`, "utf16le")],
])("a hosts file reads the same %s", (_, content) => {
  expect(readHosts(scratchFile("hosts", content)).map(Object.values)).toEqual([
    ["n1", 4],
    ["me@n2.example", 2],
    ["n3", 2],
    ["n4", 8],
    ["N5", 2],
  ]);
});

test.each([
  ["n1\n-oProxyCommand=x\n", /hosts:2: expected a host's name/],
  ["n1 slots=two", /hosts:1: expected a host's name, .* in "n1 slots=two"/],
  ["n1 slots=0", /hosts:1: slots must be from 1/],
  ["# none\n", /names no host/],
])("the hosts file %j is refused", (content, message) => {
  expect(() => readHosts(scratchFile("hosts", content))).toThrow(message);
});

test("the allocations of PBS, LSF and Slurm give hosts", () => {
  mock("scontrol", "printf 'a\\nb\\nc\\n'");
  const allocations = [
    { PBS_NODEFILE: scratchFile("nodes", "a\na\nb\nb\nc\n") },
    { LSB_MCPU_HOSTS: "a 2 b 2 c 1 " },
    { SLURM_JOB_NODELIST: "a,b,c", SLURM_JOB_CPUS_PER_NODE: "2(x2),1" },
  ];
  for (const env of allocations)
    expect(allocatedHosts(env).map(Object.values)).toEqual([
      ["a", 2],
      ["b", 2],
      ["c", 1],
    ]);
});

test("every rank gets one host, and no host more than its slots hold while others have room", () => {
  const holds = (slots, ranks, threads) => {
    const shares = shareOut(
      slots.map((count, name) => ({ name, slots: count })),
      ranks,
      threads,
    );
    expect(shares.flatMap(({ first, count }) => range(count).map((i) => first + i))).toEqual(range(ranks));
    if (ranks > sum(slots.map((count) => Math.floor(count / threads)))) return;
    for (const { name, count } of shares) expect(count * threads).toBeLessThanOrEqual(slots[name]);
  };
  const count = (max) => fc.integer({ min: 1, max });
  fc.assert(fc.property(fc.array(count(32), { minLength: 1 }), count(100), count(4), holds), { seed: 9 });
});

test("ranks that fill a machine get whole, neighbouring cores", () => {
  const cores = range(4).map((core) => [core, core + 4]);
  expect(shareCores(cores, 2, 2)).toEqual([
    [0, 4, 1, 5],
    [2, 6, 3, 7],
  ]);
  expect(shareCores(cores, 8, 1)).toEqual([0, 4, 1, 5, 2, 6, 3, 7].map((cpu) => [cpu]));
  expect([shareCores(cores, 2, 1), shareCores(cores, 9, 1), shareCores(cores, 1, 4)]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test("one rank compiles for each kind of processor, then one for each host; and a host too small is refused", () => {
  const ranks = ["a", "a", "b", "b", "c"].map((host, rank) => ({
    rank,
    host,
    machine: host,
    processor: host === "c",
    cores: [[0], [1]],
    memoryBytes: 1e9,
  }));
  const plan = { threads: 1, memoryBytes: 2e9, problem: { source: "case.yaml" } };
  const log = { warn: vi.fn() };
  expect(placeRanks(ranks, plan, {}, log).map(({ turn, cpus }) => [turn, cpus])).toEqual([
    [0, [0]],
    [2, [1]],
    [1, [0]],
    [2, [1]],
    [0, undefined],
  ]);
  expect(log.warn.mock.calls).toEqual([[expect.stringMatching(/^a and c have different kinds of processor/)]]);
  expect(() => placeRanks(ranks, { ...plan, memoryBytes: 3e9 }, {}, log)).toThrow(
    /the 2 rank\(s\) on a need about 1.1 GiB/,
  );
});

test("a host without a compiler loads what was built for its kind of processor, and nothing else", async () => {
  const compiler = await Compiler.find();
  const library = await compiler.build("nothing", "void kernel(void) {}");
  vi.stubEnv("CC", "no-such-compiler");
  expect(await (await Compiler.find(compiler.toolchain)).build("nothing", "void kernel(void) {}")).toBe(library);
  await expect(Compiler.find({ ...compiler.toolchain, processor: "another" })).rejects.toThrow(/was not found/);
});

test("an interface is chosen by name or subnet, and a job on this host needs none", async () => {
  expect(["lo", "127.0.0.0/8"].map(addressOfInterface)).toEqual(["127.0.0.1", "127.0.0.1"]);
  expect(() => addressOfInterface("ib7")).toThrow(
    /--interface ib7: .* has no such interface or subnet \(it has lo 127.0.0.1/,
  );
  expect(await addressFor(["localhost", "127.0.0.2"])).toBeUndefined();
});

test.each([
  [{ launcher: "local", hosts: "hosts" }, /--hosts needs --launcher ssh, slurm or mpirun/],
  [{ launcher: "mpirun", nodes: 2 }, /--nodes needs --launcher slurm/],
  [{ launcher: "pbs" }, /launcher must be one of/],
  [{ silenceTimeout: 0.01 }, /--silence-timeout must be from 1/],
])("the options %j are refused", (options, message) => {
  expect(() => launcherOf(options)).toThrow(message);
});

test("within an allocation, ranks and threads are Slurm's", () => {
  mock("scontrol", "printf 'a\\nb\\n'");
  const allocation = { JOB_ID: 7, JOB_NODELIST: "a,b", JOB_CPUS_PER_NODE: "8(x2)", NTASKS: 4, CPUS_PER_TASK: 4 };
  for (const [name, value] of Object.entries(allocation)) vi.stubEnv(`SLURM_${name}`, String(value));
  const launches = [{}, { threads: 8 }, { ranks: 3, threads: 1 }].map((options) =>
    planLaunch({ launcher: "slurm", ...options }),
  );
  expect(launches.map(({ ranks, threads }) => [ranks, threads])).toEqual([
    [4, 4],
    [2, 8],
    [3, 1],
  ]);
  expect(launches[0].commands("T")[0].words.slice(0, 4)).toEqual([
    "srun",
    "--ntasks=4",
    "--cpus-per-task=4",
    "--nodes=2",
  ]);
});

test("a dry run prints what would be started, and writes nothing", async () => {
  const file = scratchFile("case.json", swingingCase(1));
  const hosts = scratchFile("hosts", "localhost slots=2\n127.0.0.1\n");
  const { status, stdout, cwd } = await command([
    "run",
    file,
    "--launcher=slurm",
    "--nodes=2",
    "--ranks=8",
    "--launcher-option=--time=10",
    "--dry-run",
  ]).ended;
  expect([status, readdirSync(cwd)]).toEqual([0, []]);
  expect(stdout).toMatch(/^sbatch .*#SBATCH --nodes=2\n#SBATCH --ntasks=8\n.*USR1@120\n#SBATCH --time=10\n/ms);
  expect((await dryRun(file, { hosts })).commands).toEqual([
    expect.stringMatching(/^ssh .* localhost 'exec .*ssh-agent.js CONNECTION_FILE 0 2'$/),
    expect.stringMatching(/^ssh .* 127.0.0.1 'exec .*ssh-agent.js CONNECTION_FILE 2 1'$/),
  ]);
  expect(await dryRun(file, { hosts, launcher: "mpirun" })).toMatchObject({
    listens: "loopback",
    commands: [expect.stringMatching(/^mpirun -n 3 -host localhost:2,127.0.0.1:1 --bind-to none /)],
  });
});

test("a launcher that is missing, or fails, ends the run with status 4 and its own words", LONG, async () => {
  const args = ["run", scratchFile("case.json", swingingCase(1)), "--hosts", scratchFile("hosts", "localhost")];
  expect(await command([...args, "--launcher=mpirun"], { env: { PATH: "" } }).ended).toMatchObject({
    status: 4,
    stderr: expect.stringMatching(/mpirun was not found on the PATH/),
  });
  mock("ssh", "echo 'Permission denied (publickey).' >&2; exit 255");
  expect(await command(args).ended).toMatchObject({
    status: 4,
    stderr: expect.stringMatching(/ssh to localhost, for rank 0, ended with status 255: Permission denied/),
  });
});

test("any words pass through a shell as they are", () => {
  const words = fc.sample(fc.string({ unit: fc.constantFrom(..." '\"\\$`*;&|\n#~=aé") }), { seed: 10, numRuns: 200 });
  const { stdout } = spawnSync("sh", ["-c", shellLine(["printf", "%s\\0", ...words])], { encoding: "utf8" });
  expect(stdout.split("\0").slice(0, -1)).toEqual(words);
});

test("a batch script keeps names as text, and requeues only a job that makes progress", () => {
  mock("scontrol", 'echo "$@"');
  const out = join(scratchFolder(), "it's $(touch hit) 100%");
  const script = (status) =>
    batchScript("a\n`touch hit`", out, ["sh", "-c", `mkdir -p "$0"; echo "$@"; exit ${status}`, out, "$HOME"], {});
  const cwd = scratchFolder();
  const turn = (status, restarts) =>
    spawnSync("sh", ["-c", script(status)], {
      cwd,
      encoding: "utf8",
      env: { ...process.env, SLURM_JOB_ID: "7", SLURM_RESTART_COUNT: restarts },
    });
  expect(turn(138, "0")).toMatchObject({ status: 0, stdout: "$HOME\nrequeue 7\n" });
  expect(turn(138, "1")).toMatchObject({
    status: 138,
    stdout: "$HOME --resume\n",
    stderr: expect.stringMatching(/no step fits/),
  });
  expect(turn(3, "0").status).toBe(3);
  expect([readFileSync(join(out, "slurm-7.status"), "utf8"), readdirSync(cwd)]).toEqual(["3\n", []]);
});
