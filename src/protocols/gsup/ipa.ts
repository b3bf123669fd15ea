/** The IPA multiplex: two octets of length, one of stream, and the payload. No frame exceeds 65,538 octets. */

const HEADER = 3;
const CONTROL = 0xfe;
const OSMOCOM = 0xee;
const GSUP_EXTENSION = 0x05;
const CONTROLS = { 0: "ping", 1: "pong", 4: "identity-request", 6: "identity-ack" } as const;
const IDENTITY_RESPONSE = 0x05;
const TAGS = { serialNumber: 0x00, unitName: 0x01, unitId: 0x08 };

export type FrameKind = "gsup" | (typeof CONTROLS)[keyof typeof CONTROLS] | "unknown";

function frame(stream: number, first: number, rest: Buffer = Buffer.alloc(0)): Buffer {
  const length = rest.length + 1;
  return Buffer.concat([Buffer.of(length >> 8, length, stream, first), rest]);
}

export const PING: Buffer = frame(CONTROL, 0);
export const PONG: Buffer = frame(CONTROL, 1);

export function gsupFrame(message: Buffer): Buffer {
  return frame(OSMOCOM, GSUP_EXTENSION, message);
}

export function gsupOf(whole: Buffer): Buffer {
  return whole.subarray(HEADER + 1);
}

/** osmo-hlr routes by the serial number, and wants a unit id beside it. PyHSS goes by the unit id. */
export function identityResponse(name: string, unitId: string): Buffer {
  const item = (tag: number, text: string): Buffer =>
    Buffer.concat([Buffer.of(0, text.length + 2, tag), Buffer.from(`${text}\0`, "latin1")]);
  const items = [item(TAGS.unitId, unitId), item(TAGS.serialNumber, name), item(TAGS.unitName, name)];
  return frame(CONTROL, IDENTITY_RESPONSE, Buffer.concat(items));
}

export function kindOf(whole: Buffer): FrameKind {
  const [, , stream, first] = whole;
  if (stream === OSMOCOM && first === GSUP_EXTENSION) return "gsup";
  return (stream === CONTROL && CONTROLS[first as keyof typeof CONTROLS]) || "unknown";
}

export class IpaFramer {
  private rest: Buffer = Buffer.alloc(0);

  /** The frames that this chunk completes, each with its header. */
  push(chunk: Buffer): Buffer[] {
    let bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    const frames: Buffer[] = [];
    while (bytes.length >= HEADER) {
      const end = HEADER + bytes.readUInt16BE(0);
      if (bytes.length < end) break;
      frames.push(bytes.subarray(0, end));
      bytes = bytes.subarray(end);
    }
    this.rest = bytes;
    return frames;
  }
}
