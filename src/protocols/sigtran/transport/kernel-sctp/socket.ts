import { dscpOptions } from "../dscp.js";
import type { SctpTuning } from "../sctp-tuning.js";
import type { Endpoint } from "../transport.js";
import { lastErrorIs, libc, systemError, WORD_BYTES } from "./libc.js";
import { AF_INET, AF_INET6, packAddresses, unpackAddresses } from "./sockaddr.js";

// Linux's values, from <sys/socket.h> and <linux/sctp.h>.
const SOCK_STREAM = 1;
const SOCK_NONBLOCK_CLOEXEC = 0x800 | 0x80000;
const SOL_SOCKET = 1;
const SO_REUSEADDR = 2;
const SO_ERROR = 4;
const SO_LINGER = 13;
const SHUT_WR = 1;
const MSG_EOR = 0x80;
const MSG_NOSIGNAL = 0x4000;
const MSG_NOTIFICATION = 0x8000;
const IPPROTO_SCTP = 132;
const SCTP_RTOINFO = 0;
const SCTP_ASSOCINFO = 1;
const SCTP_INITMSG = 2;
const SCTP_NODELAY = 3;
const SCTP_PEER_ADDR_PARAMS = 9;
const SCTP_EVENTS = 11;
const SCTP_I_WANT_MAPPED_V4_ADDR = 12;
const SCTP_STATUS = 14;
const SCTP_DELAYED_SACK = 16;
const SCTP_RECVRCVINFO = 32;
const SCTP_SOCKOPT_BINDX_ADD = 100;
const SCTP_GET_PEER_ADDRS = 108;
const SCTP_GET_LOCAL_ADDRS = 109;
const SCTP_SOCKOPT_CONNECTX = 110;
const SCTP_SNDINFO = 2;
const SPP_HB_ENABLE = 1;
/** struct sctp_paddrparams is packed, and begins with an association id and a sockaddr_storage. */
const PADDRPARAMS = { bytes: 152, hbinterval: 132, pathmaxrxt: 136, flags: 146 };

/** Stream 0 for management, and one for each value of an ITU SLS. The peer may grant fewer. */
const OUTBOUND_STREAMS = 17;
const BACKLOG = 64;
const CMSG_DATA = WORD_BYTES + 8;

/** A control message holding struct sctp_sndinfo. Only its stream and PPID change. */
const sendInfo = Buffer.alloc(CMSG_DATA + 16);
sendInfo.writeUInt32LE(sendInfo.length, 0);
sendInfo.writeInt32LE(IPPROTO_SCTP, WORD_BYTES);
sendInfo.writeInt32LE(SCTP_SNDINFO, WORD_BYTES + 4);
/** Room for the one control message that we ask for, struct sctp_rcvinfo, which begins with the stream. */
const receiveInfo = Buffer.alloc(CMSG_DATA + 32);

export interface Received {
  /** 0 once the peer has shut down. */
  readonly length: number;
  readonly stream: number;
  /** False while more of the same message is to come. */
  readonly whole: boolean;
  readonly notification: boolean;
}

/** A non-blocking one-to-one SCTP socket (RFC 6458 section 4). A call that fails throws. */
export class SctpSocket {
  private constructor(readonly fd: number) {}

  /** An IPv6 socket takes IPv4 addresses too. */
  static open(ipv6: boolean): SctpSocket {
    const fd = libc.socket(ipv6 ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_NONBLOCK_CLOEXEC, IPPROTO_SCTP);
    if (fd < 0) throw sctpError("socket");
    return new SctpSocket(fd);
  }

  /** Accepted sockets inherit all this from their listener. */
  configure(tuning: SctpTuning): void {
    this.#set(SOL_SOCKET, SO_REUSEADDR, Int32Array.of(1));
    this.#set(IPPROTO_SCTP, SCTP_NODELAY, Int32Array.of(1));
    this.#set(IPPROTO_SCTP, SCTP_RECVRCVINFO, Int32Array.of(1));
    this.#set(IPPROTO_SCTP, SCTP_I_WANT_MAPPED_V4_ADDR, Int32Array.of(0));
    this.#set(IPPROTO_SCTP, SCTP_EVENTS, Uint8Array.of(0, 1, 1)); // Changes of the association and its paths.

    // RFC 6458 8.1. In each of these structures, 0 keeps the kernel's default.
    const initTimeout = Math.min(tuning.rtoMax, 0xffff);
    this.#set(IPPROTO_SCTP, SCTP_INITMSG, Uint16Array.of(OUTBOUND_STREAMS, 0, 0, initTimeout));
    this.#set(
      IPPROTO_SCTP,
      SCTP_RTOINFO,
      Uint32Array.of(0, tuning.rtoInitial, tuning.rtoMax, tuning.rtoMin),
      "set RTO",
    );
    this.#set(IPPROTO_SCTP, SCTP_ASSOCINFO, Uint32Array.of(0, tuning.associationMaxRetransmits, 0, 0, 0));
    this.#set(IPPROTO_SCTP, SCTP_DELAYED_SACK, Uint32Array.of(0, tuning.sackDelay, 0));
    const everyPath = Buffer.alloc(PADDRPARAMS.bytes);
    everyPath.writeUInt32LE(tuning.heartbeatInterval, PADDRPARAMS.hbinterval);
    everyPath.writeUInt16LE(tuning.pathMaxRetransmits, PADDRPARAMS.pathmaxrxt);
    everyPath.writeUInt32LE(SPP_HB_ENABLE, PADDRPARAMS.flags);
    this.#set(IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, everyPath, "set heartbeat");
  }

  mark(dscp: number, ipv6: boolean): void {
    for (const { level, option, value } of dscpOptions(dscp, ipv6)) this.#set(level, option, value, "set dscp");
  }

  bind(local: Endpoint): void {
    this.#set(IPPROTO_SCTP, SCTP_SOCKOPT_BINDX_ADD, packAddresses(local), `bind to ${describe(local)}`);
  }

  listen(): void {
    if (libc.listen(this.fd, BACKLOG) < 0) throw sctpError("listen");
  }

  /** Undefined when no association waits. */
  accept(): SctpSocket | undefined {
    const fd = libc.accept4(this.fd, null, null, SOCK_NONBLOCK_CLOEXEC);
    if (fd >= 0) return new SctpSocket(fd);
    if (lastErrorIs("EAGAIN")) return undefined;
    throw sctpError("accept");
  }

  /** Sends INIT. Call `finishConnect` once the socket is writable. */
  startConnect(remote: Endpoint): void {
    const addresses = packAddresses(remote);
    const result = libc.setsockopt(this.fd, IPPROTO_SCTP, SCTP_SOCKOPT_CONNECTX, addresses, addresses.length);
    if (result < 0 && !lastErrorIs("EINPROGRESS")) throw sctpError(`connect to ${describe(remote)}`);
  }

  finishConnect(remote: Endpoint): void {
    const errno = this.#get(SOL_SOCKET, SO_ERROR, 4).readInt32LE();
    if (errno !== 0) throw sctpError(`connect to ${describe(remote)}`, errno);
  }

  /** As negotiated: sstat_outstrms of struct sctp_status. */
  outboundStreams(): number {
    return this.#get(IPPROTO_SCTP, SCTP_STATUS, 256).readUInt16LE(18);
  }

  /** DATA chunks in flight: sstat_unackdata of struct sctp_status. */
  unacknowledged(): number {
    return this.#get(IPPROTO_SCTP, SCTP_STATUS, 256).readUInt16LE(12);
  }

  addresses(end: "local" | "remote"): Endpoint {
    // struct sctp_getaddrs: an association id, a count, the addresses.
    const list = this.#get(IPPROTO_SCTP, end === "local" ? SCTP_GET_LOCAL_ADDRS : SCTP_GET_PEER_ADDRS, 65_536);
    return unpackAddresses(list.subarray(8), list.readUInt32LE(4));
  }

  /** The kernel takes all of a message or none. False means none, for want of room. */
  send(bytes: Buffer, stream: number, ppid: number): boolean {
    sendInfo.writeUInt16LE(stream, CMSG_DATA);
    sendInfo.writeUInt32BE(ppid, CMSG_DATA + 4); // The kernel passes the PPID on as it is.
    if (libc.sendmsg(this.fd, messageHeader(bytes, sendInfo), MSG_NOSIGNAL) >= 0) return true;
    if (lastErrorIs("EAGAIN")) return false;
    throw sctpError("send");
  }

  /** Undefined when nothing waits. */
  receive(into: Buffer): Received | undefined {
    const header = messageHeader(into, receiveInfo);
    const length = libc.recvmsg(this.fd, header, 0);
    if (length < 0) {
      if (lastErrorIs("EAGAIN")) return undefined;
      throw sctpError("receive");
    }
    return {
      length,
      stream: receiveInfo.readUInt16LE(CMSG_DATA),
      whole: (header.flags & MSG_EOR) !== 0,
      notification: (header.flags & MSG_NOTIFICATION) !== 0,
    };
  }

  /** SHUTDOWN follows once the peer has acknowledged all that the kernel holds. */
  shutdown(): void {
    if (libc.shutdown(this.fd, SHUT_WR) < 0) throw sctpError("shutdown");
  }

  close(): void {
    libc.close(this.fd);
  }

  /** Closes with ABORT, so that the kernel keeps nothing of the association. */
  abort(): void {
    libc.setsockopt(this.fd, SOL_SOCKET, SO_LINGER, Int32Array.of(1, 0), 8);
    this.close();
  }

  #set(level: number, option: number, value: ArrayBufferView, action = `set option ${option}`): void {
    if (libc.setsockopt(this.fd, level, option, value, value.byteLength) < 0) throw sctpError(action);
  }

  #get(level: number, option: number, size: number): Buffer {
    const value = Buffer.alloc(size);
    if (libc.getsockopt(this.fd, level, option, value, [size]) < 0) throw sctpError(`get option ${option}`);
    return value;
  }
}

function sctpError(action: string, errno?: number): Error {
  return systemError(`SCTP ${action}`, errno);
}

function messageHeader(data: Buffer, control: Buffer): { flags: number; [field: string]: unknown } {
  const iov = { base: data, length: data.length };
  return { name: null, nameLength: 0, iov, iovLength: 1, control, controlLength: control.length, flags: 0 };
}

function describe({ hosts, port }: Endpoint): string {
  return `${hosts.join(", ")} port ${port}`;
}
