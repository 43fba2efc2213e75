/** ZeroMQ sockets that admit only the processes of one job, and notice when a peer is gone. */
import { randomBytes, randomUUID, timingSafeEqual } from "node:crypto";
import { Context, curveKeyPair, Pull, Push, Router } from "zeromq";
import { SystemError } from "../runtime/errors.js";
import { networkIdentity } from "../runtime/system.js";
import { Watchdog } from "../runtime/watchdog.js";

/** Larger frames are refused before they are read, so that a stranger cannot fill the memory. */
export const LARGEST_FRAME = 2 ** 24;

/** The secret keys that all the processes of a job share. */
export interface SocketKeys {
  readonly password: string;
  /**
   * The CURVE key pair, without which traffic between hosts is not encrypted. Knowing even the public half proves
   * membership.
   */
  readonly curve?: { readonly publicKey: string; readonly secretKey: string };
}

export function newSocketKeys(encrypts: boolean): SocketKeys {
  return { password: randomBytes(32).toString("hex"), curve: encrypts ? curveKeyPair() : undefined };
}

/** Where an inbox can be reached. */
export interface Address {
  /** The `networkIdentity`, which is equal for processes that can use each other's `near`. */
  readonly network: string;
  /** The endpoint for processes on the same host. */
  readonly near: string;
  /** The TCP endpoint for other hosts. */
  readonly far?: string;
}

/** One socket may take each endpoint by another mechanism. The library warns that earlier ones keep theirs, as is meant. */
function setForNextBind(socket: Pull, options: Partial<Pull>): void {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  Object.assign(socket, options);
  process.emitWarning = emitWarning;
}

/** The sockets of one process: an inbox, and an outbox for each peer that it connects to. */
export class Sockets {
  private readonly context = new Context({ blocky: false, maxSockets: 2 ** 15 });
  private readonly authenticator = new Router({ context: this.context, linger: 0 });
  readonly inbox = new Pull({ context: this.context, linger: 0, maxMessageSize: LARGEST_FRAME });
  private readonly outboxes: { socket: Push; connecting: Watchdog }[] = [];

  /** A peer is lost once it has been silent for `silence` seconds. `onError` gets what fails outside any call. */
  constructor(
    private readonly keys: SocketKeys,
    private readonly silence: number,
    private readonly onError: (error: unknown) => void = (error) => {
      throw error;
    },
  ) {}

  /** Opens the inbox to this host, and to others if given the IP address that they are to use. */
  async listen(ip?: string): Promise<Address> {
    const { inbox, keys } = this;
    await this.authenticator.bind("inproc://zeromq.zap.01");
    this.admit().catch((error) => {
      if (!this.authenticator.closed) this.onError(error);
    });
    // Linux's abstract sockets leave no file behind.
    Object.assign(inbox, { zapDomain: "porolith", plainServer: true });
    await inbox.bind(process.platform === "linux" ? `ipc://@porolith-${randomUUID()}` : "tcp://127.0.0.1:*");
    const address = { network: networkIdentity(), near: inbox.lastEndpoint as string };
    if (ip === undefined) return address;
    if (keys.curve) setForNextBind(inbox, { curveServer: true, curveSecretKey: keys.curve.secretKey });
    await inbox.bind(`tcp://${ip}:*`);
    return { ...address, far: inbox.lastEndpoint as string };
  }

  /**
   * Opens an outbox to a peer. ZeroMQ's own thread sends and answers the heartbeats, so a peer that is merely busy is
   * never lost, while one that is dead, frozen or cut off is.
   */
  connect({ network, near, far = near }: Address, onLost: () => void): Push {
    const { password, curve } = this.keys;
    const isNear = network === networkIdentity();
    const socket = new Push({
      context: this.context,
      linger: 0,
      maxMessageSize: LARGEST_FRAME,
      heartbeatInterval: Math.ceil(100 * this.silence),
      heartbeatTimeout: Math.ceil(1000 * this.silence),
      ...(curve && !isNear
        ? { curveServerKey: curve.publicKey, curvePublicKey: curve.publicKey, curveSecretKey: curve.secretKey }
        : { plainUsername: "porolith", plainPassword: password }),
    });
    // A handshake waits for the peer's event loop, and may time out and be repeated while that is busy.
    const connecting = new Watchdog(this.silence, onLost);
    let isAdmitted = false;
    socket.events.on("connect", () => connecting.end());
    socket.events.on("handshake", () => {
      isAdmitted = true;
    });
    socket.events.on("disconnect", () => (isAdmitted ? onLost() : connecting.renew()));
    const endpoint = isNear ? near : far;
    // Unlike one that has timed out, a handshake that is refused will never succeed.
    const onRefused = ({ error }: { error: Error }) =>
      this.onError(new SystemError(`the handshake with ${endpoint} failed: ${error.message}`));
    socket.events.on("handshake:error:auth", onRefused);
    socket.events.on("handshake:error:protocol", onRefused);
    socket.connect(endpoint);
    this.outboxes.push({ socket, connecting });
    return socket;
  }

  close(): void {
    for (const { socket, connecting } of this.outboxes) {
      connecting.end();
      socket.close();
    }
    this.inbox.close();
    this.authenticator.close();
  }

  /** Answers ZeroMQ's authentication requests (its RFC 27). A CURVE client gets this far only if it has the key. */
  private async admit(): Promise<void> {
    const password = Buffer.from(this.keys.password);
    for await (const [peer, blank, version, request, , , , mechanism, , offered] of this.authenticator) {
      const isMember =
        String(mechanism) === "CURVE" || (offered?.length === password.length && timingSafeEqual(offered, password));
      await this.authenticator.send([peer, blank, version, request, isMember ? "200" : "400", "", "", ""]);
    }
  }
}
