/** The connection file, by which a rank finds its job and proves that it belongs. It holds all of the job's secrets. */
import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Address, SocketKeys } from "../src/comm/sockets.js";
import { messageOf, SystemError, writing } from "../src/runtime/errors.js";
import { buildVersion } from "../src/runtime/version.js";

/** The credentials that all processes of a job share. */
export interface Secrets {
  /** The token that every gRPC call carries. */
  readonly token: string;
  readonly keys: SocketKeys;
  /** The certificate and its key, in PEM. Both ends of a connection show it, and trust no other. */
  readonly tls?: { readonly certificate: string; readonly key: string };
}

/** The contents of a connection file. */
export interface ConnectionFile extends Secrets {
  /** The coordinator's build. This key must stay in every release, so that different ones can detect each other. */
  readonly version: string;
  readonly ranks: number;
  readonly coordinator: {
    readonly host: string;
    /** The coordinator's IP address, which is absent if the job stays on one host. */
    readonly ip?: string;
    readonly port: number;
    /** The ZeroMQ address whose heartbeats tell a rank that the coordinator is alive. */
    readonly lifeline: Address;
  };
  readonly interface?: string;
  /** The silence timeout, in seconds. */
  readonly silence: number;
  /** The variables that ranks need, since launchers may drop them. */
  readonly environment: Record<string, string | undefined>;
}

const PREFIX = ".porolith-connection-";
/** A network file system may take a moment to show a new file on another host. */
const READ_ATTEMPTS = 20;
const RETRY_MILLISECONDS = 250;

/** Returns the path of the new file, which only its owner can read. */
export function writeConnectionFile(folder: string, contents: ConnectionFile): string {
  const path = join(folder, PREFIX + randomUUID());
  writing(path, () => writeFileSync(path, "", { mode: 0o600, flag: "wx" }));
  try {
    if ((statSync(path).mode & 0o077) !== 0) throw new Error("its file system cannot keep a secret from other users");
    writeFileSync(path, JSON.stringify(contents));
    return path;
  } catch (error) {
    rmSync(path, { force: true });
    throw new SystemError(`cannot write to ${folder}: ${messageOf(error)}`);
  }
}

/**
 * Removes the files of jobs that were killed outright while they started. The caller must have the folder to itself.
 */
export function removeStaleConnectionFiles(folder: string): void {
  for (const name of readdirSync(folder)) if (name.startsWith(PREFIX)) rmSync(join(folder, name), { force: true });
}

/** Reads a connection file, and refuses one that another build of Porolith wrote. */
export async function readConnectionFile(path: string): Promise<ConnectionFile> {
  let text: string | undefined;
  for (let attempt = 1; text === undefined; attempt++) {
    try {
      text = readFileSync(path, "utf8");
    } catch (error) {
      if (attempt === READ_ATTEMPTS)
        throw new SystemError(`${messageOf(error)}; the folder for results must be shared by all hosts`);
      await setTimeout(RETRY_MILLISECONDS);
    }
  }
  const contents: ConnectionFile = JSON.parse(text);
  if (contents.version === buildVersion()) return contents;
  throw new SystemError(
    `its Porolith is version ${buildVersion()}, but the coordinator's is ${contents.version}; install the same on every host`,
  );
}
