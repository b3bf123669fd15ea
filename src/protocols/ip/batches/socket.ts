/**
 * A UDP socket over IPv4 that reads and writes in batches. node:dgram wakes, crosses into JavaScript and builds an
 * address for every datagram, which costs more than all that an SGSN does with it.
 */
import type { HostPort } from "../host-port.js";
import { Readiness } from "../readiness.js";
import type { UdpOptions, UdpSocket } from "../udp-socket.js";
import { GATHER, Gathering } from "./gathering.js";
import { BATCH, libc, Messages, SOCKADDR_OCTETS, wouldBlock } from "./libc.js";
import { AF_INET, addressOf, headOf, hostOf, portOf } from "./sockaddr.js";

/** SOCK_DGRAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
const TYPE = 2 | 0o4000 | 0o2000000;
const SOL_SOCKET = 1;
const SO_RCVBUF = 8;
const MAX_DATAGRAM = 65_507;

interface Outgoing {
  readonly datagram: Buffer;
  readonly head: number;
  readonly address: number;
}

class BatchSocket implements UdpSocket {
  private readonly incoming = new Messages();
  private readonly outgoing = new Messages();
  private readonly readiness: Readiness;
  private readonly queue: Outgoing[] = [];
  private readonly gathered = setTimeout(() => this.read(), GATHER);
  private gathering = false;
  /** The kernel's send buffer is full. */
  private blocked = false;
  private closed = false;
  private readonly stream = new Gathering();

  constructor(
    private readonly fd: number,
    readonly port: number,
    readonly receiveBuffer: number,
    private readonly options: UdpOptions,
  ) {
    this.readiness = new Readiness(fd, () => {
      if (this.blocked) this.flush();
      if (!this.gathering) this.read();
    });
    this.watch();
  }

  send(datagram: Buffer, port: number, host: string): boolean {
    const { queue } = this;
    const { sendQueue } = this.options;
    if (!this.blocked && queue.length >= Math.min(BATCH, sendQueue)) this.flush();
    if (this.closed || queue.length >= sendQueue) return false;
    const address = addressOf(host);
    // Lost without a word, as any datagram that the kernel refuses.
    if (address === undefined || datagram.length > MAX_DATAGRAM) return true;
    if (queue.push({ datagram, head: headOf(port), address }) === 1) process.nextTick(this.flush);
    return true;
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.flush();
    this.closed = true;
    clearTimeout(this.gathered);
    this.readiness.close();
    libc.close(this.fd);
  }

  private readonly flush = (): void => {
    if (this.closed) return;
    const { queue, outgoing } = this;
    let done = 0;
    while (done < queue.length) {
      const count = Math.min(queue.length - done, BATCH);
      for (let index = 0; index < count; index++) {
        const { datagram, head, address } = queue[done + index] as Outgoing;
        outgoing.put(index, datagram, head, address);
      }
      const sent: number = libc.sendmmsg(this.fd, outgoing.headers, count, 0);
      if (sent < 0 && wouldBlock()) break;
      // Any other error is that of the first datagram.
      done += Math.max(sent, 1);
    }
    queue.splice(0, done);
    if (this.blocked === queue.length > 0) return;
    this.blocked = !this.blocked;
    this.watch();
  };

  private read(): void {
    const { incoming } = this;
    const count: number = libc.recvmmsg(this.fd, incoming.headers, BATCH, 0, null);
    this.pace(count);
    for (let index = 0; index < count && !this.closed; index++) {
      const from: HostPort = { host: hostOf(incoming.address(index)), port: portOf(incoming.head(index)) };
      this.options.receive(incoming.datagram(index), from);
    }
  }

  /** A full batch has left more behind, which must not wait. */
  private pace(count: number): void {
    const gathering = this.stream.after(Math.max(count, 0), performance.now()) && count < BATCH;
    if (gathering) this.gathered.refresh();
    if (gathering === this.gathering) return;
    this.gathering = gathering;
    this.watch();
  }

  private watch(): void {
    this.readiness.want({ readable: !this.gathering, writable: this.blocked });
  }
}

/** Undefined if the system refuses. */
export function batchSocket({ host, port }: HostPort, options: UdpOptions): UdpSocket | undefined {
  const address = addressOf(host);
  const fd: number = address === undefined ? -1 : libc.socket(AF_INET, TYPE, 0);
  if (fd < 0) return undefined;
  const name = Int32Array.of(headOf(port), address ?? 0, 0, 0);
  if (libc.bind(fd, name, SOCKADDR_OCTETS) < 0 || libc.getsockname(fd, name, [SOCKADDR_OCTETS]) < 0) {
    libc.close(fd);
    return undefined;
  }
  const size = Int32Array.of(options.receiveBuffer);
  libc.setsockopt(fd, SOL_SOCKET, SO_RCVBUF, size, size.byteLength);
  libc.getsockopt(fd, SOL_SOCKET, SO_RCVBUF, size, [size.byteLength]);
  return new BatchSocket(fd, portOf(name[0] as number), size[0] as number, options);
}
