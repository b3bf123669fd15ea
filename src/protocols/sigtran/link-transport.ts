/** A link's settings, as its transport takes them. */
import type { LinkAddress, LinkSettings } from "./settings.js";
import type { Endpoint, TransportOptions } from "./transport/transport.js";

export function toEndpoint({ host, otherHosts = [], port }: LinkAddress): Endpoint {
  return { hosts: [host, ...otherHosts], port };
}

export function transportOptions({ local, allow, sctp, sctpPort, dscp }: LinkSettings): TransportOptions {
  return { local: local && toEndpoint(local), allow, tuning: sctp, sctpPort, dscp };
}
