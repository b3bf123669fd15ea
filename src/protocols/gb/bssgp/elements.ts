/** The information elements of TS 48.018 11.3, under the names that they have in a PDU. */

import { type Element, ELEMENTS as GS } from "../../bssap/elements.js";
import { CELL, ROUTING_AREA } from "../../identity/area.js";
import { buffer, type Check, complaint, hexOctets, oneOf, record, whole } from "../../tlv/checks.js";
import { EXTENSIBLE } from "../../tlv/rules.js";
import { BSSGP_CAUSES, type BssgpCause, causeOf } from "./elements-causes.js";

export { BSSGP_CAUSES, type BssgpCause };

/** The bits of `featureBitmap` (11.3.45) and `extendedFeatureBitmap` (11.3.84). */
export const FEATURES = {
  pfc: 1,
  cbl: 2,
  inr: 4,
  lcs: 8,
  rim: 16,
  pfcFc: 32,
  enhancedRadioStatus: 64,
  mbms: 128,
} as const;
export const EXTENDED_FEATURES = { psHandover: 1, gigabit: 2 } as const;

/** 11.3.70: a GERAN cell, an RNC, or an eNB (its tracking area and Global eNB ID, in hexadecimal). */
export type RimAddress =
  { readonly cell: string } | { readonly routingArea: string; readonly rncId: number } | { readonly enb: string };

/** An element that is coded as one of Gs is, or as another of ours. */
function like<T>(iei: number, { check, encode, decode }: Element<T>): Element<T> {
  return { iei, check, encode, decode };
}

function unsigned(iei: number, octets: number, most: number = 256 ** octets - 1): Element<number> {
  return {
    iei,
    check: whole(0, most),
    encode(value: number): Buffer {
      const bytes = Buffer.allocUnsafe(octets);
      bytes.writeUIntBE(value, 0, octets);
      return bytes;
    },
    decode: (bytes) => (bytes.length < octets ? undefined : bytes.readUIntBE(0, octets) & most),
  };
}

/** Hexadecimal text of `fewest` to `most` octets. Further octets are no error (TS 08.16 8.1.3). */
function opaque(iei: number, fewest: number = 1, most: number = EXTENSIBLE.most): Element<string> {
  return {
    iei,
    check: hexOctets(fewest, most),
    encode: (text) => Buffer.from(text, "hex"),
    decode: (bytes) => (bytes.length < fewest ? undefined : bytes.toString("hex", 0, most)),
  };
}

function fixed(iei: number, octets: number): Element<string> {
  return opaque(iei, octets, octets);
}

/** Names by value. Any other value reads as `otherwise` or, without one, is reserved. */
function listed<const T extends string>(iei: number, names: readonly T[], otherwise?: NoInfer<T>): Element<T> {
  return {
    iei,
    check: oneOf(names),
    encode: (name) => Buffer.of(names.indexOf(name)),
    decode: ([code]) => (code === undefined ? undefined : (names[code] ?? otherwise)),
  };
}

const cause: Element<BssgpCause> = {
  iei: 0x07,
  check: oneOf(Object.keys(BSSGP_CAUSES)),
  encode: (name) => Buffer.of(BSSGP_CAUSES[name]),
  decode: ([code]) => (code === undefined ? undefined : causeOf(code)),
};

const imsi: Element<string> = {
  ...GS.imsi,
  iei: 0x0d,
  // 11.3.14: the receiver ignores the type of identity.
  decode(bytes: Buffer): string | undefined {
    const first = bytes[0] ?? 0;
    return GS.imsi.decode(
      (first & 7) === 1 ? bytes : Buffer.concat([Buffer.of((first & 0xf8) | 1), bytes.subarray(1)]),
    );
  },
};

/** A view of the PDU's own octets, not a copy. */
const llcPdu: Element<Buffer> = {
  iei: 0x0e,
  check: buffer(0, EXTENSIBLE.most),
  encode: (bytes) => bytes,
  decode: (bytes) => bytes,
};

const routingArea: Element<string> = {
  iei: 0x1b,
  check: ROUTING_AREA.check,
  encode: ROUTING_AREA.encode,
  decode: ROUTING_AREA.decode,
};

const bvci = unsigned(0x04, 2);
const cell = like(0x08, GS.cell);
const enb = opaque(0x7f, 6);
const nsei = unsigned(0x3e, 2);
const rnc = fixed(0x6c, 8);
const rncId = unsigned(0x6c, 2);
const tlli = fixed(0x1f, 4);
const tmsi = fixed(0x20, 4);

/** By the field that tells them apart. */
const RIM_FORMS: Readonly<Record<string, Check>> = {
  cell: record({ cell: cell.check }),
  enb: record({ enb: enb.check }),
  routingArea: record({ routingArea: routingArea.check, rncId: rncId.check }),
};

const rimAddress: Element<RimAddress> = {
  iei: 0x54,
  check(address: unknown): string | undefined {
    const [form, another] = Object.entries(RIM_FORMS).filter(([field]) => field in Object(address));
    return form && !another
      ? form[1](address)
      : complaint(address, "an object with just one of cell, enb and routingArea");
  },
  encode(address: RimAddress): Buffer {
    if ("cell" in address) return Buffer.concat([Buffer.of(0), CELL.encode(address.cell)]);
    if ("enb" in address) return Buffer.concat([Buffer.of(2), enb.encode(address.enb)]);
    return Buffer.concat([Buffer.of(1), ROUTING_AREA.encode(address.routingArea), rncId.encode(address.rncId)]);
  },
  decode(bytes: Buffer): RimAddress | undefined {
    const discriminator = (bytes[0] ?? 0) & 0x0f;
    const text = [cell, routingArea, enb][discriminator]?.decode(bytes.subarray(1));
    if (text === undefined) return undefined;
    if (discriminator !== 1) return discriminator === 0 ? { cell: text } : { enb: text };
    const id = rncId.decode(bytes.subarray(1 + ROUTING_AREA.octets));
    return id === undefined ? undefined : { routingArea: text, rncId: id };
  },
};

export const ELEMENTS = {
  // Bucket sizes and leak rates are as sent: in 100 octets and 100 bit/s, unless a granularity is negotiated.
  bmaxDefaultMs: unsigned(0x01, 2),
  bssAreaIndication: unsigned(0x02, 1),
  bucketLeakRate: unsigned(0x03, 2),
  bvci,
  oldBvci: bvci,
  newBvci: bvci,
  bvcBucketSize: unsigned(0x05, 2),
  /** Centiseconds, as is `pduLifetime`. 0xffff is infinite. */
  bvcMeasurement: unsigned(0x06, 2),
  cause,
  cell,
  sourceCell: cell,
  targetCell: cell,
  channelNeeded: like(0x09, GS.channelNeeded),
  drxParameters: fixed(0x0a, 2),
  emlppPriority: like(0x0b, GS.emlppPriority),
  flushAction: listed(0x0c, ["deleted", "transferred"]),
  imsi,
  llcPdu,
  llcFramesDiscarded: unsigned(0x0f, 1),
  locationArea: like(0x10, GS.locationArea),
  mobileId: like(0x11, GS.mobileIdentity),
  msBucketSize: unsigned(0x12, 2),
  msRadioAccessCapability: opaque(0x13, 5),
  omcId: opaque(0x14, 2, 22),
  pduInError: opaque(0x15),
  pduLifetime: unsigned(0x16, 2),
  priority: fixed(0x17, 1),
  qosProfile: fixed(0x18, 3),
  radioCause: listed(
    0x19,
    [
      "radio-contact-lost",
      "radio-link-quality-insufficient",
      "cell-reselection-ordered",
      "cell-reselection-prepare",
      "cell-reselection-failure",
    ],
    "radio-contact-lost",
  ),
  raCapUpdCause: listed(0x1a, ["ok", "tlli-unknown", "no-ra-capabilities"], "tlli-unknown"),
  routingArea,
  rDefaultMs: unsigned(0x1c, 2),
  suspendReferenceNumber: unsigned(0x1d, 1),
  tag: unsigned(0x1e, 1),
  tlli,
  oldTlli: tlli,
  tmsi,
  ptmsi: tmsi,
  traceReference: unsigned(0x21, 2),
  traceType: unsigned(0x22, 1),
  transactionId: unsigned(0x23, 2),
  triggerId: opaque(0x24, 2, 22),
  numberOfOctetsAffected: unsigned(0x25, 3),
  lsaIdentifierList: opaque(0x26),
  lsaInformation: opaque(0x27, 5),
  pfi: unsigned(0x28, 1, 0x7f),
  pft: fixed(0x29, 1),
  t10: fixed(0x29, 1),
  abqp: opaque(0x3a, 11),
  featureBitmap: unsigned(0x3b, 1),
  /** Per cent of Bmax. */
  bucketFullRatio: unsigned(0x3c, 1),
  serviceUtranCco: fixed(0x3d, 1),
  nsei,
  newNsei: nsei,
  rrlpApdu: opaque(0x3f),
  lcsQos: opaque(0x40),
  lcsClientType: opaque(0x41),
  requestedGpsAssistanceData: opaque(0x42),
  locationType: opaque(0x43),
  locationEstimate: opaque(0x44),
  positioningData: opaque(0x45),
  decipheringKeys: opaque(0x46),
  lcsPriority: opaque(0x47),
  lcsCause: opaque(0x48),
  lcsCapability: opaque(0x49),
  rrlpFlags: fixed(0x4a, 1),
  pfcFlowControlParameters: opaque(0x52),
  globalCnId: like(0x53, GS.globalCnId),
  destination: rimAddress,
  source: rimAddress,
  /** Each RIM PDU has its own identifier for this, which its row gives. */
  rimContainer: opaque(0x57),
  tmgi: opaque(0x5c, 1, 6),
  mbmsSessionIdentity: fixed(0x5d, 1),
  mbmsSessionDuration: opaque(0x5e),
  mbmsServiceAreaIdentityList: opaque(0x5f, 2),
  mbmsResponse: fixed(0x60, 1),
  mbmsRoutingAreaList: opaque(0x61),
  mbmsSessionInformation: fixed(0x62, 1),
  mbmsStopCause: fixed(0x63, 1),
  sourceBssToTargetBssContainer: opaque(0x64, 5),
  targetBssToSourceBssContainer: opaque(0x65),
  nasContainerForPsHandover: opaque(0x66),
  pfcsToBeSetUpList: opaque(0x67, 20),
  listOfSetUpPfcs: opaque(0x68),
  extendedFeatureBitmap: unsigned(0x69, 1),
  sourceToTargetContainer: opaque(0x6a),
  targetToSourceContainer: opaque(0x6b),
  sourceRnc: rnc,
  targetRnc: rnc,
  imei: fixed(0x70, 8),
  timeToMbmsDataTransfer: fixed(0x71, 1),
  mbmsSessionRepetitionNumber: fixed(0x72, 1),
  interRatHandoverInfo: opaque(0x73),
  activePfcsList: opaque(0x77),
  velocityData: opaque(0x78),
  requestedGanssAssistanceData: opaque(0x7b),
  ganssLocationType: fixed(0x7c, 1),
  ganssPositioningData: opaque(0x7d),
  /** Increments of 100 times ten to this power. */
  flowControlGranularity: unsigned(0x7e, 1, 3),
  targetEnb: enb,
  eUtranInterRatHandoverInfo: opaque(0x80),
  subscriberProfileId: fixed(0x81, 1),
  requestForInterRatHandoverInfo: fixed(0x82, 1),
  reliableInterRatHandoverInfo: fixed(0x83, 1),
  csgIdentifier: fixed(0x85, 5),
  // Table 10.4.27 allows three octets, and the tracking area code of TS 24.301 has two.
  tac: opaque(0x86, 2, 3),
} as const;

export type ElementName = keyof typeof ELEMENTS;
export type ElementValue<N extends ElementName> = NonNullable<ReturnType<(typeof ELEMENTS)[N]["decode"]>>;
export type RadioCause = ElementValue<"radioCause">;
