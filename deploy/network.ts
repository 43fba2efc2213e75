/** The choice of the IPv4 address that a job uses on a host. */
import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { BlockList, isIPv4 } from "node:net";
import { hostname, networkInterfaces } from "node:os";
import { InputError } from "../src/runtime/errors.js";

function ownAddresses(): { name: string; address: string; internal: boolean }[] {
  return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
    entries.filter(({ family }) => family === "IPv4").map(({ address, internal }) => ({ name, address, internal })),
  );
}

const listed = () =>
  ownAddresses()
    .map(({ name, address }) => `${name} ${address}`)
    .join(", ");

/** Returns this host's address on `wanted`, which is the name of an interface or a subnet like 10.1.0.0/16. */
export function addressOfInterface(wanted: string): string {
  const [, base = "", bits] = /^([\d.]+)\/([12]?\d|3[012])$/.exec(wanted) ?? [];
  const subnet = new BlockList();
  if (isIPv4(base)) subnet.addSubnet(base, Number(bits));
  const found = ownAddresses().find(({ name, address }) => name === wanted || subnet.check(address));
  if (found) return found.address;
  throw new InputError(`--interface ${wanted}: ${hostname()} has no such interface or subnet (it has ${listed()})`);
}

/** The address that this host would send from. Connecting a datagram socket sends nothing. */
export function addressTowards(ip: string): Promise<string> {
  const socket = createSocket("udp4");
  return new Promise<string>((resolve, reject) => {
    socket.on("error", reject);
    socket.connect(9, ip, (error?: Error) => (error ? reject(error) : resolve(socket.address().address)));
  }).finally(() => socket.close());
}

/**
 * Returns the address at which the coordinator listens for ranks on `hosts`, or undefined if all of them are this host.
 */
export async function addressFor(hosts: readonly string[]): Promise<string | undefined> {
  const own = ownAddresses();
  const isOwn = (ip: string) => ip.startsWith("127.") || own.some(({ address }) => address === ip);
  for (const host of hosts.filter((name) => name !== hostname())) {
    try {
      const { address } = await lookup(host, 4);
      if (!isOwn(address)) return await addressTowards(address);
    } catch {
      // A scheduler may know its nodes by names of its own.
      const outward = own.filter(({ internal }) => !internal);
      if (outward.length === 1) return outward[0].address;
      throw new InputError(
        `there is no known way to the host "${host}"; check its name, or choose an --interface (${listed()})`,
      );
    }
  }
  return undefined;
}
