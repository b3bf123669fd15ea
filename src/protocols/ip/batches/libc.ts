/** The calls of Linux that move several datagrams at once, and the memory that they work on. */
import koffi from "koffi";

const self = koffi.load(null);

export const libc = {
  socket: self.func("int socket(int, int, int)"),
  bind: self.func("int bind(int, const void *, uint32_t)"),
  getsockname: self.func("int getsockname(int, void *, _Inout_ uint32_t *)"),
  setsockopt: self.func("int setsockopt(int, int, int, const void *, uint32_t)"),
  getsockopt: self.func("int getsockopt(int, int, int, void *, _Inout_ uint32_t *)"),
  recvmmsg: self.func("int recvmmsg(int, void *, unsigned int, int, void *)"),
  sendmmsg: self.func("int sendmmsg(int, void *, unsigned int, int)"),
  close: self.func("int close(int)"),
};

export function wouldBlock(): boolean {
  return koffi.errno() === koffi.os.errno.EAGAIN;
}

/** Datagrams in one call. */
export const BATCH = 64;
export const SOCKADDR_OCTETS = 16;
/** More than any datagram, and no multiple of a page, which would put every slot in the same lines of the cache. */
const SLOT_OCTETS = 65_536 + 1600;

/** Offsets in a struct mmsghdr on a 64-bit system, with the iovec and the sockaddr_in that we put after the array. */
const HEADER = { octets: 64, name: 0, nameLength: 8, iov: 16, iovLength: 24, length: 56 };
const ANNEX = { octets: 32, base: 0, length: 8, name: 16 };

/** An array of struct mmsghdr, each with room for one datagram. Pages that no datagram reaches are never resident. */
export class Messages {
  readonly headers: Buffer = Buffer.alloc(BATCH * (HEADER.octets + ANNEX.octets));
  readonly slots: Buffer = Buffer.allocUnsafeSlow(BATCH * SLOT_OCTETS);
  private readonly words = new Int32Array(this.headers.buffer);

  constructor() {
    const { headers } = this;
    const [own, slots] = [koffi.address(headers), koffi.address(this.slots)];
    for (let index = 0; index < BATCH; index++) {
      const [header, annex] = [index * HEADER.octets, annexOf(index)];
      headers.writeBigUInt64LE(own + BigInt(annex + ANNEX.name), header + HEADER.name);
      headers.writeUInt32LE(SOCKADDR_OCTETS, header + HEADER.nameLength);
      headers.writeBigUInt64LE(own + BigInt(annex), header + HEADER.iov);
      headers.writeUInt32LE(1, header + HEADER.iovLength);
      headers.writeBigUInt64LE(slots + BigInt(index * SLOT_OCTETS), annex + ANNEX.base);
      headers.writeUInt32LE(SLOT_OCTETS, annex + ANNEX.length);
    }
  }

  /** `head` and `address` are the first two words of a sockaddr_in. */
  put(index: number, datagram: Buffer, head: number, address: number): void {
    const annex = annexOf(index);
    this.words[(annex + ANNEX.length) >> 2] = datagram.length;
    this.words[(annex + ANNEX.name) >> 2] = head;
    this.words[((annex + ANNEX.name) >> 2) + 1] = address;
    this.slots.set(datagram, index * SLOT_OCTETS);
  }

  /** A copy in memory of its own, as node:dgram gives, so that keeping it keeps nothing else. */
  datagram(index: number): Buffer {
    const length = this.words[(index * HEADER.octets + HEADER.length) >> 2] as number;
    const datagram = Buffer.allocUnsafeSlow(length);
    this.slots.copy(datagram, 0, index * SLOT_OCTETS, index * SLOT_OCTETS + length);
    return datagram;
  }

  head(index: number): number {
    return this.words[(annexOf(index) + ANNEX.name) >> 2] as number;
  }

  address(index: number): number {
    return this.words[((annexOf(index) + ANNEX.name) >> 2) + 1] as number;
  }
}

function annexOf(index: number): number {
  return BATCH * HEADER.octets + index * ANNEX.octets;
}
