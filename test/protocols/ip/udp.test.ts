import { createSocket, Socket } from "node:dgram";
import { once } from "node:events";
import { pino } from "pino";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import type { HostPort } from "../../../src/protocols/ip/host-port.js";
import { openUdp } from "../../../src/protocols/ip/udp.js";

const HOST = "127.0.0.1";
const log = pino({ level: "silent" });

async function pair(batches: boolean, sendQueue = 10_000) {
  const received: { datagram: Buffer; from: HostPort }[] = [];
  const receive = (datagram: Buffer, from: HostPort) => void received.push({ datagram, from });
  const options = { name: "test", log, receiveBuffer: 2 ** 20, sendQueue, batches, receive };
  const socket = await openUdp({ host: HOST, port: 0 }, options);
  const peer = createSocket({ type: "udp4", recvBufferSize: 2 ** 20 }).bind(0, HOST);
  await once(peer, "listening");
  const heard: Buffer[] = [];
  peer.on("message", (datagram) => heard.push(datagram));
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= socket.close());
  onTestFinished(async () => {
    vi.restoreAllMocks();
    peer.close();
    await close();
  });
  return { socket, options, received, peer, port: peer.address().port, heard, close };
}

const numbered = (count: number) => Array.from({ length: count }, (_, index) => Buffer.alloc(1 + index, index));
const hex = (datagrams: Buffer[]) => datagrams.map((datagram) => datagram.toString("hex"));

describe.each([true, false])("a UDP socket, with batches %s", (batches) => {
  it("carries datagrams in order both ways: more than a batch, an empty one and the largest", async () => {
    const { socket, received, peer, port, heard } = await pair(batches);
    const datagrams = [...numbered(150), Buffer.alloc(0), Buffer.alloc(65_507, 7)];
    for (const datagram of datagrams) {
      peer.send(datagram, socket.port, HOST);
      expect(socket.send(datagram, port, HOST)).toBe(true);
    }
    await expect.poll(() => heard.length + received.length).toBe(2 * datagrams.length);
    expect(hex(heard)).toEqual(hex(datagrams));
    expect(hex(received.map(({ datagram }) => datagram))).toEqual(hex(datagrams));
    for (const { datagram, from } of received) {
      expect(from).toEqual({ host: HOST, port });
      expect(datagram.buffer.byteLength).toBe(datagram.length);
    }
  });

  it("hears a steady stream, and a datagram after the silence that follows", async () => {
    const { socket, received, peer } = await pair(batches);
    for (const [index, datagram] of numbered(40).entries()) {
      peer.send(datagram, socket.port, HOST);
      await vi.waitFor(() => expect(received).toHaveLength(index + 1), { interval: index === 38 ? 50 : 1 });
    }
  });

  it("loses only the datagram that cannot be sent, and sends the rest before it closes", async () => {
    const { socket, port, heard, close } = await pair(batches, 2);
    for (const datagram of [Buffer.of(1), Buffer.alloc(70_000), Buffer.of(2), Buffer.of(3), Buffer.of(4)]) {
      socket.send(datagram, port, HOST);
    }
    await close();
    await expect.poll(() => hex(heard)).toEqual(["01", "02", "03", "04"]);
  });

  it("rejects with the system's error if its port is taken", async () => {
    const { socket, options } = await pair(batches);
    await expect(openUdp({ host: HOST, port: socket.port }, options)).rejects.toThrow("EADDRINUSE");
  });
});

it.runIf(process.platform === "linux")("goes round node:dgram on Linux", async () => {
  const { socket, port, heard } = await pair(true);
  const send = vi.spyOn(Socket.prototype, "send");
  socket.send(Buffer.of(1), port, HOST);
  await expect.poll(() => heard).toHaveLength(1);
  expect(send).not.toHaveBeenCalled();
});
