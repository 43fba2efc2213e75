import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { status as codes } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { newSecrets } from "../../coordinator/supervision/secrets.js";
import { readConnectionFile, writeConnectionFile } from "../../proto/connection-file.js";
import { Neighbours } from "../../src/comm/neighbours.js";
import { LARGEST_FRAME, newSocketKeys, Sockets } from "../../src/comm/sockets.js";
import { ENDLESS, swingingCase, underWay, until } from "../support/jobs.js";
import { listenersOf } from "../support/listeners.js";
import { LONG, logOf, scratchFile, scratchFolder } from "../support/running.js";
import { intrude } from "../support/stranger.js";

test(
  "a local job listens on loopback and IPC alone, keeps its secret, and takes no notice of strangers",
  LONG,
  async () => {
    // The ticket is deleted once the ranks have read it, so one of them makes a copy.
    const cwd = scratchFolder();
    const copying = `if (process.argv[3] === "0") require("fs").cpSync(process.argv[2], ${JSON.stringify(join(cwd, "ticket"))});`;
    const env = { NODE_OPTIONS: `--require ${scratchFile("copy.cjs", copying)}` };
    const { pids, child, out, ended } = await underWay(swingingCase(ENDLESS), ["--ranks=2"], { cwd, env });
    expect(statSync(join(cwd, "ticket")).mode & 0o777).toBe(0o600);
    const { token, keys } = JSON.parse(readFileSync(join(cwd, "ticket"), "utf8"));
    const everyone = [child.pid, ...Object.values(pids)];
    const visible = [
      ...everyone.flatMap((pid) => [`/proc/${pid}/cmdline`, `/proc/${pid}/environ`]),
      join(out, "log.jsonl"),
    ];
    for (const path of visible) expect(readFileSync(path, "utf8")).not.toMatch(new RegExp(`${token}|${keys.password}`));

    const endpoints = everyone.flatMap(listenersOf);
    expect(endpoints.map((endpoint) => /^(ipc:|tcp:..127.0.0.1:)/.exec(endpoint)?.[0]).sort()).toEqual([
      "ipc:",
      "ipc:",
      "ipc:",
      "tcp://127.0.0.1:",
    ]);
    const attempts = await Promise.all(endpoints.map(intrude));
    expect(attempts.filter(({ isAdmitted }) => isAdmitted)).toEqual([]);
    expect(attempts.flatMap((attempt) => attempt.codes)).toEqual([codes.UNAUTHENTICATED, codes.UNAUTHENTICATED]);

    const stepNow = () => logOf(out).findLast(({ progress }) => progress).progress.step;
    const step = stepNow();
    await until(() => expect(stepNow()).toBeGreaterThan(step + 1));
    child.kill("SIGTERM");
    expect((await ended).status).toBe(143);
  },
);

test.each([
  ["encrypted", true],
  ["trusted", false],
])("%s links between hosts carry messages of any size, and only those of members", async (_, encrypts) => {
  const keys = newSocketKeys(encrypts);
  const sockets = [0, 1].map(() => new Sockets(keys, 60));
  onTestFinished(() => sockets.forEach((each) => void each.close()));
  const addresses = await Promise.all(
    sockets.map(async (each) => ({ ...(await each.listen("127.0.0.1")), network: "another" })),
  );
  const ranks = sockets.map((each, rank) => new Neighbours(rank, each, () => {}));
  for (const neighbours of ranks) neighbours.introduce(addresses);
  expect((await intrude(addresses[1].far)).isAdmitted).toBe(false);
  for (const bytes of [0, 100, LARGEST_FRAME + 5]) {
    const data = Buffer.alloc(bytes, "porolith");
    const [, [received]] = await Promise.all([ranks[0].exchange([{ to: 1, data }], []), ranks[1].exchange([], [0])]);
    expect(data.equals(received)).toBe(true);
  }
});

test("every job has secrets of its own, and refuses a rank of another version", async () => {
  const one = await newSecrets(true);
  const other = await newSecrets(true);
  const partsOf = ({ token, keys, tls }) => [token, keys.password, keys.curve.secretKey, tls.key];
  expect(new Set([...partsOf(one), ...partsOf(other)]).size).toBe(8);
  await expect(
    readConnectionFile(writeConnectionFile(scratchFolder(), { ...one, version: "0.0.1+abc" })),
  ).rejects.toThrow(/its Porolith is version .*, but the coordinator's is 0.0.1\+abc/);
});
