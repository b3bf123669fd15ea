// A scripted SCTP peer and a lossy path. Chunks are laid out from RFC 9260 3.3; the checksum is the package's, not ours.
import { createSocket, type RemoteInfo } from "node:dgram";
import { once } from "node:events";
import { createRequire } from "node:module";
import { until } from "./contract.js";

const { Packet } = createRequire(import.meta.url)("sctp");

export const u16 = (...values: number[]) => Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
export const u32 = (...values: number[]) => u16(...values.flatMap((value) => [value >>> 16, value & 0xffff]));

export function chunk(type: number, flags: number, ...body: Buffer[]): Buffer {
  const value = Buffer.concat(body);
  return Buffer.concat([Buffer.from([type, flags]), u16(4 + value.length), value, Buffer.alloc(-value.length & 3)]);
}

export const init = (tag: number, tsn: number, ...parameters: Buffer[]) =>
  chunk(1, 0, u32(tag, 100_000), u16(17, 17), u32(tsn), ...parameters);

export const data = (tsn: number, stream: number, ssn: number, bytes: Buffer, flags = 3) =>
  chunk(0, flags, u32(tsn), u16(stream, ssn), u32(3), bytes);

export const chunksOf = (datagram: Buffer): Buffer[] => Packet.fromBuffer(datagram).chunks;

async function loopbackSocket() {
  const socket = createSocket({ type: "udp4", recvBufferSize: 1024 * 1024 });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return socket;
}

export async function scriptedPeer(port: number) {
  const socket = await loopbackSocket();
  const heard: Buffer[] = [];
  socket.on("message", (datagram) => heard.push(...chunksOf(datagram)));
  const peer = {
    heard,
    tag: 0,
    packet: (...chunks: Buffer[]): Buffer =>
      new Packet({ src_port: 2906, dst_port: 2905, v_tag: peer.tag }, chunks).toBuffer(),
    raw: (datagram: Buffer) => socket.send(datagram, port, "127.0.0.1"),
    send: (...chunks: Buffer[]) => peer.raw(peer.packet(...chunks)),
    async next(type: number): Promise<Buffer> {
      await until(() => heard.some((found) => found[0] === type));
      const index = heard.findIndex((found) => found[0] === type);
      return heard.splice(index, 1)[0] as Buffer;
    },
    /** Gives the COOKIE-ECHO datagram, and the other end's first TSN. */
    async associate(tsn = 1000, ownTag = 77) {
      peer.tag = 0;
      peer.send(init(ownTag, tsn));
      const ack = await peer.next(2);
      peer.tag = ack.readUInt32BE(4);
      const echo = peer.packet(chunk(10, 0, ack.subarray(24, 20 + ack.readUInt16BE(22))));
      peer.raw(echo);
      await peer.next(11);
      return { echo, firstTsn: ack.readUInt32BE(16) };
    },
    /** Returns once the other end has dealt with all that went before. */
    async heartbeat() {
      peer.send(chunk(4, 0, u16(1, 8), u32(42)));
      await peer.next(5);
    },
    close: () => void socket.close(),
  };
  return peer;
}

/** Relays between one client and a loopback port, dropping what `drops` says. */
export async function lossyPath(port: number, drops: (datagram: Buffer) => boolean) {
  const socket = await loopbackSocket();
  const path = { port: socket.address().port, seen: 0, dropped: 0, close: () => void socket.close() };
  let client: RemoteInfo | undefined;
  socket.on("message", (datagram, from) => {
    if (from.port !== port) client = from;
    path.seen++;
    if (drops(datagram)) path.dropped++;
    else if (client) socket.send(datagram, from.port === port ? client.port : port, "127.0.0.1");
  });
  return path;
}

/** True for that share of calls, in an order that the seed fixes. */
export function seededLoss(share: number, seed: number): () => boolean {
  let state = seed;
  return () => {
    state = (state * 48271) % 0x7fffffff;
    return state / 0x7fffffff < share;
  };
}
