// Checks that must run where the kernel has SCTP. Run as a program, this prints a verdict for each.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import {
  loadTransport,
  type Transport,
  type TransportOptions,
} from "../../../src/protocols/sigtran/transport/index.js";
import {
  anyPort,
  connectedPair,
  contract,
  message,
  never,
  record,
  until,
} from "../../protocols/sigtran/transport/contract.js";
import { failureChecks } from "./kernel-sctp-failures.js";
import { settingChecks } from "./kernel-sctp-settings.js";
import { whileCut } from "./kernel-sctp-state.js";
import { PATHS } from "./paths.js";

async function connectToPython(transport: Transport, options: TransportOptions = {}) {
  const script = fileURLToPath(new URL("kernel-sctp-peer.py", import.meta.url));
  const [port] = await once(spawn("python3", [script]).stdout, "data");
  const connection = await transport.connect({ hosts: ["127.0.0.1"], port: Number(`${port}`) }, options, never);
  return { connection, seen: record(connection) };
}

export const checks: typeof contract = {
  ...contract,
  ...settingChecks,
  ...failureChecks,

  async "sends PPID 3 on the chosen stream, of as many as a Python peer grants (RFC 4666 7.1)"(transport) {
    const { connection, seen } = await connectToPython(transport);
    assert.equal(connection.streams, 5);
    assert.equal(connection.send(Buffer.from("x"), 5), false);
    connection.send(Buffer.from("a"), 0);
    connection.send(Buffer.from("b"), 4);
    await until(() => seen.messages.length === 2);
    assert.deepEqual(seen.messages.map(String), ["stream 0 ppid 3 a", "stream 4 ppid 3 b"]);
    assert.deepEqual(seen.streams, [0, 4]);
    connection.close();
  },

  async "sends each association's own PPID, be it 0"(transport) {
    const ppids = [0, 0x01020304];
    const peers = await Promise.all(ppids.map((ppid) => connectToPython(transport, { ppid })));
    for (const { connection } of peers) connection.send(Buffer.from("a"), 1);
    await until(() => peers.every(({ seen }) => seen.messages.length));
    assert.deepEqual(
      peers.map(({ seen }) => `${seen.messages}`),
      ["stream 1 ppid 0 a", "stream 1 ppid 16909060 a"],
    );
    for (const { connection } of peers) connection.close();
  },

  async "reports the peer's ABORT"(transport) {
    const { connection, seen } = await connectToPython(transport);
    connection.send(Buffer.from("abort"), 0);
    await until(() => seen.closed.length);
    assert.match(seen.closed.join(), /aborted by the peer|ECONNRESET/);
  },

  async "ends an association that brings an oversized message, and delivers no part of it"(transport) {
    const { connection, seen } = await connectToPython(transport);
    connection.send(Buffer.from("oversize"), 0);
    await until(() => seen.closed.length);
    assert.deepEqual(seen, { messages: [], streams: [], closed: ["received a message longer than 65536 bytes"] });
  },

  async "associates over IPv6, and over both families at once"(transport) {
    for (const hosts of [["::1"], ["127.0.0.1", "::1"]]) {
      const [client, server] = await connectedPair(transport, { hosts, port: 0 });
      const seen = record(server);
      client.send(message(1), 16);
      client.close();
      await until(() => seen.closed.length);
      assert.deepEqual([seen.messages, seen.streams], [[message(1)], [16]]);
      assert.deepEqual(server.remote.hosts.toSorted(), hosts);
    }
  },

  async "abandons an unanswered INIT when told to, and keeps no descriptor"(transport) {
    await whileCut(PATHS[0], async () => {
      const before = readdirSync("/proc/self/fd").length;
      const connecting = transport.connect({ hosts: [PATHS[0]], port: 2905 }, {}, AbortSignal.timeout(200));
      await assert.rejects(connecting, { name: "TimeoutError" });
      assert.ok(readdirSync("/proc/self/fd").length <= before);
    });
  },

  async "names an address that this host does not have"(transport) {
    const listening = transport.listen({ ...anyPort, hosts: ["192.0.2.99"] }, {}, () => {});
    await assert.rejects(listening, /bind to 192.0.2.99 port 0.*EADDRNOTAVAIL/);
  },
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const transport = await loadTransport("sctp");
  for (const [name, check] of Object.entries(checks)) {
    const verdict = await check(transport).then(
      () => "passed",
      (error) => error.stack,
    );
    console.log(JSON.stringify([name, verdict]));
  }
}
