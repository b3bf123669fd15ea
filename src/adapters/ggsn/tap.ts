/** Gives Gn datagrams to the tracer, each with the subscriber that it is about. */
import { endOf, type Observed } from "../../engine/trace/message.js";
import type { Tracer } from "../../engine/trace/tracer.js";
import { decodeGtp, type GtpFault } from "../../protocols/gtp/codec.js";
import { GN, type GtpTap } from "../../protocols/gtp/gsn.js";
import type { GtpMessage } from "../../protocols/gtp/messages.js";
import type { HostPort } from "../../protocols/ip/host-port.js";

/** Requests whose subscriber is remembered for their responses. The oldest gives way. */
const MAX_EXCHANGES = 4096;

type Direction = Observed["direction"];
type Reading = Pick<Observed, "type" | "fields" | "fault">;

/** Asked about a message that has no IMSI, and answers no traced request. Going out, its `teid` is the peer's. */
export type ImsiOf = (message: GtpMessage, direction: Direction, peer: string) => string | undefined;

function readingOf(message: GtpMessage, address: string): Reading {
  const { type, ...fields } = message;
  // The packet is in the message's bytes already.
  if (message.type === "G-PDU") return { type, fields: { address, teid: message.teid, octets: message.packet.length } };
  return { type, fields: { address, ...fields } };
}

function faultOf({ type, teid, sequence, detail, clause }: GtpFault, address: string): Reading {
  return { type: type ?? "UNKNOWN", fields: { address, teid, sequence }, fault: { detail, clause } };
}

export function gnTap(tracer: Tracer, imsiOf: ImsiOf): GtpTap {
  // A rejection has no TEID, and the response to a delete finds its context gone.
  const exchanges = new Map<string, string>();

  function subscriberOf(read: GtpMessage | GtpFault, direction: Direction, peer: string): string | undefined {
    const [, procedure, kind] = /^(.*)-(REQUEST|RESPONSE)$/.exec(read.type ?? "") ?? [];
    const key = `${peer} ${procedure} ${read.sequence} ${(direction === "out") === (kind === "REQUEST")}`;
    const asked = kind === "RESPONSE" ? exchanges.get(key) : undefined;
    if (asked !== undefined || "clause" in read) return asked;
    const imsi = ("imsi" in read ? read.imsi : undefined) ?? imsiOf(read, direction, peer);
    if (kind !== "REQUEST" || imsi === undefined) return imsi;
    for (const oldest of exchanges.keys()) {
      if (exchanges.size < MAX_EXCHANGES) break;
      exchanges.delete(oldest);
    }
    exchanges.set(key, imsi);
    return imsi;
  }

  function tap(direction: Direction, bytes: Buffer, local: HostPort, remote: HostPort): void {
    if (!tracer.on) return;
    const decoded = decodeGtp(bytes);
    const imsi = subscriberOf(decoded.ok ? decoded.message : decoded.fault, direction, remote.host);
    if (!tracer.wants(GN, imsi)) return;
    const reading = decoded.ok ? readingOf(decoded.message, remote.host) : faultOf(decoded.fault, remote.host);
    const carrier = { transport: "udp", local: endOf(local), remote: endOf(remote) } as const;
    tracer.record({ interface: GN, direction, peer: GN, imsi, bytes, carrier, ...reading });
  }

  return Object.assign(tap, { idle: () => !tracer.on });
}
