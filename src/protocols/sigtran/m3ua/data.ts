/** DATA without the tables, because nearly every message is one. Tests hold it to what the codec does. */

import { PADDED, PADDED_HEADER } from "../../tlv/rules.js";
import { padded } from "../../tlv/walker.js";
import type { MtpPayload } from "../mtp.js";
import { encodeM3ua, HEADER_BYTES, VERSION } from "./codec.js";
import { MESSAGES } from "./messages.js";
import { LABEL_BYTES, PARAMETERS, type ProtocolData, readProtocolData } from "./parameters.js";

/** Q.704 14.2.1. */
export const SERVICE_INDICATOR_SCCP = 3;

const DATA_HEADER = (VERSION << 24) | MESSAGES.DATA.code;
const ROUTING_CONTEXT_BYTES = 8;
const ROUTING_CONTEXT_HEADER = (PARAMETERS.routingContext.tag << 16) | ROUTING_CONTEXT_BYTES;
const NETWORK_APPEARANCE_BYTES = 8;
const NETWORK_APPEARANCE_HEADER = (PARAMETERS.networkAppearance.tag << 16) | NETWORK_APPEARANCE_BYTES;
const EMPTY_PROTOCOL_DATA_BYTES = PADDED_HEADER + LABEL_BYTES;

/**
 * Reads a DATA that holds Protocol Data and, at most, the configured network appearance and an acceptable routing context.
 * Undefined for anything else, which is for `decodeM3ua` to judge.
 */
export function readPlainData(
  bytes: Buffer,
  routingContext: number | undefined,
  networkAppearance?: number,
): ProtocolData | undefined {
  if (bytes.length < HEADER_BYTES + EMPTY_PROTOCOL_DATA_BYTES) return undefined;
  if (bytes.readUInt32BE(0) !== DATA_HEADER || bytes.readUInt32BE(4) !== bytes.length) return undefined;
  let at = HEADER_BYTES;
  if (bytes.readUInt32BE(at) === NETWORK_APPEARANCE_HEADER) {
    if (bytes.readUInt32BE(at + PADDED_HEADER) !== networkAppearance) return undefined;
    at += NETWORK_APPEARANCE_BYTES;
    if (bytes.length < at + EMPTY_PROTOCOL_DATA_BYTES) return undefined;
  }
  if (bytes.readUInt32BE(at) === ROUTING_CONTEXT_HEADER) {
    if (routingContext !== undefined && bytes.readUInt32BE(at + PADDED_HEADER) !== routingContext) return undefined;
    at += ROUTING_CONTEXT_BYTES;
  }
  const length = bytes.readUInt16BE(at + 2);
  if (bytes.readUInt16BE(at) !== PARAMETERS.protocolData.tag || length < EMPTY_PROTOCOL_DATA_BYTES) return undefined;
  if (at + padded(length, PADDED) !== bytes.length) return undefined;
  return readProtocolData(bytes, at + PADDED_HEADER, at + length);
}

/** Writes SCCP's messages into copies of one encoded, empty DATA. */
export class DataWriter {
  readonly #empty: Buffer;

  constructor(
    opc: number,
    ni: number,
    routingContext: readonly number[] | undefined,
    networkAppearance?: number,
    private readonly priority: number | "auto" = 0,
  ) {
    const protocolData = { opc, dpc: 0, si: SERVICE_INDICATOR_SCCP, ni, mp: 0, sls: 0, data: Buffer.alloc(0) };
    this.#empty = encodeM3ua({ type: "DATA", networkAppearance, routingContext, protocolData });
  }

  write(dpc: number, sls: number, payload: MtpPayload): Buffer {
    const start = this.#empty.length;
    const label = start - LABEL_BYTES;
    const bytes = Buffer.allocUnsafe(padded(start + payload.length, PADDED));
    // Clears the padding. What this overlaps is written below.
    bytes.writeUInt32BE(0, bytes.length - 4);
    bytes.set(this.#empty);
    bytes.writeUInt32BE(bytes.length, 4);
    bytes.writeUInt16BE(EMPTY_PROTOCOL_DATA_BYTES + payload.length, label - 2);
    bytes.writeUInt32BE(dpc, label + 4);
    bytes[start - 2] = this.priority === "auto" ? (payload.priority ?? 0) : this.priority;
    bytes[start - 1] = sls;
    payload.writeTo(bytes, start);
    return bytes;
  }
}
