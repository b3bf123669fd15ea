// One test or more for each known fault of the `sctp` package.
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { sctpUdpTransport } from "../../../../src/protocols/sigtran/transport/sctp-udp/index.js";
import { MAX_QUEUED_MESSAGES } from "../../../../src/protocols/sigtran/transport/sctp-udp/sender.js";
import { RENEWAL_TSN } from "../../../../src/protocols/sigtran/transport/sctp-udp/tsn.js";
import type { Connection } from "../../../../src/protocols/sigtran/transport/transport.js";
import { anyPort, message, never, record, until } from "./contract.js";
import { chunk, chunksOf, data, init, lossyPath, scriptedPeer, seededLoss, u16, u32 } from "./sctp-udp-peer.js";

const NEAR_WRAP = "closed for a fresh association: a TSN is near the wrap";

async function listening(tuning = {}, options = {}) {
  const accepted: ({ connection: Connection } & ReturnType<typeof record>)[] = [];
  const listener = await sctpUdpTransport(tuning).listen(anyPort, options, (connection) =>
    accepted.push({ connection, ...record(connection) }),
  );
  onTestFinished(async () => {
    for (const { connection } of accepted) connection.close();
    await listener.close();
  });
  const nth = async (index: number) => {
    await until(() => accepted[index]);
    return accepted[index] as (typeof accepted)[number];
  };
  const { port } = listener.local;
  const newPeer = async () => {
    const peer = await scriptedPeer(port);
    onTestFinished(peer.close);
    return peer;
  };
  return { port, accepted, nth, newPeer };
}

async function scripted(tsn = 1000, tuning = {}) {
  const server = await listening(tuning);
  const peer = await server.newPeer();
  const handshake = await peer.associate(tsn);
  return { server, peer, ours: await server.nth(0), ...handshake };
}

async function through(drops: (datagram: Buffer) => boolean, tuning = {}) {
  const server = await listening();
  const path = await lossyPath(server.port, drops);
  onTestFinished(path.close);
  const client = await sctpUdpTransport(tuning).connect({ ...anyPort, port: path.port }, { local: anyPort }, never);
  onTestFinished(() => client.close());
  return { path, client, atClient: record(client), atServer: await server.nth(0), server };
}

function firstOfType(type: number) {
  let left = 1;
  return (datagram: Buffer) => chunksOf(datagram).some((found) => found[0] === type) && left-- > 0;
}

describe("sockets", () => {
  it("hands over bytes that later packets do not overwrite, as the package's raw-IP mode would", async () => {
    const { peer, ours } = await scripted();
    const sent = [1, 2, 3].map((n) => message(n, 200));
    for (const [n, bytes] of sent.entries()) {
      peer.send(data(1000 + 2 * n, 1, n, bytes.subarray(0, 100), 2));
      await peer.heartbeat();
      peer.send(data(1001 + 2 * n, 1, n, bytes.subarray(100), 1));
    }
    await expect.poll(() => ours.messages).toEqual(sent);
  });

  it("serves several peers on one port, and keeps their messages apart", async () => {
    const server = await listening();
    const peers = [await server.newPeer(), await server.newPeer(), await server.newPeer()];
    for (const peer of peers) await peer.associate();
    for (const [n, peer] of peers.entries()) peer.send(data(1000, 1, 0, message(n)));
    await expect.poll(() => server.accepted.map((seen) => seen.messages)).toEqual([0, 1, 2].map((n) => [message(n)]));
  });

  it("does not answer an address that allow leaves out", async () => {
    const refusals: string[] = [];
    const server = await listening({}, { allow: ["127.0.0.2"], refused: (detail) => refusals.push(detail) });
    const connecting = sctpUdpTransport({ handshakeLimitMs: 400 }).connect(
      { ...anyPort, port: server.port },
      {},
      never,
    );
    await expect(connecting).rejects.toThrow("no answer to INIT");
    expect(refusals[0]).toMatch(/from 127\.0\.0\.1/);
    await (await (await listening({}, { allow: ["127.0.0.0/8"] })).newPeer()).associate();
  });

  it("refuses several addresses, as it has no failover", async () => {
    const remote = { hosts: ["127.0.0.1", "127.0.0.2"], port: 0 };
    await expect(sctpUdpTransport().listen(remote, {}, () => {})).rejects.toThrow("multi-homing needs transport sctp");
  });
});

describe("packet checks", () => {
  it("discards a wrong CRC32c or verification tag (RFC 9260 6.8, 8.5)", async () => {
    const { peer, ours } = await scripted();
    peer.raw(peer.packet(data(1000, 1, 0, message(1))).fill("9", 36, 37));
    peer.tag++;
    peer.send(data(1000, 1, 0, message(2)), chunk(7, 0, u32(0)));
    peer.tag--;
    peer.send(data(1000, 1, 0, message(3)));
    await peer.heartbeat();
    expect(ours.messages).toEqual([message(3)]);
    expect(ours.connection.send(message(4), 0)).toBe(true);
  });

  it("discards an INIT with a parameter of length 0, and serves the next", async () => {
    const peer = await (await listening()).newPeer();
    for (const type of [5, 12, 0x8000, 0xc123]) peer.send(init(5, 1, u16(type, 0)));
    await peer.associate();
    expect(peer.heard).toEqual([]);
  });

  it("outlives an ERROR chunk, and an ABORT whose cause has length 0", async () => {
    const { peer, ours } = await scripted();
    peer.send(chunk(9, 0, u16(0x7777, 8), u32(0)), chunk(9, 0, u16(1, 0)), data(1000, 1, 0, message(1)));
    peer.send(chunk(6, 0, u16(12, 0)));
    await expect.poll(() => ours.closed).toEqual(["aborted by the peer"]);
    expect(ours.messages).toEqual([message(1)]);
  });

  it("ignores a SACK for DATA that was never sent", async () => {
    const { peer, ours, firstTsn } = await scripted();
    ours.connection.send(message(1), 1);
    const first = await peer.next(0);
    peer.send(chunk(3, 0, u32(firstTsn + 5, 100_000), u16(0, 0)));
    expect(await peer.next(0)).toEqual(first);
  });

  it("still accepts a peer after arbitrary chunks, in and out of an association", async () => {
    const { server, peer } = await scripted();
    const type = fc.oneof(fc.nat(15), fc.constantFrom(0x40, 0x82, 0xc0, 0xc1)).filter((n) => n !== 6);
    const body = fc.array(fc.constantFrom(0, 0, 1, 4, 8, 1000, 1001, 0xffff), { maxLength: 14, size: "max" });
    const stranger = await server.newPeer();
    const packets = fc.sample(fc.array(fc.tuple(type, fc.nat(7), body), { maxLength: 3 }), {
      seed: 6951,
      numRuns: 2000,
    });
    for (const [n, chunks] of packets.entries()) {
      for (const from of [peer, stranger])
        from.send(...chunks.map(([id, flags, words]) => chunk(id, flags, u16(...words))));
      if (n % 10 === 0) await new Promise(setImmediate);
    }
    const fresh = await server.newPeer();
    await fresh.associate();
    fresh.send(data(1000, 1, 0, message(1)));
    await expect.poll(() => server.accepted.at(-1)?.messages).toEqual([message(1)]);
  });
});

describe("the handshake", () => {
  it.each([
    ["INIT", 1],
    ["INIT-ACK", 2],
    ["COOKIE-ECHO", 10],
    ["COOKIE-ACK", 11],
  ])("survives the loss of %s", async (_name, type) => {
    const { path, client, atServer, server } = await through(firstOfType(type));
    client.send(message(1), 0);
    await expect.poll(() => atServer.messages).toEqual([message(1)]);
    expect([path.dropped, server.accepted.length]).toEqual([1, 1]);
  });

  it("says so when INIT is never answered", async () => {
    await expect(through(() => true, { handshakeLimitMs: 100 })).rejects.toThrow(/ETIMEDOUT: no answer to INIT/);
  });

  it("takes a peer that restarts on the same port, and is not fooled by its old cookie (5.2.4)", async () => {
    const { server, peer, ours, echo } = await scripted();
    await peer.associate(5000, 78);
    peer.raw(echo);
    peer.send(data(5000, 1, 0, message(1)));
    await peer.heartbeat();
    expect(ours.closed).toEqual(["the peer restarted"]);
    expect(server.accepted.slice(1)).toMatchObject([{ messages: [message(1)], closed: [] }]);
  });
});

describe("sending", () => {
  it("keeps 16 streams moving and in order at 5% loss, within the MTU", async () => {
    const loses = seededLoss(0.05, 4666);
    let longest = 0;
    const { path, client, atServer } = await through((datagram) => {
      longest = Math.max(longest, datagram.length);
      return loses();
    });
    const sent = Array.from({ length: 1600 }, (_, n) => message(n, n % 97 === 0 ? 4000 : 40 + (n % 61)));
    for (const [n, bytes] of sent.entries()) expect(client.send(bytes, 1 + (n % 16))).toBe(true);
    await until(() => atServer.messages.length >= sent.length);
    for (let stream = 1; stream <= 16; stream++) {
      const arrived = atServer.messages.filter((_, n) => atServer.streams[n] === stream);
      expect(arrived).toEqual(sent.filter((_, n) => 1 + (n % 16) === stream));
    }
    expect(path.dropped).toBeGreaterThan(0);
    expect(longest).toBeLessThanOrEqual(1452);
  });

  it("refuses, and does not swallow, a stream that is not there or one message too many", async () => {
    const { connection } = (await scripted()).ours;
    expect(connection.send(message(0), connection.streams)).toBe(false);
    let taken = 0;
    while (taken <= MAX_QUEUED_MESSAGES && connection.send(message(0, 8), 1)) taken++;
    expect(taken).toBe(MAX_QUEUED_MESSAGES);
  });

  it("aborts an association on which nothing is acknowledged", async () => {
    const { peer, ours } = await scripted(1000, { stallLimitMs: 500 });
    ours.connection.send(message(1), 1);
    await peer.next(6);
    expect(ours.closed).toEqual(["stalled: the peer acknowledged nothing for 500 ms"]);
  });

  it("repeats DATA whose gap block the peer takes back (6.2.1)", async () => {
    const { peer, ours, firstTsn } = await scripted();
    for (const n of [1, 2]) ours.connection.send(message(n), 1);
    await peer.next(0);
    const second = await peer.next(0);
    peer.send(chunk(3, 0, u32(firstTsn - 1, 100_000), u16(1, 0, 2, 2)));
    await peer.heartbeat();
    peer.heard.length = 0;
    peer.send(chunk(3, 0, u32(firstTsn, 100_000), u16(0, 0)));
    await expect.poll(() => peer.heard).toContainEqual(second);
  });

  it("answers a SHUTDOWN that acknowledges the last DATA (9.2)", async () => {
    const { peer, ours, firstTsn } = await scripted();
    ours.connection.send(message(1), 1);
    await peer.next(0);
    peer.send(chunk(7, 0, u32(firstTsn)));
    await peer.next(8);
    peer.send(chunk(14, 0));
    await expect.poll(() => ours.closed).toEqual(["closed by the peer"]);
  });
});

describe("receiving", () => {
  it("waits for a stream's first message when the second overtakes it (6.5)", async () => {
    const { peer, ours } = await scripted();
    peer.send(data(1001, 3, 1, message(2)));
    peer.send(data(1000, 3, 0, message(1)));
    await expect.poll(() => ours.messages).toEqual([message(1), message(2)]);
  });

  it("keeps apart the messages that wait for a reader", async () => {
    const accepted: Connection[] = [];
    const listener = await sctpUdpTransport().listen(anyPort, {}, (connection) => accepted.push(connection));
    const peer = await scriptedPeer(listener.local.port);
    await peer.associate();
    peer.send(data(1000, 1, 0, message(1)), data(1001, 1, 1, message(2)), data(1002, 1, 2, message(3)));
    await peer.heartbeat();
    const seen = record(accepted[0] as Connection);
    await expect.poll(() => seen.messages).toEqual([message(1), message(2), message(3)]);
    accepted[0]?.close();
    peer.close();
    await listener.close();
  });

  it("aborts on a message that never ends", async () => {
    const { peer, ours } = await scripted();
    for (let n = 0; n < 9; n++) peer.send(data(1000 + n, 1, 0, Buffer.alloc(8000), n === 0 ? 2 : 0));
    await expect.poll(() => ours.closed).toEqual(["the peer's DATA makes no message of up to 65536 bytes"]);
  });
});

describe("the TSN wrap", () => {
  it("closes in good order before our TSN wraps, losing nothing", async () => {
    const { client, atClient, atServer } = await through(() => false, { firstTsn: () => RENEWAL_TSN - 10 });
    const sent = Array.from({ length: 250 }, (_, n) => message(n));
    for (const bytes of sent) expect(client.send(bytes, 1)).toBe(true);
    await until(() => atClient.closed.length && atServer.closed.length);
    expect(atClient.closed).toEqual([NEAR_WRAP]);
    expect(atServer.messages).toEqual(sent);
  });

  it("closes before the peer's TSN wraps", async () => {
    const { peer, ours, firstTsn } = await scripted(RENEWAL_TSN);
    peer.send(data(RENEWAL_TSN, 1, 0, message(1)));
    await peer.next(7);
    peer.send(chunk(3, 0, u32(firstTsn - 1, 100_000), u16(0, 0)), chunk(8, 0));
    await expect.poll(() => ours.closed).toEqual([NEAR_WRAP]);
    expect(ours.messages).toEqual([message(1)]);
  });

  it("aborts, rather than lose a message, when the peer starts at TSN 0", async () => {
    const { peer, ours } = await scripted(0);
    await peer.next(6);
    expect(ours.closed).toEqual([NEAR_WRAP]);
  });

  it.each([0xffffffff, 0xfff00000, 0x7fffffff, 70_000])("drops DATA with the far TSN %i", async (tsn) => {
    const { peer, ours } = await scripted(2);
    peer.send(data(tsn, 1, 0, message(9)));
    peer.send(data(2, 1, 0, message(1)));
    await peer.heartbeat();
    expect([ours.messages, ours.closed]).toEqual([[message(1)], []]);
  });
});
