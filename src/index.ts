/** The library: the codecs of Gs, Gb and Gn. Importing it opens no socket and loads no dependency. */
export { GS_CAUSES, type GsCause } from "./protocols/bssap/causes.js";
export {
  type Decoded,
  decode as decodeBssap,
  encode as encodeBssap,
  type Fault,
  type Ignored,
} from "./protocols/bssap/codec.js";
export {
  MESSAGES as BSSAP_MESSAGES,
  type Message as BssapMessage,
  type MessageType as BssapMessageType,
  type Role,
} from "./protocols/bssap/messages.js";
export { mobileStatus } from "./protocols/bssap/status.js";
export { type BssgpFault, type DecodedBssgp, decodeBssgp, encodeBssgp } from "./protocols/gb/bssgp/codec.js";
export { BSSGP_CAUSES, type BssgpCause } from "./protocols/gb/bssgp/elements.js";
export { PDUS as BSSGP_PDUS, type Pdu as BssgpPdu, type PduType as BssgpPduType } from "./protocols/gb/bssgp/pdus.js";
export { decodeLlc, encodeUi as encodeLlcUi, type LlcFrame } from "./protocols/gb/llc/frame.js";
export {
  decodeNs,
  encodeNs,
  type NsDecoded,
  type NsFault,
  type NsPdu,
  type NsPduType,
} from "./protocols/gb/ns/codec.js";
export {
  decodeDownlink as decodeGmmDownlink,
  decodeUplink as decodeGmmUplink,
  encodeDownlink as encodeGmmDownlink,
  encodeUplink as encodeGmmUplink,
  type GmmFault,
} from "./protocols/gmm/codec.js";
export type {
  DownlinkMessage as GmmDownlinkMessage,
  UplinkMessage as GmmUplinkMessage,
} from "./protocols/gmm/messages.js";
export { type DecodedGtp, decodeGtp, encodeGtp, type GtpFault } from "./protocols/gtp/codec.js";
export { GTP_CAUSES, type GtpMessage, type GtpType } from "./protocols/gtp/messages.js";
export { decodeM3ua, encodeM3ua } from "./protocols/sigtran/m3ua/codec.js";
export type { M3uaError } from "./protocols/sigtran/m3ua/errors.js";
export type { Message as M3uaMessage, MessageType as M3uaMessageType } from "./protocols/sigtran/m3ua/messages.js";
export { formatPointCode, parsePointCode } from "./protocols/sigtran/point-code.js";
export {
  type Address as SccpAddress,
  decodeAddress as decodeSccpAddress,
  e164Title,
  encodeAddress as encodeSccpAddress,
  type GlobalTitle,
} from "./protocols/sigtran/sccp/address.js";
export {
  type AddressedMessage as SccpMessage,
  encodeSccp,
  type SccpSyntaxError,
} from "./protocols/sigtran/sccp/codec.js";
export type { Variant } from "./protocols/sigtran/service.js";
export { decodeSmDownlink, decodeSmUplink, encodeSmDownlink, encodeSmUplink } from "./protocols/sm/codec.js";
export {
  SM_CAUSES,
  type SmDownlink as SmDownlinkMessage,
  type SmFault,
  type SmUplink as SmUplinkMessage,
} from "./protocols/sm/messages.js";

import * as sccp from "./protocols/sigtran/sccp/codec.js";

/** The inverse of `encodeSccp`. The stack's own decoder gives the addresses' offsets instead, for speed. */
export function decodeSccp(bytes: Buffer): sccp.AddressedMessage | sccp.SccpSyntaxError {
  const message = sccp.decodeSccp(bytes);
  return typeof message === "string" ? message : sccp.withAddresses(bytes, message);
}
