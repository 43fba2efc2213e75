/** Real jobs through Slurm, Open MPI and sshd, between the network namespaces of `deploy/test-cluster.sh`. */
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { status as codes } from "@grpc/grpc-js";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";
import { footingCase } from "../../src/verify/analytic/standard-cases.js";
import { scratchRun } from "../../src/verify/support/scratch-run.js";
import { ENDLESS, swingingCase, timed, underWay, until } from "../support/jobs.js";
import { listenersOf } from "../support/listeners.js";
import { command, logOf, scratchFile, scratchFolder } from "../support/running.js";

const SCRIPT = packagePath("deploy/test-cluster.sh");
process.env.POROLITH_CLUSTER = mkdtempSync(join(tmpdir(), "porolith-cluster-"));
const HOSTS = join(process.env.POROLITH_CLUSTER, "hosts");

const cluster = (...args) => execFileSync(SCRIPT, args, { encoding: "utf8" });
const onLogin = (...words) => [SCRIPT, "on", "login", ...words];
const through = onLogin();
const leftOver = () =>
  cluster("processes")
    .split("\n")
    .filter((line) => /main\.js|ssh-agent|orted|mpirun|srun/.test(line));

/** Each puts ranks 0 and 1 on n1, and 2 and 3 on n2. */
const LAUNCHERS = {
  ssh: { args: ["--hosts", HOSTS], through },
  mpirun: { args: ["--launcher=mpirun", "--hosts", HOSTS], through },
  srun: { args: ["--launcher=slurm"], through: onLogin("salloc", "--quiet", "--nodes=2", "--ntasks-per-node=2") },
  sbatch: { args: ["--launcher=slurm", "--nodes=2", "--ranks=4"], through },
};
const endless = swingingCase(ENDLESS);
const start = (launcher, problem, more = [], options = {}) =>
  underWay(problem, [...LAUNCHERS[launcher].args, ...more], { through: LAUNCHERS[launcher].through, ...options });

async function expectNothingLeft(out) {
  await expect.poll(leftOver, { timeout: 10_000 }).toEqual([]);
  expect(readdirSync(out).filter((name) => name.includes("porolith-connection"))).toEqual([]);
}

beforeAll(() => void cluster("up"));
afterEach(() => void cluster("heal"));
afterAll(() => void cluster("down"));

describe.each(Object.keys(LAUNCHERS))("through %s", (launcher) => {
  const { args, through } = LAUNCHERS[launcher];

  test("the footing runs on two nodes, with the bits of one rank", async () => {
    const cwd = join(scratchFolder(), "it's a folder");
    mkdirSync(cwd);
    const { status, stdout, stderr } = await command(
      ["run", scratchFile("my case.json", footingCase(8), cwd), "--json", ...args],
      { cwd, through },
    ).ended;
    expect(status, stderr).toBe(0);
    const { steps, hosts, backend, out } = JSON.parse(stdout);
    expect([backend, hosts]).toEqual([
      "native",
      [
        { name: "n1", ranks: 2 },
        { name: "n2", ranks: 2 },
      ],
    ]);
    expect(steps).toEqual((await scratchRun(footingCase(8))).steps);
    expect(readdirSync(join(out, "fields"))).toHaveLength(5);
    await expectNothingLeft(out);
  });

  test.each([
    [3, "SIGKILL", /rank 3 on n2 .* has died/],
    [2, "SIGSTOP", /rank 2 on n2 .* is frozen or cut off/],
    ["coordinator", "SIGKILL", /the coordinator on (login|n1) .* was killed/],
  ])("process %s getting %s ends the job", async (who, signal, message) => {
    const { pids, ended, out } = await start(launcher, endless, ["--silence-timeout=3"]);
    process.kill(pids[who], signal);
    const { status, stderr, seconds } = await timed(ended);
    expect([status, stderr]).toEqual([4, expect.stringMatching(message)]);
    expect(seconds).toBeLessThan(10);
    await expectNothingLeft(out);
  });
});

// salloc takes a Ctrl-C for itself.
test.each(["ssh", "mpirun", "sbatch"])("through %s, Ctrl-C stops with a checkpoint", async (launcher) => {
  const { child, ended, out } = await start(launcher, endless, [], { detached: true });
  process.kill(-child.pid, "SIGINT");
  expect(await ended).toMatchObject({
    status: 130,
    stderr: expect.stringMatching(/after step (\d+) of \d+; --resume goes on from step \1\n/),
  });
  await expectNothingLeft(out);
  expect(logOf(out).at(-1).msg).toMatch(/^stopped by/);
});

describe.each(["ssh", "mpirun", "srun"])("under %s", (launcher) => {
  test.each([
    [["n2"], /rank [23] on n2 .* is frozen or cut off/],
    [["n1", "n2"], /rank \d on n\d .* is frozen or cut off: rank \d on n\d .* has not reached it for 3 s/],
    [["login"], /rank \d on n\d .* is frozen or cut off/],
  ])("cutting off %j ends the job on both sides of the cut", async (hosts, message) => {
    const { ended, out } = await start(launcher, endless, ["--silence-timeout=3"]);
    cluster("cut", ...hosts);
    await expect
      .poll(() => leftOver().filter((line) => /(rank|coordinator).main/.test(line) && !/srun|mpirun/.test(line)), {
        timeout: 15_000,
      })
      .toEqual([]);
    cluster("heal");
    expect(await ended).toMatchObject({ status: 4, stderr: expect.stringMatching(message) });
    await expectNothingLeft(out);
  });
});

test("a job that loses packets is slower, and has the same bits", async () => {
  const { ended } = await start("ssh", swingingCase(4));
  cluster("lossy", "n2", "2");
  const { status, stdout } = await ended;
  expect([status, JSON.parse(stdout).steps]).toEqual([0, (await scratchRun(swingingCase(4))).steps]);
});

test("at its time limit a batch job writes a checkpoint, is requeued, and ends with the same bits", async () => {
  const problem = swingingCase(60);
  const { ended, out } = await start("sbatch", problem, [], { step: 5 });
  cluster("on", "login", "scancel", "--batch", "--signal=USR1", "--name=porolith-case");
  const { status, stdout, stderr } = await ended;
  expect(status, stderr).toBe(0);
  const { steps, resumedFromStep } = JSON.parse(stdout);
  expect(resumedFromStep).toBeGreaterThanOrEqual(4);
  expect(logOf(out).filter(({ msg }) => msg.startsWith("stopped by SIGUSR1"))).toHaveLength(1);
  expect(steps).toEqual((await scratchRun(problem)).steps);
});

test.each([
  [["--interface=ib0"], "10.77.1.", "CURVE"],
  [["--interface=10.77.0.0/24", "--trusted-fabric"], "10.77.0.", "PLAIN"],
])(
  "with %j a job listens on that network alone, and strangers on it get nowhere",
  async (options, subnet, mechanism) => {
    const { pids, child, ended } = await start("ssh", endless, options);
    const endpoints = Object.values(pids)
      .flatMap(listenersOf)
      .filter((endpoint) => endpoint.startsWith("tcp"));
    expect(endpoints.map((endpoint) => endpoint.startsWith(`tcp://${subnet}`))).toEqual(Array(6).fill(true));

    // The stranger's code has no type annotations, so Node runs it as it is.
    const stranger = packagePath("test/support/stranger.ts");
    const script = `${readFileSync(stranger, "utf8")}
    console.log(JSON.stringify(await Promise.all(${JSON.stringify(endpoints)}.map(intrude))));`;
    const attempts = JSON.parse(
      execFileSync(SCRIPT, ["on", "n2", process.execPath, "--input-type=module", "-e", script], {
        cwd: join(stranger, ".."),
      }),
    );
    expect(attempts.filter(({ isAdmitted }) => isAdmitted)).toEqual([]);
    // Without TLS a call gets as far as the token; with it, not even that.
    expect(attempts.some((attempt) => attempt.codes.includes(codes.UNAUTHENTICATED))).toBe(mechanism === "PLAIN");

    // ZeroMQ's greeting names its mechanism in the clear.
    const [host, port] = listenersOf(pids[0])[0].slice("tcp://".length).split(":");
    const greeting = cluster(
      "on",
      "n2",
      "bash",
      "-c",
      `exec 3<>/dev/tcp/${host}/${port}; printf '\\377\\0\\0\\0\\0\\0\\0\\0\\0\\177\\3' >&3; head -c 17 <&3`,
    );
    expect(greeting.slice(-5)).toBe(mechanism);
    child.kill("SIGTERM");
    expect((await ended).status).toBe(143);
  },
);

/** An ssh that first runs `setUp` on n2, in a mount namespace of its own. */
function withOtherN2(setUp) {
  const folder = scratchFolder();
  const remote = scratchFile("remote", `${setUp}\neval "$1"\n`, folder);
  const ssh = `#!/bin/bash
    for word; do host=$line; line=$word; done
    [[ $host == n2 ]] && exec /usr/bin/ssh n2 unshare --mount sh ${remote} "$(printf %q "$line")"
    exec /usr/bin/ssh "$@"`;
  chmodSync(scratchFile("ssh", ssh, folder), 0o755);
  return { PATH: `${folder}:${process.env.PATH}` };
}

const runOverSsh = (env, ...more) =>
  command(["run", scratchFile("case.json", swingingCase(1)), "--hosts", HOSTS, "--json", ...more], { through, env })
    .ended;

test("a node with another build of Porolith is refused", async () => {
  const other = scratchFile(
    "util.js",
    `${readFileSync(packagePath("dist/src/runtime/util.js"), "utf8")}// another build\n`,
  );
  const { status, stderr } = await runOverSsh(
    withOtherN2(`mount --bind ${other} ${packagePath("dist/src/runtime/util.js")}`),
  );
  expect([status, stderr]).toEqual([
    4,
    expect.stringMatching(/rank [23] on n2 stops: its Porolith is version .*, but the coordinator's is/),
  ]);
});

test("ranks share a cold cache, even on a node with no compiler", async () => {
  const POROLITH_CACHE = scratchFolder();
  const { status, stdout, stderr } = await runOverSsh(
    { ...withOtherN2("PATH=/nowhere"), POROLITH_CACHE },
    "--backend=native",
  );
  expect([status, stderr]).toEqual([0, ""]);
  expect(JSON.parse(stdout).steps).toEqual((await scratchRun(swingingCase(1))).steps);
  expect(readdirSync(POROLITH_CACHE).filter((name) => !/-[0-9a-f]{24}\.(c|so|json)$/.test(name))).toEqual([]);
});

test("a full disk ends the job, and leaves the last checkpoint whole", async () => {
  const disk = scratchFolder();
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=600k", "tmpfs", disk]);
  try {
    const args = [
      "run",
      scratchFile("case.json", swingingCase(30)),
      "--out",
      disk,
      "--ranks=2",
      "--json",
      "--set=output={every: 1, checkpointEvery: 1}",
    ];
    expect(await command(args).ended).toMatchObject({
      status: 4,
      stderr: expect.stringMatching(/cannot write to .*no space left/),
    });
    execFileSync("mount", ["-o", "remount,size=20m", disk]);
    const { resumedFromStep, steps, warnings } = JSON.parse((await command([...args, "--resume"]).ended).stdout);
    expect(resumedFromStep).toBeGreaterThan(0);
    expect([steps, warnings.filter((text) => text.includes("torn"))]).toEqual([
      (await scratchRun(swingingCase(30))).steps,
      [],
    ]);
  } finally {
    execFileSync("umount", [disk]);
  }
});

test("a study runs through Slurm's queue", async () => {
  const args = [
    "scale",
    "strong",
    scratchFile("case.json", swingingCase(1)),
    "--ranks=1,2",
    "--repeats=1",
    "--launcher=slurm",
    "--nodes=2",
    "--json",
  ];
  const { status, stdout, stderr } = await command(args, { through }).ended;
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout).runs.map(({ ranks, hosts }) => [ranks, hosts])).toEqual([
    [1, 1],
    [2, 2],
  ]);
});

test("a detached job runs the case as it was submitted, and has its folder to itself", async () => {
  const file = scratchFile("case.json", swingingCase(1));
  const out = scratchFolder();
  const submit = (option, ...more) =>
    command(
      [
        "run",
        file,
        ...LAUNCHERS.sbatch.args,
        "--detach",
        "--json",
        "--out",
        out,
        `--launcher-option=${option}`,
        ...more,
      ],
      { through },
    ).ended;
  const { job } = JSON.parse((await submit("--hold")).stdout);
  writeFileSync(file, JSON.stringify(swingingCase(2)));
  expect(await submit("--hold")).toMatchObject({ status: 2, stderr: expect.stringMatching(/is in use by job/) });
  cluster("on", "login", "scontrol", "release", job);
  await until(() => expect(cluster("on", "login", "squeue", "--noheader")).toBe(""));
  expect(readFileSync(join(out, `slurm-${job}.status`), "utf8")).toBe("0\n");
  expect(await submit("--partition=typo", "--overwrite")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/invalid partition/i),
  });
  expect(JSON.parse(readFileSync(join(out, "summary.json"), "utf8")).steps).toHaveLength(1);
});
