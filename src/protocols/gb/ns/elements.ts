/** The information elements of the Network Service (TS 08.16 10.3, and TS 48.016 10.3 for IP). */

import { isIP, isIPv4 } from "node:net";
import { ipOctets, ipText, withoutZone } from "../../ip/address.js";
import { BOOLEAN, buffer, type Check, complaint, listOf, OCTET, oneOf, record, whole } from "../../tlv/checks.js";

/** 10.3.2. Those from 0x0e on are TS 48.016's. */
export const CAUSE = {
  transitNetworkFailure: 0x00,
  omIntervention: 0x01,
  equipmentFailure: 0x02,
  nsvcBlocked: 0x03,
  nsvcUnknown: 0x04,
  bvciUnknown: 0x05,
  semanticallyIncorrect: 0x08,
  incompatibleState: 0x0a,
  protocolError: 0x0b,
  invalidEssentialIe: 0x0c,
  missingEssentialIe: 0x0d,
  invalidIp4Count: 0x0e,
  invalidIp6Count: 0x0f,
  invalidNsvcCount: 0x10,
  invalidWeights: 0x11,
  unknownIpEndpoint: 0x12,
  unknownIpAddress: 0x13,
  ipTestFailed: 0x14,
} as const;
const CAUSES: ReadonlySet<number> = new Set(Object.values(CAUSE));

export interface IpElement {
  readonly host: string;
  readonly port: number;
  readonly signallingWeight: number;
  readonly dataWeight: number;
}

export interface Fields {
  cause: number;
  nsvci: number;
  nsPdu: Buffer;
  bvci: number;
  nsei: number;
  ip4Elements: readonly IpElement[];
  ip6Elements: readonly IpElement[];
  maxNsvcs: number;
  ip4Endpoints: number;
  ip6Endpoints: number;
  resetFlag: boolean;
  ipAddress: string;
  transactionId: number;
  endFlag: boolean;
}
export type Field = keyof Fields;

export interface Element<T> {
  /** Absent for format V, which is one octet. */
  readonly iei?: number;
  /** For format TV: the value's length, given its first octet. */
  readonly size?: (first: number | undefined) => number;
  /** Undefined is a syntactical error (8.1). Further octets are none (8.1.3). */
  read(value: Buffer): T | undefined;
  readonly check: Check;
  write(value: T): Buffer;
}

const octet: Element<number> = { read: (value) => value[0], check: OCTET, write: (value) => Buffer.of(value) };
const flag: Element<boolean> = {
  read: (value) => ((value[0] ?? 0) & 1) === 1,
  check: BOOLEAN,
  write: (on) => Buffer.of(on ? 1 : 0),
};
const word: Element<number> = {
  read: (value) => (value.length < 2 ? undefined : value.readUInt16BE(0)),
  check: whole(0, 0xffff),
  write: (value) => Buffer.of(value >> 8, value),
};

function hostOf(...versions: readonly number[]): Check {
  return (host) =>
    typeof host === "string" && versions.includes(isIP(withoutZone(host)))
      ? undefined
      : complaint(host, `an address of IP version ${versions.join(" or ")}`);
}

function elementList(iei: number, hostSize: number): Element<readonly IpElement[]> {
  const size = hostSize + 4;
  return {
    iei,
    read(value) {
      if (value.length % size !== 0) return undefined;
      return Array.from({ length: value.length / size }, (_, index) => {
        const at = index * size + hostSize;
        const host = ipText(value.subarray(at - hostSize, at));
        const port = value.readUInt16BE(at);
        return { host, port, signallingWeight: value.readUInt8(at + 2), dataWeight: value.readUInt8(at + 3) };
      });
    },
    check: listOf(
      record<IpElement>({
        host: hostOf(hostSize === 4 ? 4 : 6),
        port: word.check,
        signallingWeight: OCTET,
        dataWeight: OCTET,
      }),
    ),
    write: (list) =>
      Buffer.concat(
        list.flatMap((one) => [
          ipOctets(one.host),
          word.write(one.port),
          Buffer.of(one.signallingWeight, one.dataWeight),
        ]),
      ),
  };
}

export const ELEMENTS: { readonly [F in Field]: Element<Fields[F]> } = {
  cause: {
    ...octet,
    iei: 0x00,
    read: ([cause = -1]) => (CAUSES.has(cause) ? cause : undefined),
    check: oneOf([...CAUSES]),
  },
  nsvci: { ...word, iei: 0x01 },
  nsPdu: {
    iei: 0x02,
    read: (value) => (value.length > 0 ? value : undefined),
    check: buffer(1),
    write: (value) => value,
  },
  bvci: { ...word, iei: 0x03 },
  nsei: { ...word, iei: 0x04 },
  ip4Elements: elementList(0x05, 4),
  ip6Elements: elementList(0x06, 16),
  maxNsvcs: { ...word, iei: 0x07, size: () => 2 },
  ip4Endpoints: { ...word, iei: 0x08, size: () => 2 },
  ip6Endpoints: { ...word, iei: 0x09, size: () => 2 },
  resetFlag: { ...flag, iei: 0x0a, size: () => 1 },
  ipAddress: {
    iei: 0x0b,
    size: (type) => (type === 2 ? 17 : 5),
    read: (value) => (value[0] === 1 || value[0] === 2 ? ipText(value.subarray(1)) : undefined),
    check: hostOf(4, 6),
    write: (host) => Buffer.concat([Buffer.of(isIPv4(host) ? 1 : 2), ipOctets(host)]),
  },
  transactionId: octet,
  endFlag: flag,
};
