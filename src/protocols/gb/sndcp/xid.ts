/** SNDCP's XID block (TS 44.065 6.8 and 8), which LLC carries as its Layer-3 parameter. */
import { ONE_OCTET } from "../../tlv/rules.js";
import { firstValues, type LengthRule } from "../../tlv/walker.js";

const VERSION = 0;
const DATA_COMPRESSION = 1;
const HEADER_COMPRESSION = 2;

/** 6.5.1.1 and 6.6.1.1: the P bit and an entity number, an algorithm if P is set, and a length. */
const COMPRESSION_FIELD: LengthRule = {
  alignment: 1,
  read(bytes, at, span): void {
    const first = bytes[at] ?? 0;
    span.tag = first & 0x1f;
    span.start = at + (first & 0x80 ? 3 : 2);
    span.end = span.start + (bytes[span.start - 1] ?? 0);
  },
};

/** Of the 32 entities of each kind, as many as keep the answer within the 255 octets of an LLC parameter. */
const MOST_ENTITIES = 31;

export interface SndcpXid {
  readonly version?: number;
  /** The entity numbers. */
  readonly dataCompression?: number[];
  readonly headerCompression?: number[];
}

/** An entity that is named twice counts once, and one whose field is cut short still counts. */
function entitiesOf(fields: Buffer): number[] {
  return [...firstValues(COMPRESSION_FIELD, fields).keys()];
}

/** 6.8.3: leaves out a parameter of unknown type, a repeated one, and one that is cut short. */
export function decodeSndcpXid(block: Buffer): SndcpXid {
  const found = firstValues(ONE_OCTET, block);
  const version = found.get(VERSION);
  const data = found.get(DATA_COMPRESSION);
  const header = found.get(HEADER_COMPRESSION);
  return {
    ...(version && { version: version[0] ?? 0 }),
    ...(data && { dataCompression: entitiesOf(data) }),
    ...(header && { headerCompression: entitiesOf(header) }),
  };
}

/** 6.8.2: an entity is rejected by giving it no applicable NSAPIs, which come first whatever the algorithm. */
function declined(type: number, entities: readonly number[] | undefined): number[] {
  if (entities === undefined) return [];
  const fields = entities.slice(0, MOST_ENTITIES).flatMap((entity) => [entity, 2, 0, 0]);
  return [type, fields.length, ...fields];
}

/** Answers each parameter that was proposed: version 0, and no compression. */
export function answerSndcpXid(block: Buffer): Buffer {
  const { version, dataCompression, headerCompression } = decodeSndcpXid(block);
  return Buffer.from([
    ...(version === undefined ? [] : [VERSION, 1, 0]),
    ...declined(DATA_COMPRESSION, dataCompression),
    ...declined(HEADER_COMPRESSION, headerCompression),
  ]);
}
