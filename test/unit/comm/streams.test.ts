import { Server, ServerCredentials } from "@grpc/grpc-js";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { serve } from "../../../coordinator/supervision/server.js";
import { CHUNK_BYTES, messagesOf, Reassembly } from "../../../proto/chunks.js";
import { CHANNEL_OPTIONS, services } from "../../../proto/services.js";
import { CoordinatorLink } from "../../../rank/link.js";
import { newSocketKeys, Sockets } from "../../../src/comm/sockets.js";
import { deferred, sum } from "../../../src/runtime/util.js";
import { LONG } from "../../support/running.js";

const token = "secret";
const linkTo = (port) => new CoordinatorLink({ coordinator: { port }, token, ranks: 1 }, 0, () => {});

test("lists of any sizes pass through bounded messages, one after another", () => {
  const lists = fc.array(fc.array(fc.uint8Array({ maxLength: 40 }), { maxLength: 4 }));
  const passes = (sent, chunkBytes) => {
    const reassembly = new Reassembly();
    const messages = sent.flatMap((list) => messagesOf(list, chunkBytes));
    // The sizes of four arrays take 32 bytes.
    for (const message of messages)
      expect(sum(message.map(({ length }) => length))).toBeLessThanOrEqual(Math.max(chunkBytes, 32));
    expect(messages.map((message) => reassembly.add(message)).filter((list) => list)).toEqual(sent);
  };
  fc.assert(fc.property(lists, fc.integer({ min: 1, max: 50 }), passes), { seed: 7 });
});

async function expectEcho(bytes) {
  const failure = deferred();
  const registry = { attend: () => {}, guarded: (work) => work(), fail: failure.reject, streamFailed: failure.reject };
  const server = await serve({ ranks: 1, secrets: { token }, registry, services: { echo: async (parts) => parts } });
  onTestFinished(server.close);
  const part = Buffer.alloc(bytes, "porolith!");
  const [answer] = await Promise.race([linkTo(server.port).callCoordinator("echo", [part]), failure.promise]);
  expect(part.equals(answer)).toBe(true);
}

test("a gather and its answer may take several chunks", () => expectEcho(2 * CHUNK_BYTES + 5));

test("a gather and its answer may exceed the largest message", LONG, () =>
  expectEcho(CHANNEL_OPTIONS["grpc.max_receive_message_length"] + 5),
);

test.each([
  ["refuses a message", () => {}, /RESOURCE_EXHAUSTED/],
  ["is closed unanswered", (stream) => stream.end(), /the coordinator has closed it/],
])("a stream that %s fails every question, with the cause", async (_, callCoordinator, cause) => {
  const server = new Server({ "grpc.max_receive_message_length": 100 });
  onTestFinished(() => server.forceShutdown());
  server.addService(services.Supervision.service, { Attend: () => {} });
  server.addService(services.Collectives.service, {
    Sum: () => {},
    Consult: (stream) => callCoordinator(stream.resume()),
  });
  const port = await new Promise((resolve) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_, port) => resolve(port)),
  );
  const link = linkTo(port);
  for (const bytes of [1000, 1])
    await expect(link.callCoordinator("echo", [new Uint8Array(bytes)])).rejects.toMatchObject({
      exitCode: 4,
      message: expect.stringMatching(cause),
    });
});

test("a handshake that is refused is reported", async () => {
  const refusal = deferred();
  const listener = new Sockets(newSocketKeys(false), 60);
  const caller = new Sockets(newSocketKeys(false), 60, refusal.resolve);
  onTestFinished(() => [listener, caller].forEach((sockets) => void sockets.close()));
  caller.connect(await listener.listen(), () => {});
  expect((await refusal.promise).message).toMatch(/the handshake with .* failed/);
});
