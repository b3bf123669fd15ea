/** SCCP management messages: Q.713 clause 5 and ANSI T1.112.3 clause 5. */
import { POINT_CODE_BITS, POINT_CODE_OCTETS } from "../point-code.js";
import type { Variant } from "../service.js";

export const SCMG_SSN = 1;

const FORMATS = { SSA: 1, SSP: 2, SST: 3, SOR: 4, SOG: 5, SSC: 6, SBR: 0xfd, SNR: 0xfe, SRT: 0xff } as const;
const MAX_CONGESTION_LEVEL = 8;

export type ScmgType = keyof typeof FORMATS;

const TYPES = new Map<number | undefined, ScmgType>(
  Object.entries(FORMATS).map(([type, code]) => [code, type as ScmgType]),
);

/** The subsystem and point code are the affected ones. */
export interface ScmgMessage {
  readonly type: ScmgType;
  readonly ssn: number;
  readonly pointCode: number;
  /** In an SSC: 1 to 8. */
  readonly congestionLevel?: number;
}

export function decodeScmg(bytes: Buffer, variant: Variant): ScmgMessage | undefined {
  const type = TYPES.get(bytes[0]);
  const octets = POINT_CODE_OCTETS[variant];
  if (type === undefined || bytes.length < 3 + octets) return undefined;
  const pointCode = bytes.readUIntLE(2, octets) % 2 ** POINT_CODE_BITS[variant];
  const message = { type, ssn: bytes.readUInt8(1), pointCode };
  if (type !== "SSC") return message;
  // Q.713 5.2.4. An SSC that gives no level still says that there is congestion.
  return { ...message, congestionLevel: Math.min((bytes[3 + octets] ?? 0) & 0x0f || 1, MAX_CONGESTION_LEVEL) };
}

/** The octet after the point code is the multiplicity indicator: 0, unknown. */
export function encodeScmg({ type, ssn, pointCode, congestionLevel }: ScmgMessage, variant: Variant): Buffer {
  const octets = POINT_CODE_OCTETS[variant];
  const bytes = Buffer.alloc(3 + octets);
  bytes.set([FORMATS[type], ssn]);
  bytes.writeUIntLE(pointCode, 2, octets);
  return congestionLevel === undefined ? bytes : Buffer.concat([bytes, Buffer.of(congestionLevel)]);
}
