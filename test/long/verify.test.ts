/** The command `verify`. */
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { gmshText } from "../../src/verify/support/scrambled.js";
import { scrambledCells } from "../support/meshes.js";
import { command, scratchFile, scratchFolder } from "../support/running.js";

describe("the command", () => {
  test("exits with 0 on known misses, which keep pass: false", async () => {
    const { status, stdout, stderr } = await command(["verify", "stokes-local-p-multigrid", "--quick", "--json"]).ended;
    const misses = JSON.parse(stdout).filter(({ pass }) => pass === false);
    expect([status, new Set(misses.map(({ status }) => status))]).toEqual([0, new Set(["known miss"])]);
    expect(stderr).toMatch(/^known miss {2}stokes-local-p-multigrid: /m);
  });

  test("exits with 1 on a new failure, and reports methods that ran side by side in order", async () => {
    // A cube of one metre drains long before Cryer's sphere would.
    const data = scratchFolder();
    mkdirSync(join(data, "gmsh"));
    scratchFile("gmsh/cryer_tet.msh", gmshText(scrambledCells("tetrahedron", 2)), data);
    const { status, stdout } = await command(["verify", "cryer", "bdf2", "--quick", "--jobs", "2", "--data", data])
      .ended;
    expect(status).toBe(1);
    expect(stdout).toMatch(/^(pass {2}bdf2: .*\n){2}FAIL {2}cryer: [\s\S]*\n2 passed, 1 failed\n$/);
  });

  test("refuses a named method without its data, and --quick with --full", async () => {
    const { status, stderr } = await command(["verify", "egg", "--data", scratchFolder()]).ended;
    expect([status, stderr]).toEqual([2, expect.stringMatching(/egg: there is no egg\/EGG_MODEL_FLOW.DATA in /)]);
    expect((await command(["verify", "--quick", "--full"]).ended).status).toBe(2);
  });

  test("stops at a signal, and leaves no temporary files", async () => {
    const TMPDIR = scratchFolder();
    const { child, ended } = command(["verify", "terzaghi"], { env: { TMPDIR } });
    child.stdout.once("data", () => child.kill("SIGTERM"));
    const { status, stderr } = await ended;
    expect([status, stderr, readdirSync(TMPDIR)]).toEqual([143, expect.stringMatching(/stopped by SIGTERM/), []]);
  });
});
