import { buffer, type Check, listOf, matching, OCTET, record, tagged, whole } from "../../tlv/checks.js";
import { PADDED } from "../../tlv/rules.js";
import { splitTlvs } from "../../tlv/walker.js";
import { joinTlvs } from "../../tlv/writer.js";

export interface Format<T> {
  /** Undefined if the value's length is wrong. */
  decode(bytes: Buffer): T | undefined;
  readonly check: Check;
  encode(value: T): Buffer;
}

export interface Parameter<T> extends Format<T> {
  readonly tag: number;
  /** It may occur several times in a message, which then holds a list of its values. */
  readonly repeats?: boolean;
}

/** 3.4.1: `mask` is the number of low bits that are wildcards. */
export interface MaskedPointCode {
  readonly mask: number;
  readonly pointCode: number;
}

/** 3.3.1. */
export interface ProtocolData {
  readonly opc: number;
  readonly dpc: number;
  readonly si: number;
  readonly ni: number;
  readonly mp: number;
  readonly sls: number;
  readonly data: Buffer;
}

/** The octets of Protocol Data before the user's own. */
export const LABEL_BYTES = 12;

export const TRAFFIC_MODES = { override: 1, loadshare: 2, broadcast: 3 } as const;

/** 3.8.2. */
export const STATUSES = {
  asInactive: { type: 1, information: 2 },
  asActive: { type: 1, information: 3 },
  asPending: { type: 1, information: 4 },
  insufficientAspResources: { type: 2, information: 1 },
  alternateAspActive: { type: 2, information: 2 },
  aspFailure: { type: 2, information: 3 },
} as const;

const HALF_WORD = whole(0, 0xffff);
const WORD = whole(0, 0xffff_ffff);

function word<T>(unpack: (word: number) => T, pack: (value: T) => number, check: Check): Format<T> {
  return {
    check,
    decode: (bytes) => (bytes.length === 4 ? unpack(bytes.readUInt32BE()) : undefined),
    encode(value): Buffer {
      const bytes = Buffer.alloc(4);
      bytes.writeUInt32BE(pack(value) >>> 0);
      return bytes;
    },
  };
}

function words<T>(item: Format<T>): Format<readonly T[]> {
  return {
    decode(bytes): T[] | undefined {
      const items: T[] = [];
      for (let at = 0; at < bytes.length; at += 4) {
        const value = item.decode(bytes.subarray(at, at + 4));
        if (value === undefined) return undefined;
        items.push(value);
      }
      return items.length > 0 ? items : undefined;
    },
    check: listOf(item.check, 1),
    encode: (items) => Buffer.concat(items.map((value) => item.encode(value))),
  };
}

/** A number in the low bits of a word whose other bits are reserved. */
function unsigned(bits: number): Format<number> {
  return word((value) => value % 2 ** bits, Number, whole(0, 2 ** bits - 1));
}

const octets: Format<Buffer> = { decode: (bytes) => bytes, check: buffer(0, PADDED.most), encode: (bytes) => bytes };
const text: Format<string> = {
  decode: (bytes) => bytes.toString(),
  check: matching(/^\P{Surrogate}*$/u, "a string that UTF-8 can hold"),
  encode: (value) => Buffer.from(value),
};

const maskedPointCode = word<MaskedPointCode>(
  (value) => ({ mask: value >>> 24, pointCode: value & 0xff_ffff }),
  ({ mask, pointCode }) => (mask << 24) | pointCode,
  record<MaskedPointCode>({ mask: OCTET, pointCode: whole(0, 0xff_ffff) }),
);
const status = word(
  (value) => ({ type: value >>> 16, information: value & 0xffff }),
  ({ type, information }) => (type << 16) | information,
  record({ type: HALF_WORD, information: HALF_WORD }),
);
const userCause = word(
  (value) => ({ cause: value >>> 16, user: value & 0xffff }),
  ({ cause, user }) => (cause << 16) | user,
  record({ cause: HALF_WORD, user: HALF_WORD }),
);

/** Reads a value that lies between `at` and `end`, and is at least `LABEL_BYTES` long. */
export function readProtocolData(bytes: Buffer, at: number, end: number): ProtocolData {
  const service = bytes.readUInt32BE(at + 8);
  return {
    opc: bytes.readUInt32BE(at),
    dpc: bytes.readUInt32BE(at + 4),
    si: service >>> 24,
    ni: (service >>> 16) & 0xff,
    mp: (service >>> 8) & 0xff,
    sls: service & 0xff,
    data: bytes.subarray(at + LABEL_BYTES, end),
  };
}

const protocolData: Format<ProtocolData> = {
  decode: (bytes) => (bytes.length < LABEL_BYTES ? undefined : readProtocolData(bytes, 0, bytes.length)),
  check: record<ProtocolData>({ opc: WORD, dpc: WORD, si: OCTET, ni: OCTET, mp: OCTET, sls: OCTET, data: buffer(0) }),
  encode({ opc, dpc, si, ni, mp, sls, data }): Buffer {
    const label = Buffer.alloc(LABEL_BYTES);
    label.writeUInt32BE(opc);
    label.writeUInt32BE(dpc, 4);
    label.set([si, ni, mp, sls], 8);
    return Buffer.concat([label, data]);
  },
};

const SIMPLE = {
  infoString: { tag: 0x0004, ...text },
  routingContext: { tag: 0x0006, ...words(unsigned(32)) },
  diagnosticInformation: { tag: 0x0007, ...octets },
  heartbeatData: { tag: 0x0009, ...octets },
  trafficModeType: { tag: 0x000b, ...unsigned(32) },
  errorCode: { tag: 0x000c, ...unsigned(32) },
  status: { tag: 0x000d, ...status },
  aspIdentifier: { tag: 0x0011, ...unsigned(32) },
  affectedPointCode: { tag: 0x0012, ...words(maskedPointCode) },
  correlationId: { tag: 0x0013, ...unsigned(32) },
  networkAppearance: { tag: 0x0200, ...unsigned(32) },
  userCause: { tag: 0x0204, ...userCause },
  congestionIndications: { tag: 0x0205, ...unsigned(8) },
  concernedDestination: { tag: 0x0206, ...unsigned(24) },
  localRoutingKeyIdentifier: { tag: 0x020a, ...unsigned(32) },
  destinationPointCode: { tag: 0x020b, ...maskedPointCode },
  serviceIndicators: { tag: 0x020c, ...octets },
  originatingPointCodeList: { tag: 0x020e, ...words(maskedPointCode) },
  protocolData: { tag: 0x0210, ...protocolData },
  registrationStatus: { tag: 0x0212, ...unsigned(32) },
  deregistrationStatus: { tag: 0x0213, ...unsigned(32) },
};

type ValueOf<F> = F extends Format<infer T> ? T : never;
type SimpleName = keyof typeof SIMPLE;

/** A parameter within another. They stay in order, since a routing key may repeat a run of them (3.6.1). */
export type Member = { [N in SimpleName]: { name: N; value: ValueOf<(typeof SIMPLE)[N]> } }[SimpleName];

const members: Format<readonly Member[]> = {
  decode(bytes): Member[] | undefined {
    const tlvs = splitTlvs(PADDED, bytes);
    if (tlvs === undefined) return undefined;
    const found: Member[] = [];
    for (const tlv of tlvs) {
      const name = parameterName(tlv.tag);
      if (name === undefined || !(name in SIMPLE)) continue;
      const value = parameter(name).decode(tlv.value);
      if (value === undefined) return undefined;
      found.push({ name, value } as Member);
    }
    return found;
  },
  check: listOf(tagged("name", Object.fromEntries(Object.entries(SIMPLE).map(([name, { check }]) => [name, check])))),
  encode: (list) =>
    joinTlvs(
      PADDED,
      list.map(({ name, value }) => ({ name, tag: SIMPLE[name].tag, value: parameter(name).encode(value) })),
    ),
};

/** Every parameter of RFC 4666 3.2. */
export const PARAMETERS = {
  ...SIMPLE,
  routingKey: { tag: 0x0207, repeats: true, ...members },
  registrationResult: { tag: 0x0208, repeats: true, ...members },
  deregistrationResult: { tag: 0x0209, repeats: true, ...members },
};

export type ParameterName = keyof typeof PARAMETERS;

export type ParameterValues = {
  readonly [N in ParameterName]: N extends SimpleName ? ValueOf<(typeof SIMPLE)[N]> : readonly (readonly Member[])[];
};

const NAMES = new Map(Object.entries(PARAMETERS).map(([name, { tag }]) => [tag, name as ParameterName]));

export function parameterName(tag: number): ParameterName | undefined {
  return NAMES.get(tag);
}

export function parameter(name: ParameterName): Parameter<unknown> {
  return PARAMETERS[name];
}
