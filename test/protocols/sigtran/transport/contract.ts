// What every transport promises. It uses node:assert, so that it also runs in a guest, outside vitest.
import assert from "node:assert/strict";
import { setTimeout as delay, setImmediate as nextTurn } from "node:timers/promises";
import { MAX_MESSAGE_BYTES, MAX_QUEUED_BYTES } from "../../../../src/protocols/sigtran/transport/limits.js";
import type {
  Connection,
  Endpoint,
  Transport,
  TransportOptions,
} from "../../../../src/protocols/sigtran/transport/transport.js";

export const never = new AbortController().signal;
export const anyPort = { hosts: ["127.0.0.1"], port: 0 };

/** RFC 4666 3.1: a DATA header, then the sequence number over and over. */
export function message(sequence: number, length = 12): Buffer {
  const bytes = Buffer.alloc(length, `${sequence},`);
  bytes.set([1, 0, 1, 1]);
  bytes.writeUInt32BE(length, 4);
  return bytes;
}

export async function until(condition: () => unknown): Promise<void> {
  const deadline = Date.now() + 25_000;
  while (!condition()) {
    assert.ok(Date.now() < deadline, `timed out: ${condition}`);
    await delay(5);
  }
}

export function record(connection: Connection) {
  const seen = { messages: [] as Buffer[], streams: [] as number[], closed: [] as string[] };
  connection.start({
    message(bytes, stream) {
      seen.messages.push(bytes);
      seen.streams.push(stream);
    },
    closed: (reason) => seen.closed.push(reason),
  });
  return seen;
}

export async function connectedPair(
  transport: Transport,
  local: Endpoint = anyPort,
  options: TransportOptions = {},
): Promise<[Connection, Connection]> {
  const accepted: Connection[] = [];
  const listener = await transport.listen(local, options, (connection) => accepted.push(connection));
  const client = await transport.connect(listener.local, { ...options, local }, never);
  await until(() => accepted.length);
  await listener.close();
  return [client, accepted[0] as Connection];
}

/** Sends to a peer that does not read until the queue refuses, and gives the number taken. */
export async function fill(connection: Connection): Promise<number> {
  for (let taken = 0; taken * MAX_MESSAGE_BYTES < 8 * MAX_QUEUED_BYTES; taken++) {
    if (!connection.send(message(taken, MAX_MESSAGE_BYTES), 0)) return taken;
    await nextTurn();
  }
  assert.fail("the send queue has no bound");
}

export const contract: Record<string, (transport: Transport) => Promise<void>> = {
  async "carries messages of every size whole and in order, both ways"(transport) {
    const [client, server] = await connectedPair(transport);
    assert.deepEqual([client.local, client.remote], [server.remote, server.local]);
    server.start({ message: (bytes, stream) => assert.ok(server.send(bytes, stream)), closed() {} });
    const seen = record(client);
    const sent = Array.from({ length: 500 }, (_, n) => message(n, n % 100 === 7 ? MAX_MESSAGE_BYTES : 8 + n * 4));
    for (const bytes of sent) assert.ok(client.send(bytes, 0));
    await until(() => seen.messages.length >= sent.length);
    assert.deepEqual(seen.messages, sent);
    client.close();
  },

  async "loses nothing that was sent before close, or that came before start"(transport) {
    const [client, server] = await connectedPair(transport);
    const atClient = record(client);
    client.send(message(1), 0);
    client.send(message(2), 0);
    client.close();
    client.close();
    assert.equal(client.send(message(3), 0), false);
    await until(() => atClient.closed.length);
    const atServer = record(server);
    await until(() => atServer.closed.length);
    assert.deepEqual(atServer.messages, [message(1), message(2)]);
    assert.deepEqual([atClient.closed, atServer.closed], [["closed locally"], ["closed by the peer"]]);
    assert.equal(server.send(message(4), 0), false);
  },

  async "delivers nothing after close"(transport) {
    const [client, server] = await connectedPair(transport);
    const seen: unknown[] = [];
    for (const n of [1, 2, 3]) client.send(message(n), 0);
    record(client);
    server.start({
      message(bytes) {
        seen.push(bytes);
        server.close();
      },
      closed: (reason) => seen.push(reason),
    });
    await until(() => seen.length >= 2);
    assert.deepEqual(seen, [message(1), "closed locally"]);
  },

  async "refuses once a peer stops reading, and delivers all that it took when the peer resumes"(transport) {
    const [client, server] = await connectedPair(transport);
    record(client);
    const taken = await fill(client);
    const seen = record(server);
    await until(() => seen.messages.length >= taken);
    assert.ok(seen.messages.every((bytes, n) => bytes.equals(message(n, MAX_MESSAGE_BYTES))));
    assert.ok(client.send(message(0), 0));
    client.close();
  },

  async "closes in bounded time although the peer never reads"(transport) {
    const [client, server] = await connectedPair(transport);
    const seen = record(client);
    await fill(client);
    client.close();
    await until(() => seen.closed.length);
    assert.deepEqual(seen.closed, ["closed locally"]);
    server.close();
  },

  async "refuses a message longer than the limit and stays open"(transport) {
    const [client, server] = await connectedPair(transport);
    const seen = record(server);
    assert.equal(client.send(message(1, MAX_MESSAGE_BYTES + 1), 0), false);
    assert.ok(client.send(message(2), 0));
    client.close();
    await until(() => seen.closed.length);
    assert.deepEqual(seen.messages, [message(2)]);
  },

  async "names the cause when a port is taken, or nobody listens"(transport) {
    const listener = await transport.listen(anyPort, {}, assert.fail as () => void);
    await assert.rejects(transport.listen(listener.local, {}, assert.fail as () => void), /EADDRINUSE/);
    await listener.close();
    await assert.rejects(transport.connect(listener.local, {}, never), /ECONNREFUSED/);
  },

  async "gives up connecting when told to"(transport) {
    const listener = await transport.listen(anyPort, {}, (connection) => connection.close());
    const abort = new AbortController();
    const connecting = transport.connect(listener.local, {}, abort.signal);
    abort.abort();
    await assert.rejects(connecting, { name: "AbortError" });
    await listener.close();
  },
};
