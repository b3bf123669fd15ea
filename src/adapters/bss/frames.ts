/** Between the octets of an LLC frame and what the machine reads or sends. */

import type { Outgoing } from "../../machines/requests.js";
import type { Content } from "../../machines/sgsn/gmm/context.js";
import { answerToFault } from "../../machines/sgsn/gmm/stranger.js";
import { answerLlc, encodeUi, GMM_SAPI, type LlcFrame } from "../../protocols/gb/llc/frame.js";
import { decodeTom, encodeTom, isTomSapi } from "../../protocols/gb/llc/tom.js";
import { agreedN201, USER_DATA_SAPIS } from "../../protocols/gb/llc/xid.js";
import { nsapiOf } from "../../protocols/gb/sndcp/segments.js";
import { decodeUplink, encodeDownlink } from "../../protocols/gmm/codec.js";
import { encodeSmDownlink } from "../../protocols/sm/codec.js";
import { isSession } from "../../protocols/sm/session.js";

export interface Reading {
  /** The node has a GGSN. */
  readonly carriesData: boolean;
  readonly counters: { gmmErrors: number };
  hasPfc(cell: string): boolean;
}

export function contentOf(frame: LlcFrame, llc: Buffer, cell: string, reading: Reading): Content {
  const { sapi } = frame;
  if (frame.kind !== "ui") {
    const response = answerLlc(llc, { sndcp: reading.carriesData });
    const n201 = response && reading.carriesData && USER_DATA_SAPIS.has(sapi) ? agreedN201(response) : undefined;
    return response ? { control: { response: response.toString("hex"), sapi, n201 } } : {};
  }
  const { information } = frame;
  if (information.length === 0) return {};
  if (USER_DATA_SAPIS.has(sapi)) return { nsapi: nsapiOf(information) };
  if (isTomSapi(sapi)) {
    const envelope = decodeTom(information);
    return { tunnel: envelope && { sapi, ...envelope } };
  }
  if (sapi !== GMM_SAPI) return {};
  if (isSession(information)) return { session: { bytes: information, pfc: reading.hasPfc(cell) } };
  const { message, fault } = decodeUplink(information);
  if (message) return { message };
  reading.counters.gmmErrors++;
  return { answer: fault.cause === undefined ? undefined : answerToFault(fault.type, fault.cause) };
}

export function frameOf(message: Outgoing, sequence: number): Buffer {
  if (message.type === "TOM-ENVELOPE") return encodeUi(message.sapi, sequence, encodeTom(message), "sgsn");
  if (message.type === "SM-REFUSAL")
    return encodeUi(GMM_SAPI, sequence, Buffer.from(message.information, "hex"), "sgsn");
  return encodeUi(GMM_SAPI, sequence, "ti" in message ? encodeSmDownlink(message) : encodeDownlink(message), "sgsn");
}
