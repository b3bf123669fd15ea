/** One end of a socket, and how it is written: `127.0.0.1:2905` or `[::1]:2905`. */
import { isIPv6, SocketAddress } from "node:net";

export interface HostPort {
  readonly host: string;
  readonly port: number;
}

const MAX_PORT = 65_535;
const NAME = /^(?=.{1,254}$)([\w-]{1,63}\.)*[\w-]{1,63}\.?$/;
/** No name ends in a number (RFC 1123 2.1), and three numbers with a fourth part are a mistyped address. */
const MEANT_AS_IPV4 = /(^|\.)(\d+|0x[\da-f]*)\.?$|^(\d+\.){3}[^.]*$/i;
const HOST_PORT = /^(?:\[([^\]]+)\]|([^:[\]]+)):(\d+)$/;

/** The C library reads 010 as octal, 0x7f as hexadecimal and 10.1 as 10.0.0.1. People pad decimal numbers. */
function parseIPv4(text: string): string | undefined {
  const octets = /^\d{1,3}(\.\d{1,3}){3}$/.test(text) ? text.split(".").map(Number) : undefined;
  return octets?.every((octet) => octet <= 255) ? octets.join(".") : undefined;
}

function parseIPv6(text: string): string | undefined {
  const [, address = "", zone = ""] = /^([^%]+)(%[\w.-]+)?$/.exec(text) ?? [];
  return isIPv6(address) ? new SocketAddress({ address, family: "ipv6" }).address + zone : undefined;
}

/** A name as it is written, or an address in the one form that every library reads alike. */
export function parseHost(text: string): string | undefined {
  if (text.includes(":")) return parseIPv6(text);
  if (MEANT_AS_IPV4.test(text)) return parseIPv4(text);
  return NAME.test(text) ? text : undefined;
}

/** Why `parseHost` refuses the text, without repeating it. */
export function hostFault(text: string): string | undefined {
  if (parseHost(text) !== undefined) return undefined;
  if (text.includes(":")) return "the IPv6 address is not valid";
  return MEANT_AS_IPV4.test(text) ? "an IPv4 address is four decimal numbers from 0 to 255" : "the host is not valid";
}

export function parseHostPort(text: string): HostPort | undefined {
  const [, bracketed, plain, port] = HOST_PORT.exec(text) ?? [];
  const host = parseHost(bracketed ?? plain ?? "");
  return host === undefined || Number(port) > MAX_PORT ? undefined : { host, port: Number(port) };
}

/** Why `parseHostPort` refuses a text that has a host and a port. */
export function hostPortFault(text: string): string | undefined {
  const [, bracketed, plain, port] = HOST_PORT.exec(text) ?? [];
  if (port === undefined) return undefined;
  return Number(port) > MAX_PORT ? `a port is at most ${MAX_PORT}` : hostFault(bracketed ?? plain ?? "");
}

/** Where a connection to that host arrives: for the address of every interface, at loopback. */
export function arrivalOf(host: string): string {
  if (host === "0.0.0.0") return "127.0.0.1";
  return host === "::" ? "::1" : host;
}

export function formatHostPort({ host, port }: HostPort): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}
