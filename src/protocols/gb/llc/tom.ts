/** The TOM protocol envelope (TS 44.064 annex B): a header, then a message capsule. */

export const TOM_SAPIS = { TOM2: 2, TOM8: 8 } as const;
export type TomSapi = (typeof TOM_SAPIS)[keyof typeof TOM_SAPIS];

/** As the remaining length of the header, it announces an extension that no release defines. */
const RESERVED_LENGTH = 15;

export interface TomEnvelope {
  readonly protocolDiscriminator: number;
  /** The message capsule, in hexadecimal. */
  readonly payload: string;
}

export function isTomSapi(sapi: number): sapi is TomSapi {
  return sapi === TOM_SAPIS.TOM2 || sapi === TOM_SAPIS.TOM8;
}

/** The rest of the header only helps to choose among several VLRs, and is passed over. */
export function decodeTom(bytes: Buffer): TomEnvelope | undefined {
  const first = bytes[0];
  if (first === undefined) return undefined;
  const remaining = first >> 4;
  if (remaining === RESERVED_LENGTH || 1 + remaining > bytes.length) return undefined;
  return { protocolDiscriminator: first & 0x0f, payload: bytes.toString("hex", 1 + remaining) };
}

export function encodeTom({ protocolDiscriminator, payload }: TomEnvelope): Buffer {
  return Buffer.concat([Buffer.of(protocolDiscriminator), Buffer.from(payload, "hex")]);
}
