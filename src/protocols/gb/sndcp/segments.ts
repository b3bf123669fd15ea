/** SN-UNITDATA PDUs (TS 44.065 7.2), and how a packet is cut into them (6.7.1.1). Nothing is compressed. */

/** The segment number has four bits. */
export const MAX_SEGMENTS = 16;
export const N_PDU_MODULUS = 4096;
/** The greatest maximum SDU size of TS 24.008 10.5.6.5. */
export const MAX_N_PDU = 1520;

/** The F, T and M bits of the first octet. */
export const FIRST = 0x40;
export const UNITDATA = 0x20;
export const MORE = 0x10;

/** Only the first segment has the octet of DCOMP and PCOMP. */
export const FIRST_HEADER = 4;
export const LATER_HEADER = 3;

/** 0, which no context has, for an empty PDU. */
export function nsapiOf(pdu: Uint8Array): number {
  return (pdu[0] ?? 0) & 0x0f;
}

/** Of the segment that begins at `offset` in its packet. */
export function headerOctets(offset: number): number {
  return offset === 0 ? FIRST_HEADER : LATER_HEADER;
}

/** How much of the packet the segment at `offset` carries. */
export function payloadOctets(packetLength: number, offset: number, n201: number): number {
  return Math.min(packetLength - offset, n201 - headerOctets(offset));
}

/** False for a packet that is empty, longer than any N-PDU, or in need of too many segments. */
export function fits(packetLength: number, n201: number): boolean {
  const room = n201 - FIRST_HEADER + (MAX_SEGMENTS - 1) * (n201 - LATER_HEADER);
  return packetLength > 0 && packetLength <= Math.min(room, MAX_N_PDU);
}

/** Writes `headerOctets` and `payloadOctets` octets into `target`, from `at`. `number` is taken modulo 4096. */
export function writeSegment(
  target: Buffer,
  at: number,
  nsapi: number,
  number: number,
  segmentIndex: number,
  packet: Buffer,
  offset: number,
  n201: number,
): void {
  const end = offset + payloadOctets(packet.length, offset, n201);
  const payloadAt = at + headerOctets(offset);
  target[at] = (offset === 0 ? FIRST : 0) | UNITDATA | (end < packet.length ? MORE : 0) | nsapi;
  if (offset === 0) target[at + 1] = 0;
  target[payloadAt - 2] = (segmentIndex << 4) | ((number >> 8) & 0x0f);
  target[payloadAt - 1] = number & 0xff;
  packet.copy(target, payloadAt, offset, end);
}

export function encodeSegment(
  nsapi: number,
  number: number,
  segmentIndex: number,
  packet: Buffer,
  offset: number,
  n201: number,
): Buffer {
  const pdu = Buffer.allocUnsafe(headerOctets(offset) + payloadOctets(packet.length, offset, n201));
  writeSegment(pdu, 0, nsapi, number, segmentIndex, packet, offset, n201);
  return pdu;
}
