/** A sockaddr_in as two little-endian words: its head, with the family and the port, and its address. */
import { isIPv4 } from "node:net";

export const AF_INET = 2;
/** Anybody can make us meet new addresses, so each memory is emptied when it has this many. */
const REMEMBERED = 4096;

const addresses = new Map<string, number>();
const hosts = new Map<number, string>();

function remember<K, V>(memory: Map<K, V>, key: K, value: V): V {
  if (memory.size >= REMEMBERED) memory.clear();
  memory.set(key, value);
  return value;
}

export function headOf(port: number): number {
  return AF_INET | ((port >> 8) << 16) | (port << 24);
}

export function portOf(head: number): number {
  return ((head >> 8) & 0xff00) | (head >>> 24);
}

/** Undefined for anything but an IPv4 address. */
export function addressOf(host: string): number | undefined {
  const known = addresses.get(host);
  if (known !== undefined || !isIPv4(host)) return known;
  return remember(addresses, host, Buffer.from(host.split(".").map(Number)).readInt32LE());
}

export function hostOf(address: number): string {
  return hosts.get(address) ?? remember(hosts, address, [0, 8, 16, 24].map((bit) => (address >> bit) & 0xff).join("."));
}
