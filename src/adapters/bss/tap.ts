/** Gives Gb datagrams to the tracer, each named for the highest layer that can be read. */

import { endOf, type Observed } from "../../engine/trace/message.js";
import type { Tracer } from "../../engine/trace/tracer.js";
import { decodeBssgp } from "../../protocols/gb/bssgp/codec.js";
import { decodeLlc, GMM_SAPI } from "../../protocols/gb/llc/frame.js";
import { decodeTom, isTomSapi } from "../../protocols/gb/llc/tom.js";
import { USER_DATA_SAPIS } from "../../protocols/gb/llc/xid.js";
import { describeXid } from "../../protocols/gb/llc/xid-description.js";
import { decodeNs } from "../../protocols/gb/ns/codec.js";
import type { NsTap } from "../../protocols/gb/ns/network-service.js";
import { describeSnPdu } from "../../protocols/gb/sndcp/description.js";
import { decodeDownlink, decodeUplink } from "../../protocols/gmm/codec.js";
import { decodeSmDownlink, decodeSmUplink } from "../../protocols/sm/codec.js";
import { isSession } from "../../protocols/sm/session.js";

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

function faulty(below: Reading, detail: string): Reading {
  return { ...below, fault: { detail } };
}

function above(below: Reading, { type, ...fields }: { readonly type: string }): Reading {
  return { type, fields: { ...below.fields, ...fields }, imsi: below.imsi };
}

function readSignalling(direction: Observed["direction"], bytes: Buffer, below: Reading): Reading {
  const [uplink, downlink] = isSession(bytes) ? [decodeSmUplink, decodeSmDownlink] : [decodeUplink, decodeDownlink];
  const { message, fault } = direction === "in" ? uplink(bytes) : downlink(bytes);
  if (!message) return fault.cause === undefined ? below : faulty(below, fault.detail);
  const identity = "identity" in message ? message.identity : undefined;
  return above(identity?.type === "imsi" ? { ...below, imsi: identity.value } : below, message);
}

function readLlc(direction: Observed["direction"], llc: Buffer, below: Reading): Reading {
  const frame = decodeLlc(llc);
  if (!frame) return faulty(below, "an invalid LLC frame");
  if (frame.kind === "other" || (frame.kind === "ui" && frame.ciphered)) return below;
  const { sapi, information } = frame;
  const onSapi = { ...below, fields: { ...below.fields, sapi } };
  if (frame.kind === "xid") {
    const parameters = describeXid(information);
    return parameters ? above(onSapi, { ...parameters, type: "XID" }) : faulty(onSapi, "an XID parameter is cut short");
  }
  if (USER_DATA_SAPIS.has(sapi)) {
    const pdu = describeSnPdu(information);
    return pdu ? above(onSapi, pdu) : faulty(onSapi, "an SNDCP header is cut short");
  }
  if (isTomSapi(sapi)) {
    const envelope = decodeTom(information);
    return envelope ? above(onSapi, { ...envelope, type: "TOM-ENVELOPE" }) : faulty(onSapi, "an invalid TOM envelope");
  }
  return sapi === GMM_SAPI ? readSignalling(direction, information, below) : below;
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
