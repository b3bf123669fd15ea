/** The protocols that `decode` knows, read by the node's own codecs. Another protocol is another row of LAYERS. */

import { gsCause } from "../../protocols/bssap/causes.js";
import { decode, typeOf } from "../../protocols/bssap/codec.js";
import { decodeM3ua } from "../../protocols/sigtran/m3ua/codec.js";
import { SERVICE_INDICATOR_SCCP } from "../../protocols/sigtran/m3ua/data.js";
import { formatPointCode } from "../../protocols/sigtran/point-code.js";
import { decodeAddress } from "../../protocols/sigtran/sccp/address.js";
import {
  decodeSccp,
  isService,
  RETURN_CAUSES,
  RETURN_ON_ERROR,
  withAddresses,
} from "../../protocols/sigtran/sccp/codec.js";
import { decodeScmg, SCMG_SSN } from "../../protocols/sigtran/sccp/scmg.js";
import { GB_LAYERS } from "./gb.js";
import { GTP_LAYER } from "./gtp.js";
import type { Dissection, Layer, LayerName, Reading, Result } from "./layer.js";

/** TS 23.003 8.1 and 8.2: MAP, RANAP, CAP, BSSAP and the like. Gs has no fixed number. */
const OTHER_USERS = new Set([5, 6, 7, 8, 9, 10, 142, 143, 145, 146, 147, 148, 149, 150, 249, 250, 251, 252, 253, 254]);

function m3ua(bytes: Buffer, { variant }: Reading): Result {
  const message = decodeM3ua(bytes);
  if (typeof message === "string") return { fields: { bytes }, fault: `${message} (RFC 4666 3.8.1)` };
  if (message.type !== "DATA") {
    const { type, ...fields } = message;
    return { type, fields };
  }
  const { type, protocolData, ...rest } = message;
  const { data, opc, dpc, ...label } = protocolData;
  const fields = { ...rest, opc: formatPointCode(opc, variant), dpc: formatPointCode(dpc, variant), ...label };
  if (label.si === SERVICE_INDICATOR_SCCP) return { type, fields, next: ["sccp", data] };
  return { type, fields: { ...fields, data }, notes: ["The user part is not SCCP."] };
}

function sccp(bytes: Buffer, { variant }: Reading): Result {
  const message = decodeSccp(bytes);
  if (message === "unknown-message-type" && (bytes[0] ?? 0) >= 1 && (bytes[0] ?? 0) <= 0x10) {
    return { type: "connection-oriented", fields: { bytes }, notes: ["Gs uses only connectionless SCCP."] };
  }
  if (typeof message === "string") return { fields: { bytes }, fault: `${message}: discarded (Q.714 3.8.3)` };
  const { type, fixed, data, hopCounter, segmentation, ...encoded } = withAddresses(bytes, message);
  const [called, calling] = [encoded.called, encoded.calling].map((part) => {
    const address = decodeAddress(part, variant);
    if (typeof address !== "object") return undefined;
    const { pointCode } = address;
    return { ...address, pointCode: pointCode === undefined ? undefined : formatPointCode(pointCode, variant) };
  });
  const handling = isService(type)
    ? { returnCause: RETURN_CAUSES[fixed] ?? fixed }
    : { protocolClass: fixed & 0x0f, returnOnError: (fixed & RETURN_ON_ERROR) !== 0 };
  const fields = {
    ...handling,
    hopCounter,
    called: called ?? encoded.called,
    calling: calling ?? encoded.calling,
    segmentation,
  };
  const fault = called && calling ? undefined : `an address is not valid as ${variant.toUpperCase()}: check --variant`;
  const opaque = (note: string): Result => ({ type, fields: { ...fields, data }, fault, notes: [note] });
  if (segmentation && (!segmentation.first || segmentation.remaining > 0))
    return opaque("One segment of a longer message.");
  if (!fault && OTHER_USERS.has(called?.ssn ?? 0))
    return opaque("Not a Gs subsystem. If it is, decode the data with --layer bssap.");
  return { type, fields, fault, next: [called?.ssn === SCMG_SSN ? "scmg" : "bssap", data] };
}

function bssap(bytes: Buffer, { receiver }: Reading): Result {
  const decoded = decode(bytes, receiver === "bss" ? undefined : receiver);
  if (decoded.ok) {
    const { type, ...fields } = decoded.message;
    const notes = decoded.ignored.map(
      ({ iei, clause, detail }) =>
        `Element 0x${iei.toString(16).padStart(2, "0")} is ignored: ${detail} (TS 29.018 ${clause}).`,
    );
    return { type, fields, notes };
  }
  const { clause, detail, cause, imsi } = decoded.fault;
  const answer = cause ? `returns MOBILE-STATUS with Gs cause ${gsCause(cause).cause}, ${cause}` : "returns nothing";
  const fault = `${detail} (TS 29.018 ${clause}). The receiver ignores the message and ${answer}.`;
  return { type: typeOf(bytes), fields: { imsi, bytes }, fault };
}

function scmg(bytes: Buffer, { variant }: Reading): Result {
  const message = decodeScmg(bytes, variant);
  if (!message) return { fields: { bytes }, fault: "unknown or too short (Q.713 5.3)" };
  const { type, ...fields } = message;
  return { type, fields: { ...fields, pointCode: formatPointCode(fields.pointCode, variant) } };
}

export const LAYERS: Readonly<Record<LayerName, Layer>> = {
  m3ua: {
    title: "M3UA",
    read: m3ua,
    claims: (bytes) => bytes.length >= 8 && bytes.readUInt16BE(0) === 0x100 && bytes[4] === 0,
  },
  // A UDT and a LOCATION-UPDATE-REQUEST both begin with 09. A UDT's first pointer is 3, where an IMSI's length is more.
  sccp: {
    title: "SCCP",
    read: sccp,
    claims: (bytes) =>
      !decode(bytes).ok && (typeof decodeSccp(bytes) !== "string" || (bytes[0] === 9 && bytes[2] === 3)),
  },
  bssap: { title: "BSSAP+", read: bssap },
  scmg: { title: "SCMG", read: scmg },
  gtp: GTP_LAYER,
  ...GB_LAYERS,
};

export function detect(bytes: Buffer): LayerName {
  return (Object.keys(LAYERS) as LayerName[]).find((name) => LAYERS[name].claims?.(bytes)) ?? "bssap";
}

function withHex(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  if (Array.isArray(value)) return value.map(withHex);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, withHex(inner)]));
}

export function dissect(layer: LayerName, bytes: Buffer, reading: Reading): Dissection[] {
  const { next, ...result } = LAYERS[layer].read(bytes, reading);
  const above = next ? dissect(next[0], next[1], { ...reading, ...next[2] }) : [];
  return [{ layer, ...result, fields: withHex(result.fields) as object }, ...above];
}
