/** Whole M3UA frames, built once from the specifications. Sending one only patches its IMSI. */

export const VLR = { number: "99900000001", pointCode: 186, numberElement: "0207 91 9909000000f1" };
export const SGSN = { number: "99900000002", pointCode: 185, numberElement: "0907 91 9909000000f2" };
export const OTHER_SGSNS = [
  { number: "99900000003", pointCode: 187, numberElement: "0907 91 9909000000f3" },
  { number: "99900000004", pointCode: 188, numberElement: "0907 91 9909000000f4" },
];
export type End = typeof VLR;

export const LOCATION_AREA = "001-01-4660";
export const CELL = `${LOCATION_AREA}-86-43981`;

/** TS 29.018 table 18.2. */
export const PAGING_REQUEST = 0x01;
export const LOCATION_UPDATE_REQUEST = 0x09;
export const LOCATION_UPDATE_ACCEPT = 0x0a;
export const LOCATION_UPDATE_REJECT = 0x0b;
export const RESET_INDICATION = 0x15;
export const RESET_ACK = 0x16;

/** Offsets in a DATA frame that has no parameter but the protocol data. */
export const DPC_AT = 16;
export const SLS_AT = 23;
export const SCCP_AT = 24;
export const MESSAGE_AT = 40;
/** From a message's type to the last eight digits of its IMSI. */
export const SUBSCRIBER_AT = 7;

const IMSI = "0108 09101000 00000000";
const CELL_ELEMENT = "1808 00f110 1234 56 abcd";
const SERVICE_SCCP = 3;
const SSN = 98;

function bytes(hex: string): Buffer {
  return Buffer.from(hex.replaceAll(" ", ""), "hex");
}

/** M3UA DATA (RFC 4666 3.3.1) around an SCCP UDT (Q.713 4.10), routed on point code and SSN. */
function frame(from: End, hex: string): Buffer {
  const to = from === VLR ? SGSN : VLR;
  const message = bytes(hex);
  const address = ({ pointCode }: End): number[] => [4, 0x43, pointCode & 0xff, pointCode >> 8, SSN];
  const length = MESSAGE_AT + message.length;
  const data = Buffer.alloc(Math.ceil(length / 4) * 4);
  data.set([1, 0, 1, 1]);
  data.writeUInt32BE(data.length, 4);
  data.writeUInt16BE(0x0210, 8);
  data.writeUInt16BE(length - 8, 10);
  data.writeUInt32BE(from.pointCode, 12);
  data.writeUInt32BE(to.pointCode, DPC_AT);
  data.set([SERVICE_SCCP, 0, 0, 0], 20);
  data.set([0x09, 0, 3, 7, 11, ...address(to), ...address(from), message.length, ...message], SCCP_AT);
  return data;
}

/** An IMSI attach with only the mandatory elements (17.1.11). */
export function updateFrom(sgsn: End): Buffer {
  return frame(sgsn, `09 ${IMSI} ${sgsn.numberElement} 0a0101 ${CELL_ELEMENT} 0d0130`);
}

export const UPDATE = updateFrom(SGSN);
export const ACCEPT = frame(VLR, `0a ${IMSI} 0405 00f110 1234`);
export const REALLOCATION_COMPLETE = frame(SGSN, `0c ${IMSI} ${CELL_ELEMENT}`);

export function reset(type: typeof RESET_INDICATION | typeof RESET_ACK, from: End): Buffer {
  return frame(from, type.toString(16) + from.numberElement);
}

/** Eight digits in TBCD: the earlier of each pair is in the low half. */
export function writeSubscriber(buffer: Buffer, at: number, subscriber: number): void {
  let rest = subscriber | 0;
  for (let octet = 3; octet >= 0; octet--) {
    const pair = rest % 100;
    buffer[at + octet] = ((pair % 10) << 4) | ((pair / 10) | 0);
    rest = (rest / 100) | 0;
  }
}

/** Of the message that begins at `at`, or -1 if it has no IMSI of ours. */
export function readSubscriber(buffer: Buffer, at: number): number {
  if (buffer[at + 1] !== 0x01 || buffer[at + 2] !== 8 || buffer.readUInt32BE(at + 3) !== 0x09101000) return -1;
  let subscriber = 0;
  for (let octet = 0; octet < 4; octet++) {
    const pair = buffer[at + SUBSCRIBER_AT + octet] ?? 0;
    subscriber = subscriber * 100 + (pair & 0x0f) * 10 + (pair >> 4);
  }
  return subscriber;
}

/** Of the LOCATION-UPDATE-REJECT that begins at `at`: its cause follows the IMSI. */
export function readRejectCause(buffer: Buffer, at: number): number | undefined {
  return buffer[at + 11] === 0x0f ? buffer[at + 13] : undefined;
}

/** Of the LOCATION-UPDATE-ACCEPT that begins at `at`: its mobile identity follows the IMSI and the location area. */
export function readNewTmsi(buffer: Buffer, at: number): number | undefined {
  return buffer[at - 1] === 25 && buffer[at + 18] === 0x0e ? buffer.readUInt32BE(at + 21) : undefined;
}
