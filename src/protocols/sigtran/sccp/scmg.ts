/** SCCP management messages: Q.713 clause 5 and ANSI T1.112.3 clause 5. */
import { POINT_CODE_BITS } from "../point-code.js";
import type { Variant } from "../service.js";

export const SCMG_SSN = 1;

const FORMATS = { SSA: 1, SSP: 2, SST: 3, SOR: 4, SOG: 5, SSC: 6, SBR: 0xfd, SNR: 0xfe, SRT: 0xff } as const;
const POINT_CODE_OCTETS: Readonly<Record<Variant, number>> = { itu: 2, ansi: 3 };

export type ScmgType = keyof typeof FORMATS;

const TYPES = new Map<number | undefined, ScmgType>(
  Object.entries(FORMATS).map(([type, code]) => [code, type as ScmgType]),
);

/** The subsystem and point code are the affected ones. */
export interface ScmgMessage {
  readonly type: ScmgType;
  readonly ssn: number;
  readonly pointCode: number;
}

export function decodeScmg(bytes: Buffer, variant: Variant): ScmgMessage | undefined {
  const type = TYPES.get(bytes[0]);
  const octets = POINT_CODE_OCTETS[variant];
  if (type === undefined || bytes.length < 3 + octets) return undefined;
  return { type, ssn: bytes.readUInt8(1), pointCode: bytes.readUIntLE(2, octets) % 2 ** POINT_CODE_BITS[variant] };
}

/** The last octet is the multiplicity indicator: 0, unknown. */
export function encodeScmg({ type, ssn, pointCode }: ScmgMessage, variant: Variant): Buffer {
  const octets = POINT_CODE_OCTETS[variant];
  const bytes = Buffer.alloc(3 + octets);
  bytes.set([FORMATS[type], ssn]);
  bytes.writeUIntLE(pointCode, 2, octets);
  return bytes;
}
