/** The frames of a pcap or pcapng file, in either byte order. */
export interface Frame {
  readonly number: number;
  readonly time?: string;
  readonly linkType: number;
  readonly bytes: Buffer;
}

const MICROSECONDS = 0xa1b2c3d4;
const NANOSECONDS = 0xa1b23c4d;
const SECTION = 0x0a0d0d0a;
const BYTE_ORDER = 0x1a2b3c4d;
const BLOCK = { interface: 1, simplePacket: 3, enhancedPacket: 6 } as const;
const TIMESTAMP_RESOLUTION = 9;

const isPcap = (magic: number): boolean => magic === MICROSECONDS || magic === NANOSECONDS;
const timeOf = (seconds: number): string | undefined => new Date(Math.round(seconds * 1000)).toJSON() ?? undefined;
const broken = (how: string, frames: number): Error => new Error(`the capture is ${how} after ${frames} whole frames`);
const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export function isCapture(file: Buffer): boolean {
  return (
    file.length >= 4 && (file.readUInt32BE() === SECTION || isPcap(file.readUInt32BE()) || isPcap(file.readUInt32LE()))
  );
}

function* pcap(file: Buffer): Generator<Frame> {
  const little = isPcap(file.readUInt32LE());
  const word = (at: number): number => (little ? file.readUInt32LE(at) : file.readUInt32BE(at));
  if (file.length < 24) throw broken("truncated", 0);
  const perSecond = word(0) === NANOSECONDS ? 1e9 : 1e6;
  for (let at = 24, number = 1; at < file.length; number++) {
    const end = at + 16 + (at + 16 > file.length ? 0 : word(at + 8));
    if (end > file.length) throw broken("truncated", number - 1);
    const time = timeOf(word(at) + word(at + 4) / perSecond);
    yield { number, time, linkType: word(20) & 0xffff, bytes: file.subarray(at + 16, end) };
    at = end;
  }
}

function* pcapng(file: Buffer): Generator<Frame> {
  const view = viewOf(file);
  let little = true;
  let interfaces: { linkType: number; perSecond: number }[] = [];
  let number = 0;
  const word = (at: number): number => view.getUint32(at, little);
  const half = (at: number): number => view.getUint16(at, little);
  for (let at = 0; at < file.length; at += word(at + 4)) {
    if (at + 12 > file.length) throw broken("truncated", number);
    if (word(at) === SECTION) {
      little = file.readUInt32LE(at + 8) === BYTE_ORDER;
      interfaces = [];
    }
    const [type, length] = [word(at), word(at + 4)];
    const end = at + length - 4;
    if (at + length > file.length) throw broken("truncated", number);
    if (length < 12 || word(end) !== length) throw broken("damaged", number);
    if (type === BLOCK.interface) {
      let perSecond = 1e6;
      for (let option = at + 16; option + 8 <= end; option += 4 + ((half(option + 2) + 3) & ~3)) {
        const value = view.getUint8(option + 4);
        if (half(option) === TIMESTAMP_RESOLUTION) perSecond = value & 0x80 ? 2 ** (value & 0x7f) : 10 ** value;
      }
      interfaces.push({ linkType: half(at + 8), perSecond });
    } else if (type === BLOCK.enhancedPacket) {
      const source = interfaces[word(at + 8)];
      if (!source || length < 32 || at + 28 + word(at + 20) > end) throw broken("damaged", number);
      const time = timeOf((word(at + 12) * 2 ** 32 + word(at + 16)) / source.perSecond);
      yield {
        number: ++number,
        time,
        linkType: source.linkType,
        bytes: file.subarray(at + 28, at + 28 + word(at + 20)),
      };
    } else if (type === BLOCK.simplePacket) {
      if (!interfaces[0]) throw broken("damaged", number);
      yield { number: ++number, linkType: interfaces[0].linkType, bytes: file.subarray(at + 12, end) };
    }
  }
}

/** Throws at the place where the file is truncated or damaged. */
export function readCapture(file: Buffer): Generator<Frame> {
  return file.readUInt32BE() === SECTION ? pcapng(file) : pcap(file);
}
