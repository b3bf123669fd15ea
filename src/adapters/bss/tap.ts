/** Gives Gb datagrams to the tracer, each named for the highest layer that can be read. */

import { endOf, type Observed } from "../../engine/trace/message.js";
import type { Tracer } from "../../engine/trace/tracer.js";
import { decodeBssgp } from "../../protocols/gb/bssgp/codec.js";
import { decodeLlc, GMM_SAPI } from "../../protocols/gb/llc/frame.js";
import { decodeNs } from "../../protocols/gb/ns/codec.js";
import type { NsTap } from "../../protocols/gb/ns/network-service.js";
import { decodeDownlink, decodeUplink } from "../../protocols/gmm/codec.js";

/** The name of the link, and of the interface. */
export const GB = "gb";

type Reading = Pick<Observed, "type" | "fields" | "fault" | "imsi">;
type ImsiOf = (tlli: string) => string | undefined;

function withHex(fields: object): object {
  const entries = Object.entries(fields);
  return Object.fromEntries(
    entries.map(([name, value]) => [name, Buffer.isBuffer(value) ? value.toString("hex") : value]),
  );
}

function readLlc(direction: Observed["direction"], llc: Buffer, below: Reading): Reading {
  const frame = decodeLlc(llc);
  if (!frame) return { ...below, fault: { detail: "an invalid LLC frame" } };
  if (frame.kind !== "ui" || frame.sapi !== GMM_SAPI || frame.ciphered) return below;
  const { message, fault } = direction === "in" ? decodeUplink(frame.information) : decodeDownlink(frame.information);
  if (!message) return fault.cause === undefined ? below : { ...below, fault: { detail: fault.detail } };
  const { type, ...fields } = message;
  const identity = "identity" in message ? message.identity : undefined;
  return {
    type,
    fields: { ...below.fields, ...fields },
    imsi: identity?.type === "imsi" ? identity.value : below.imsi,
  };
}

function read(direction: Observed["direction"], datagram: Buffer, nsei: number | undefined, imsiOf: ImsiOf): Reading {
  const ns = decodeNs(datagram);
  if (!ns.ok) return { type: ns.fault.type ?? "UNKNOWN", fields: { nsei }, fault: { detail: ns.fault.detail } };
  if (ns.pdu.type !== "NS-UNITDATA") {
    const { type, ...fields } = ns.pdu;
    return { type, fields: { nsei, ...withHex(fields) } };
  }
  const route = { nsei, bvci: ns.pdu.bvci };
  const bssgp = decodeBssgp(ns.pdu.sdu);
  if (!bssgp.ok) return { type: bssgp.fault.type ?? "NS-UNITDATA", fields: route, fault: bssgp.fault };
  const { pdu } = bssgp;
  const { type, ...fields } = pdu;
  const imsi = "imsi" in pdu ? pdu.imsi : undefined;
  const tlli = "tlli" in pdu ? pdu.tlli : undefined;
  const reading = { type, fields: { ...route, ...withHex(fields) }, imsi: imsi ?? (tlli && imsiOf(tlli)) };
  return "llcPdu" in pdu && pdu.llcPdu ? readLlc(direction, pdu.llcPdu, reading) : reading;
}

export function gbTap(tracer: Tracer, imsiOf: ImsiOf): NsTap {
  return (direction, bytes, local, remote, nsei) => {
    if (!tracer.on) return;
    const carrier = { transport: "udp", local: endOf(local), remote: endOf(remote) } as const;
    tracer.record({ interface: GB, direction, peer: GB, bytes, carrier, ...read(direction, bytes, nsei, imsiOf) });
  };
}
