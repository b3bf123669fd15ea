/** The bodies of the GMM messages that a mobile sends (TS 24.008 9.4). */

import { ROUTING_AREA } from "../identity/area.js";
import {
  decodeMobileIdentity,
  encodeMobileIdentity,
  IDENTITY_VALUES,
  MOBILE_IDENTITY,
  type MobileIdentity,
} from "../identity/mobile.js";
import { BOOLEAN, hexOctets, OCTET, oneOf, optional } from "../tlv/checks.js";
import { bare, type Formats, withCause } from "./codec-format.js";
import {
  hexOf,
  identityOctets,
  identityOfType,
  lv,
  NSAPIS,
  nsapisIn,
  type Optional,
  octets,
  oldRoutingAreaOctets,
  optionalPart,
  type Part,
  PTMSI_SIGNATURE,
  pdpContextStatus,
  REFERENCE,
  type Reader,
  readOldRoutingArea,
  SIGNATURE,
  tlv,
  tv,
  USUAL_NETWORK_CAPABILITY,
} from "./elements.js";
import type { UplinkMessage } from "./messages.js";

const REQUESTED_READY_TIMER = 0x17;
const DRX = 0x27;
const TMSI_STATUS = 0x90;
const RES = 0x22;
const IMEISV = 0x23;
const RES_EXTENSION = 0x29;
const AUTS = 0x30;

const ATTACH_PART = optionalPart({ [PTMSI_SIGNATURE]: 3, [REQUESTED_READY_TIMER]: 1 });
const UPDATE_PART = optionalPart({ [PTMSI_SIGNATURE]: 3, [REQUESTED_READY_TIMER]: 1, [DRX]: 2 });
const RESPONSE_PART = optionalPart({ [RES]: 4 });

/** 10.5.5.2, 10.5.5.18 and 10.5.5.5, by value. */
const ATTACH_TYPES = [undefined, "gprs", "gprs-while-imsi-attached", "combined"] as const;
const UPDATE_TYPES = ["ra", "combined", "combined-with-imsi-attach", "periodic"] as const;
const DETACH_TYPES = [undefined, "gprs", "imsi", "combined"] as const;
const SWITCH_OFF = 0x08;

/** What we send when playing a mobile: no ciphering key. */
const NO_KEY = 0x70;
const NO_IDENTITY = Buffer.of(0xf0, 0xff, 0xff);
const ANY_IDENTITY: MobileIdentity = { type: "tmsi", value: "ffffffff" };

/** 9.4.1: 5 to 51 octets. Further ones are no error, and are dropped. */
function readCapability(reader: Reader): string {
  return reader.lengthValue("MS radio access capability", 5).toString("hex", 0, 51);
}

function identityIn(value: Buffer, reader: Reader): MobileIdentity {
  return decodeMobileIdentity(value) ?? reader.invalid("mobile identity", ANY_IDENTITY);
}

function tmsiValidIn(found: Optional): boolean | undefined {
  const status = found.get(TMSI_STATUS)?.[0];
  return status === undefined ? undefined : (status & 1) === 1;
}

function tmsiStatus(valid: boolean | undefined): Part {
  return valid === undefined ? undefined : TMSI_STATUS | Number(valid);
}

const REQUEST = {
  oldRoutingArea: optional(ROUTING_AREA.check),
  radioAccessCapability: hexOctets(5, 51),
  tmsiValid: optional(BOOLEAN),
  signature: SIGNATURE,
};

export const UPLINK: Formats<UplinkMessage> = {
  "ATTACH-REQUEST": {
    code: 0x01,
    read(reader) {
      const capability = reader.lengthValue("MS network capability", 1).toString("hex", 0, 8);
      const attachType = ATTACH_TYPES[reader.octet("attach type") & 7] ?? "gprs";
      const drx = reader.value("DRX parameter", 2).toString("hex");
      const identity = identityIn(reader.lengthValue("mobile identity", 1), reader);
      const oldRoutingArea = readOldRoutingArea(reader);
      const radioAccessCapability = readCapability(reader);
      const found = reader.optional(ATTACH_PART);
      return {
        attachType,
        identity,
        oldRoutingArea,
        drx,
        radioAccessCapability,
        tmsiValid: tmsiValidIn(found),
        networkCapability: capability === USUAL_NETWORK_CAPABILITY ? undefined : capability,
        signature: hexOf(found.get(PTMSI_SIGNATURE), 3),
      };
    },
    checks: {
      ...REQUEST,
      attachType: oneOf(ATTACH_TYPES),
      identity: MOBILE_IDENTITY,
      drx: hexOctets(2),
      networkCapability: optional(hexOctets(1, 8)),
    },
    write: (message) => [
      lv(octets(message.networkCapability ?? USUAL_NETWORK_CAPABILITY)),
      NO_KEY | ATTACH_TYPES.indexOf(message.attachType),
      octets(message.drx),
      lv(encodeMobileIdentity(message.identity)),
      oldRoutingAreaOctets(message.oldRoutingArea),
      lv(octets(message.radioAccessCapability)),
      tv(PTMSI_SIGNATURE, octets(message.signature)),
      tmsiStatus(message.tmsiValid),
    ],
  },
  "ATTACH-COMPLETE": bare(0x03),
  "DETACH-REQUEST": {
    code: 0x05,
    read(reader) {
      const octet = reader.octet("detach type");
      const signature = hexOf(reader.optional().get(PTMSI_SIGNATURE), 3);
      return { detachType: DETACH_TYPES[octet & 7] ?? "combined", switchOff: (octet & SWITCH_OFF) !== 0, signature };
    },
    checks: { detachType: oneOf(DETACH_TYPES), switchOff: BOOLEAN, signature: SIGNATURE },
    write: ({ detachType, switchOff, signature }) => [
      DETACH_TYPES.indexOf(detachType) | (switchOff ? SWITCH_OFF : 0),
      tlv(PTMSI_SIGNATURE, octets(signature)),
    ],
  },
  "DETACH-ACCEPT": bare(0x06),
  "ROUTING-AREA-UPDATE-REQUEST": {
    code: 0x08,
    read(reader) {
      const updateType = UPDATE_TYPES[reader.octet("update type") & 7] ?? reader.invalid("update type", "ra");
      const oldRoutingArea = readOldRoutingArea(reader);
      const radioAccessCapability = readCapability(reader);
      const found = reader.optional(UPDATE_PART);
      const drx = hexOf(found.get(DRX), 2);
      return {
        updateType,
        oldRoutingArea,
        drx,
        radioAccessCapability,
        tmsiValid: tmsiValidIn(found),
        signature: hexOf(found.get(PTMSI_SIGNATURE), 3),
        nsapis: nsapisIn(found),
      };
    },
    checks: { ...REQUEST, updateType: oneOf(UPDATE_TYPES), drx: optional(hexOctets(2)), nsapis: NSAPIS },
    write: (message) => [
      NO_KEY | UPDATE_TYPES.indexOf(message.updateType),
      oldRoutingAreaOctets(message.oldRoutingArea),
      lv(octets(message.radioAccessCapability)),
      tv(PTMSI_SIGNATURE, octets(message.signature)),
      tv(DRX, octets(message.drx)),
      tmsiStatus(message.tmsiValid),
      pdpContextStatus(message.nsapis),
    ],
  },
  "ROUTING-AREA-UPDATE-COMPLETE": bare(0x0a),
  "AUTHENTICATION-AND-CIPHERING-RESPONSE": {
    code: 0x13,
    read(reader) {
      const reference = reader.octet("A&C reference number") & 0x0f;
      const found = reader.optional(RESPONSE_PART);
      const start = hexOf(found.get(RES), 4);
      const response = start && start + (found.get(RES_EXTENSION)?.toString("hex", 0, 12) ?? "");
      return { reference, response, imeisv: identityOfType("imeisv", found.get(IMEISV)) };
    },
    checks: { reference: REFERENCE, response: optional(hexOctets(4, 16)), imeisv: optional(IDENTITY_VALUES.imeisv) },
    write: ({ reference, response, imeisv }) => [
      reference,
      tv(RES, octets(response?.slice(0, 8))),
      tlv(IMEISV, imeisv === undefined ? undefined : encodeMobileIdentity({ type: "imeisv", value: imeisv })),
      tlv(RES_EXTENSION, octets(response?.slice(8) || undefined)),
    ],
  },
  "IDENTITY-RESPONSE": {
    code: 0x16,
    read(reader) {
      const value = reader.lengthValue("mobile identity", 1);
      return { identity: ((value[0] ?? 0) & 7) === 0 ? undefined : identityIn(value, reader) };
    },
    checks: { identity: optional(MOBILE_IDENTITY) },
    write: ({ identity }) => [lv(identityOctets(identity) ?? NO_IDENTITY)],
  },
  "AUTHENTICATION-AND-CIPHERING-FAILURE": {
    code: 0x1c,
    read: (reader) => ({ cause: reader.octet("GMM cause"), auts: hexOf(reader.optional().get(AUTS), 14) }),
    checks: { cause: OCTET, auts: optional(hexOctets(14)) },
    write: ({ cause, auts }) => [cause, tlv(AUTS, octets(auts))],
  },
  "GMM-STATUS": withCause(0x20),
};
