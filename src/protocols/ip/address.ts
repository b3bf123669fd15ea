/** An IP address between its text and its octets. */
import { isIPv4, SocketAddress } from "node:net";

/** From 4 or 16 octets, in the form that a socket reports, so that the two can be compared. */
export function ipText(octets: Buffer): string {
  if (octets.length === 4) return octets.join(".");
  return new SocketAddress({ address: octets.toString("hex").replace(/.{4}(?!$)/g, "$&:"), family: "ipv6" }).address;
}

/** The zone of an IPv6 address means something on its own host alone, and is not sent. */
export function withoutZone(host: string): string {
  return host.includes(":") ? host.replace(/%.*/, "") : host;
}

/** Takes a valid address. */
export function ipOctets(host: string): Buffer {
  if (isIPv4(host)) return Buffer.from(host.split(".").map(Number));
  const hex = (group: string): string =>
    isIPv4(group) ? ipOctets(group).toString("hex") : group.padStart(group === "" ? 0 : 4, "0");
  const halves = withoutZone(host).split("::");
  const [head = "", tail = ""] = halves.map((half) => half.split(":").map(hex).join(""));
  return Buffer.from(head + tail.padStart(32 - head.length, "0"), "hex");
}
