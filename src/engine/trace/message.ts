/** What an interface tells the tracer of one message. */
import type { HostPort } from "../../protocols/ip/host-port.js";
import type { Endpoint } from "../../protocols/sigtran/transport/transport.js";

export const INTERFACES = ["gs", "gsup", "sgs", "gb", "gn"] as const;

/** How the message appears in a capture file. */
export interface Carrier {
  readonly transport: "sctp" | "tcp" | "udp";
  /** The first host of each end is written. */
  readonly local: Endpoint;
  readonly remote: Endpoint;
  /** SCTP only. Both default to 0. */
  readonly ppid?: number;
  readonly stream?: number;
  /** One for each packet, where the transport carried more than `bytes`: M3UA, an IPA header, or segments. */
  readonly payloads?: readonly Buffer[];
}

export interface Observed {
  readonly interface: (typeof INTERFACES)[number];
  readonly direction: "in" | "out";
  /** A node's number, or else its name or address. */
  readonly peer: string;
  readonly imsi?: string;
  readonly type: string;
  /** Must turn into JSON, and not change afterwards. */
  readonly fields: object;
  readonly fault?: { readonly detail: string; readonly clause?: string; readonly cause?: string };
  readonly bytes: Buffer;
  readonly carrier: Carrier;
}

export interface Recorded extends Observed {
  /** Milliseconds since 1970. */
  readonly at: number;
}

export function endOf({ host, port }: HostPort): Endpoint {
  return { hosts: [host], port };
}
