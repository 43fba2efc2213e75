/** What someone without a job's secret can try on its sockets. */
import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { credentials, Metadata } from "@grpc/grpc-js";
import { pack } from "msgpackr";
import { curveKeyPair, Push, Stream } from "zeromq";
import { services } from "../../dist/proto/services.js";

const PATIENCE = 1000;

/** ZeroMQ's greeting, and then the head of a frame that claims 2^40 bytes. */
const OVERSIZED = Buffer.concat([
  Buffer.from("ff00000000000000007f0301", "hex"),
  Buffer.from("PLAIN".padEnd(52, "\0")),
  Buffer.from("060000010000000000", "hex"),
  Buffer.alloc(2 ** 20),
]);

async function sendRaw(endpoint, bytes) {
  const socket = new Stream({ linger: 0, receiveTimeout: 30 * PATIENCE });
  socket.connect(endpoint);
  const [connection] = await socket.receive();
  // The other end may hang up first.
  await socket.send([connection, bytes]).catch(() => {});
  await setTimeout(PATIENCE);
  socket.close();
}

/** Poses as rank 0, with a message that would end the job if it were taken. */
async function inject(endpoint, mechanism) {
  const socket = new Push({ linger: 0, sendTimeout: PATIENCE, ...mechanism });
  let isAdmitted = false;
  socket.events.on("handshake", () => {
    isAdmitted = true;
  });
  socket.connect(endpoint);
  await socket.send([pack([0, 1e9, 0]), randomBytes(100)]).catch(() => {});
  await setTimeout(PATIENCE);
  socket.close();
  return isAdmitted;
}

function call(endpoint, channel, report) {
  const metadata = new Metadata();
  metadata.set("authorization", randomBytes(32).toString("hex"));
  const client = new services.Supervision(endpoint.slice("tcp://".length), channel, { "grpc.enable_http_proxy": 0 });
  const stream = client.Attend(metadata, { deadline: Date.now() + 5 * PATIENCE });
  stream.write(report);
  return new Promise((resolve) => stream.on("error", ({ code }) => resolve(code))).finally(() => client.close());
}

/** Whether ZeroMQ let it in, and how gRPC's calls ended. */
export async function intrude(endpoint) {
  const { publicKey, secretKey } = curveKeyPair();
  const mechanisms = [
    {},
    { plainUsername: "porolith", plainPassword: randomBytes(32).toString("hex") },
    { curveServerKey: publicKey, curvePublicKey: publicKey, curveSecretKey: secretKey },
  ];
  const reports = [{ registration: pack({ rank: 0 }) }, { registration: Buffer.alloc(2 ** 25) }];
  const [admissions, codes] = await Promise.all([
    Promise.all(mechanisms.map((mechanism) => inject(endpoint, mechanism))),
    Promise.all(
      endpoint.startsWith("tcp") ? reports.map((report) => call(endpoint, credentials.createInsecure(), report)) : [],
    ),
    ...[randomBytes(2 ** 16), OVERSIZED].map((bytes) => sendRaw(endpoint, bytes)),
  ]);
  return { isAdmitted: admissions.includes(true), codes };
}
