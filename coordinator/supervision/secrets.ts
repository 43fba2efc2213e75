/** The generation of the token, keys and certificate by which the processes of a job know each other. */
import { randomBytes } from "node:crypto";
import type { Secrets } from "../../proto/connection-file.js";
import { CERTIFIED_NAME } from "../../proto/services.js";
import { newSocketKeys } from "../../src/comm/sockets.js";

const DAY_MILLISECONDS = 86400e3;

/** Makes the secrets of one job. The TLS certificate and the CURVE keys are there only if it `encrypts`. */
export async function newSecrets(encrypts: boolean): Promise<Secrets> {
  const secrets = { token: randomBytes(32).toString("hex"), keys: newSocketKeys(encrypts) };
  if (!encrypts) return secrets;
  const { generate } = await import("selfsigned");
  const pems = await generate([{ name: "commonName", value: CERTIFIED_NAME }], {
    keyType: "ec",
    algorithm: "sha256",
    // The clocks of the hosts need not agree.
    notBeforeDate: new Date(Date.now() - 30 * DAY_MILLISECONDS),
    notAfterDate: new Date(Date.now() + 30 * DAY_MILLISECONDS),
    extensions: [
      { name: "extKeyUsage", serverAuth: true, clientAuth: true },
      { name: "subjectAltName", altNames: [{ type: 2, value: CERTIFIED_NAME }] },
    ],
  });
  return { ...secrets, tls: { certificate: pems.cert, key: pems.private } };
}
