/** The bodies of the GMM messages that the network sends (TS 24.008 9.4). None forces the mobile to STANDBY. */

import { ROUTING_AREA } from "../identity/area.js";
import { decodeMobileIdentity, encodeMobileIdentity, IDENTITY_VALUES, MOBILE_IDENTITY } from "../identity/mobile.js";
import { BOOLEAN, type Checks, hexOctets, OCTET, oneOf, optional } from "../tlv/checks.js";
import { bare, type Fields, type Formats, withCause } from "./codec-format.js";
import {
  decodeTimer,
  encodeTimer,
  hexOf,
  identityOctets,
  identityOfType,
  NSAPIS,
  networkInformation,
  nsapisIn,
  type Optional,
  octets,
  optionalPart,
  type Part,
  PTMSI_SIGNATURE,
  pdpContextStatus,
  REFERENCE,
  type Reader,
  SIGNATURE,
  TIMER,
  tlv,
  tv,
} from "./elements.js";
import type { Acceptance, DownlinkMessage } from "./messages.js";

const READY_TIMER = 0x17;
const ALLOCATED_PTMSI = 0x18;
const RAND = 0x21;
const MS_IDENTITY = 0x23;
const CAUSE = 0x25;
const AUTN = 0x28;
/** Always 0: the key is never used, as we do not cipher. */
const KEY_SEQUENCE = 0x80;

const OPTIONAL_PART = optionalPart({ [READY_TIMER]: 1, [PTMSI_SIGNATURE]: 3, [RAND]: 16, [CAUSE]: 1 });

/** 10.5.5.5 and 10.5.5.9, by value. */
const DETACH_TYPES = [undefined, "reattach-required", "reattach-not-required", "imsi"] as const;
const IDENTITY_TYPES = [undefined, "imsi", "imei", "imeisv", "tmsi"] as const;

const NOT_FORCED = 0;
const GPRS_ONLY_ATTACHED = 1;
const COMBINED_ATTACHED = 3;
const COMBINED_UPDATED = 0x10;
/** The lowest, for both SMS and TOM8. */
const RADIO_PRIORITIES = 0x44;
const IMEISV_WITHOUT_CIPHERING = 0x10;
/** Table 11.4a: T3314 unless another value is negotiated. */
const DEFAULT_READY_TIMER = 44_000;

function readAcceptance(reader: Reader, combined: boolean, timer: number): [Fields<Acceptance>, Optional] {
  const area = ROUTING_AREA.decode(reader.value("routing area", ROUTING_AREA.octets));
  const found = reader.optional(OPTIONAL_PART);
  const ready = found.get(READY_TIMER)?.[0];
  const identity = found.get(MS_IDENTITY);
  const acceptance = {
    combined,
    periodicUpdate: decodeTimer(timer),
    readyTimer: ready === undefined ? DEFAULT_READY_TIMER : decodeTimer(ready),
    routingArea: area ?? reader.invalid("routing area", ""),
    ptmsi: identityOfType("tmsi", found.get(ALLOCATED_PTMSI)),
    signature: hexOf(found.get(PTMSI_SIGNATURE), 3),
    identity: identity && decodeMobileIdentity(identity),
    cause: found.get(CAUSE)?.[0],
  };
  return [acceptance, found];
}

function allocatedPtmsi(value: string | undefined): Part {
  return value === undefined ? undefined : tlv(ALLOCATED_PTMSI, encodeMobileIdentity({ type: "tmsi", value }));
}

const ACCEPTANCE: Checks<Acceptance> = {
  combined: BOOLEAN,
  periodicUpdate: TIMER,
  readyTimer: TIMER,
  routingArea: ROUTING_AREA.check,
  ptmsi: optional(IDENTITY_VALUES.tmsi),
  signature: SIGNATURE,
  identity: optional(MOBILE_IDENTITY),
  cause: optional(OCTET),
};

export const DOWNLINK: Formats<DownlinkMessage> = {
  "ATTACH-ACCEPT": {
    code: 0x02,
    read(reader) {
      const combined = (reader.octet("attach result") & 7) === COMBINED_ATTACHED;
      const timer = reader.octet("periodic RA update timer");
      reader.octet("radio priority");
      return readAcceptance(reader, combined, timer)[0];
    },
    checks: ACCEPTANCE,
    write: (message) => [
      message.combined ? COMBINED_ATTACHED : GPRS_ONLY_ATTACHED,
      encodeTimer(message.periodicUpdate),
      RADIO_PRIORITIES,
      ROUTING_AREA.encode(message.routingArea),
      tv(PTMSI_SIGNATURE, octets(message.signature)),
      READY_TIMER,
      encodeTimer(message.readyTimer),
      allocatedPtmsi(message.ptmsi),
      tlv(MS_IDENTITY, identityOctets(message.identity)),
      tv(CAUSE, message.cause),
    ],
  },
  "ATTACH-REJECT": withCause(0x04),
  "DETACH-REQUEST": {
    code: 0x05,
    read: (reader) => ({
      detachType: DETACH_TYPES[reader.octet("detach type") & 7] ?? "reattach-not-required",
      cause: reader.optional(OPTIONAL_PART).get(CAUSE)?.[0],
    }),
    checks: { detachType: oneOf(DETACH_TYPES), cause: optional(OCTET) },
    write: ({ detachType, cause }) => [DETACH_TYPES.indexOf(detachType), tv(CAUSE, cause)],
  },
  "DETACH-ACCEPT": bare(0x06, NOT_FORCED),
  "ROUTING-AREA-UPDATE-ACCEPT": {
    code: 0x09,
    read(reader) {
      const combined = (reader.octet("update result") & COMBINED_UPDATED) !== 0;
      const [acceptance, found] = readAcceptance(reader, combined, reader.octet("periodic RA update timer"));
      return { ...acceptance, nsapis: nsapisIn(found) };
    },
    checks: { ...ACCEPTANCE, nsapis: NSAPIS },
    write: (message) => [
      message.combined ? COMBINED_UPDATED : 0,
      encodeTimer(message.periodicUpdate),
      ROUTING_AREA.encode(message.routingArea),
      tv(PTMSI_SIGNATURE, octets(message.signature)),
      allocatedPtmsi(message.ptmsi),
      tlv(MS_IDENTITY, identityOctets(message.identity)),
      READY_TIMER,
      encodeTimer(message.readyTimer),
      tv(CAUSE, message.cause),
      pdpContextStatus(message.nsapis),
    ],
  },
  "ROUTING-AREA-UPDATE-REJECT": withCause(0x0b, NOT_FORCED),
  "AUTHENTICATION-AND-CIPHERING-REQUEST": {
    code: 0x12,
    read(reader) {
      reader.octet("ciphering algorithm");
      const reference = reader.octet("A&C reference number") >> 4;
      const found = reader.optional(OPTIONAL_PART);
      const rand = hexOf(found.get(RAND), 16) ?? reader.invalid("RAND", "");
      return { reference, rand, autn: hexOf(found.get(AUTN), 16) };
    },
    checks: { reference: REFERENCE, rand: hexOctets(16), autn: optional(hexOctets(16)) },
    write: ({ reference, rand, autn }) => [
      IMEISV_WITHOUT_CIPHERING,
      reference << 4,
      tv(RAND, octets(rand)),
      KEY_SEQUENCE,
      tlv(AUTN, octets(autn)),
    ],
  },
  "AUTHENTICATION-AND-CIPHERING-REJECT": bare(0x14),
  "IDENTITY-REQUEST": {
    code: 0x15,
    read: (reader) => ({ identityType: IDENTITY_TYPES[reader.octet("identity type") & 7] ?? "imsi" }),
    checks: { identityType: oneOf(IDENTITY_TYPES) },
    write: ({ identityType }) => [IDENTITY_TYPES.indexOf(identityType)],
  },
  "GMM-STATUS": withCause(0x20),
  "GMM-INFORMATION": {
    code: 0x21,
    read: (reader) => ({ information: networkInformation(reader.rest()).toString("hex") || undefined }),
    checks: { information: optional(hexOctets(0, Number.POSITIVE_INFINITY)) },
    // A VLR's MM information may hold anything. Only what the two messages share goes on to the mobile.
    write: ({ information = "" }) => [networkInformation(Buffer.from(information, "hex"))],
  },
};
