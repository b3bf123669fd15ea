/** LLC frames (TS 44.064 clauses 5 and 6), for unacknowledged operation without ciphering. */
import { buffer, demand, oneOf, whole } from "../../tlv/checks.js";
import { FCS_OCTETS, fcsOf } from "./fcs.js";
import { negotiate, U_HEADER, type XidOptions } from "./xid.js";

export type LlcFrame =
  | {
      readonly kind: "ui";
      readonly sapi: number;
      readonly nu: number;
      /** Ciphering covers the FCS too, so such a frame is unchecked. */
      readonly ciphered: boolean;
      readonly information: Buffer;
    }
  /** `command` holds for a frame from a mobile. The C/R bit means the opposite in the downlink (6.2.2). */
  | { readonly kind: "xid"; readonly sapi: number; readonly command: boolean; readonly information: Buffer }
  | { readonly kind: "other"; readonly sapi: number };

export const GMM_SAPI = 1;
/** N(U) counts modulo this. */
export const NU_MODULUS = 512;

/** 6.2.3: the others are reserved. */
const SAPIS = new Set([1, 2, 3, 5, 7, 8, 9, 11]);
const NOT_LLC = 0x80;
const COMMAND_RESPONSE = 0x40;

const UI_FORMAT = 0xc0;
export const UI_HEADER = 3;
/** What a UI frame adds to its information. */
export const UI_OVERHEAD: number = UI_HEADER + FCS_OCTETS;
const CIPHERED = 0x02;
const PROTECTED = 0x01;
/** 8.9.6: how much of the information the FCS covers in unprotected mode. */
const N202 = 4;
/** The greatest value of N201-U. */
const MAX_INFORMATION = 1520;

const U_FORMAT = 0xe0;
const POLL_FINAL = 0x10;
const DM = U_FORMAT | 0x1;
const DISC = U_FORMAT | 0x4;
const SABM = U_FORMAT | 0x7;
const XID = U_FORMAT | 0xb;

function headerLength(control: number): number {
  if (control >= U_FORMAT) return U_HEADER;
  return control & 0x80 ? 3 : 4;
}

function hasFcs(bytes: Buffer, covered: number): boolean {
  return fcsOf(bytes, covered) === bytes.readUIntLE(bytes.length - FCS_OCTETS, FCS_OCTETS);
}

/** Undefined for an invalid frame (5.8), which is discarded without notice. `information` shares the memory of `bytes`. */
export function decodeLlc(bytes: Buffer): LlcFrame | undefined {
  const address = bytes[0] ?? NOT_LLC;
  const control = bytes[1] ?? 0;
  const sapi = address & 0x0f;
  const end = bytes.length - FCS_OCTETS;
  if (address & NOT_LLC || !SAPIS.has(sapi) || end < headerLength(control)) return undefined;
  if ((control & U_FORMAT) === UI_FORMAT) {
    const last = bytes[2] ?? 0;
    const ciphered = (last & CIPHERED) !== 0;
    if (end - UI_HEADER > MAX_INFORMATION) return undefined;
    if (!ciphered && !hasFcs(bytes, last & PROTECTED ? end : Math.min(end, UI_HEADER + N202))) return undefined;
    const nu = ((control & 7) << 6) | (last >> 2);
    return { kind: "ui", sapi, nu, ciphered, information: bytes.subarray(UI_HEADER, end) };
  }
  if (!hasFcs(bytes, end)) return undefined;
  if ((control & ~POLL_FINAL) !== XID) return { kind: "other", sapi };
  return { kind: "xid", sapi, command: !(address & COMMAND_RESPONSE), information: bytes.subarray(U_HEADER, end) };
}

/** A frame with room for its header and for its FCS. */
function framed(header: number, information: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(header + information.length + FCS_OCTETS);
  frame.set(information, header);
  return frame;
}

function writeFcs(target: Buffer, at: number, end: number): void {
  const fcs = fcsOf(target, end - at, at);
  target[end] = fcs;
  target[end + 1] = fcs >> 8;
  target[end + 2] = fcs >> 16;
}

/**
 * Makes a protected UI frame at `at`, around information that is already at `at + UI_HEADER`. It is for user data, and
 * checks no argument.
 */
export function sealUi(
  target: Buffer,
  at: number,
  sapi: number,
  nu: number,
  informationLength: number,
  from: "sgsn" | "ms" = "sgsn",
): void {
  target[at] = from === "sgsn" ? COMMAND_RESPONSE | sapi : sapi;
  target[at + 1] = UI_FORMAT | ((nu % NU_MODULUS) >> 6);
  target[at + 2] = ((nu & 0x3f) << 2) | PROTECTED;
  writeFcs(target, at, at + UI_HEADER + informationLength);
}

/** A downlink UI frame whose information `write` puts in place, so that it is copied once. */
export function encodeUiFrom(
  sapi: number,
  nu: number,
  informationLength: number,
  write: (frame: Buffer, at: number) => void,
): Buffer {
  const frame = Buffer.allocUnsafe(UI_OVERHEAD + informationLength);
  write(frame, UI_HEADER);
  sealUi(frame, 0, sapi, nu, informationLength);
  return frame;
}

const SAPI = oneOf([...SAPIS]);
const NU = whole(0, Number.MAX_SAFE_INTEGER);
const INFORMATION = buffer(0, MAX_INFORMATION);
const SENDER = oneOf(["sgsn", "ms"]);

/** In protected mode. `nu` is taken modulo 512. Throws a RangeError that names an argument which has no coding. */
export function encodeUi(sapi: number, nu: number, information: Uint8Array, from: "sgsn" | "ms"): Buffer {
  demand("a UI frame", "sapi", sapi, SAPI);
  demand("a UI frame", "nu", nu, NU);
  demand("a UI frame", "information", information, INFORMATION);
  demand("a UI frame", "from", from, SENDER);
  const frame = framed(UI_HEADER, information);
  sealUi(frame, 0, sapi, nu, information.length, from);
  return frame;
}

function unnumbered(address: number, control: number, information: Uint8Array): Buffer {
  const frame = framed(U_HEADER, information);
  frame[0] = address;
  frame[1] = control;
  writeFcs(frame, 0, frame.length - FCS_OCTETS);
  return frame;
}

/** 6.2.2: the C/R bit is set in an SGSN's command, and in a mobile's response. */
export function encodeXid(sapi: number, field: Uint8Array, from: "sgsn" | "ms", kind: "command" | "response"): Buffer {
  const marked = (from === "sgsn") === (kind === "command");
  return unnumbered(marked ? COMMAND_RESPONSE | sapi : sapi, XID | POLL_FINAL, field);
}

/** What LLC itself answers to a mobile's frame: XID to XID, and DM to SABM or DISC, since we never enter ABM (8.5.4). */
export function answerLlc(bytes: Buffer, options?: XidOptions): Buffer | undefined {
  const frame = decodeLlc(bytes);
  if (frame === undefined || (bytes[0] ?? 0) & COMMAND_RESPONSE) return undefined;
  if (frame.kind === "xid") {
    const agreed = negotiate(frame.sapi, frame.information, options);
    return agreed && encodeXid(frame.sapi, agreed, "sgsn", "response");
  }
  const control = bytes[1] ?? 0;
  const command = control & ~POLL_FINAL;
  if (command !== SABM && command !== DISC) return undefined;
  return unnumbered(frame.sapi, DM | (control & POLL_FINAL), Buffer.alloc(0));
}
