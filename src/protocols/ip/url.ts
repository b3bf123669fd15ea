/** The server in a URL, read by the rules of any other address. `URL` would take 127.0.0.010 for 127.0.0.8. */
import { hostFault, parseHost } from "./host-port.js";

/** A host of other characters, an IPv6 address or an international name, is left to `URL`. */
const AUTHORITY = /^(\w+:\/\/(?:[^/?#]*@)?)(?:([\w.-]+)|[^/?#@]+?)(?::(\d+))?(?=[/?#]|$)/;

/** Why nothing can be reached at the URL's host and port, without repeating them. */
export function serverFault(url: string): string | undefined {
  const [, , host, port] = AUTHORITY.exec(url) ?? [];
  if (Number(port) === 0) return "the port must be above 0";
  return host === undefined ? undefined : hostFault(host);
}

/** The URL with an IPv4 address in its plain form. */
export function withPlainHost(url: string): string {
  const [, start = "", host] = AUTHORITY.exec(url) ?? [];
  return host === undefined ? url : start + (parseHost(host) ?? host) + url.slice(start.length + host.length);
}
