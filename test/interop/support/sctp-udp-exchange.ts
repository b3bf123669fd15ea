// `usrsctp|kernel LOSS`: sends 5,000 messages to that peer over a lossy path, and checks each echo.
// We connect to usrsctp, in a network namespace. The kernel connects to us, in the guest.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { type Connection, loadTransport } from "../../../src/protocols/sigtran/transport/index.js";
import { anyPort, message, never, record, until } from "../../protocols/sigtran/transport/contract.js";
import { lossyPath, seededLoss } from "../../protocols/sigtran/transport/sctp-udp-peer.js";

const PEER_UDP_PORT = 9899;
const ECHO_PORT = 7;
const SHUTDOWN_COMPLETE = 14;
/** usrsctp's echo server has 10 streams, and no queue for an echo that its send buffer refuses. */
const STREAMS = 9;
const AWAITED_AT_ONCE = 500;

const [peerName, loss] = process.argv.slice(2);
const transport = await loadTransport("sctp-udp");
const loses = seededLoss(Number(loss), 6951);
const chunkTypes = new Set<number | undefined>();
const drops = (datagram: Buffer) => {
  chunkTypes.add(datagram[12]);
  return loses();
};

async function usrsctp() {
  const path = await lossyPath(PEER_UDP_PORT, drops);
  const peer = spawn("/usr/lib/usrsctp/echo_server", [`${PEER_UDP_PORT}`, `${path.port}`], { stdio: "ignore" });
  process.once("exit", () => peer.kill());
  // It refuses until it listens, and does not say when that is.
  for (let attempt = 1; ; attempt++) {
    try {
      const options = { local: anyPort, sctpPort: ECHO_PORT };
      return { path, peer, link: await transport.connect({ ...anyPort, port: path.port }, options, never) };
    } catch (error) {
      if (attempt === 5) throw error;
      await delay(200);
    }
  }
}

async function kernel() {
  const accepted: Connection[] = [];
  const listener = await transport.listen(anyPort, {}, (connection) => accepted.push(connection));
  const path = await lossyPath(listener.local.port, drops);
  const settings = { rto_min: 200, rto_initial: 300, rto_max: 1000, udp_port: PEER_UDP_PORT, encap_port: path.port };
  for (const [name, value] of Object.entries(settings)) writeFileSync(`/proc/sys/net/sctp/${name}`, `${value}`);
  const peer = spawn("python3", ["test/interop/support/sctp-udp-kernel-peer.py"], { stdio: "inherit" });
  process.once("exit", () => peer.kill());
  await until(() => accepted.length);
  await listener.close();
  return { path, peer, link: accepted[0] as Connection };
}

const { path, peer, link } = await (peerName === "usrsctp" ? usrsctp() : kernel());
const seen = record(link);
const streamOf = (n: number) => 1 + (n % STREAMS);
const sent = Array.from({ length: 5000 }, (_, n) => message(n, n % 250 === 0 ? 4000 : 40 + (n % 120)));
const began = performance.now();
for (const [n, bytes] of sent.entries()) {
  await until(() => n - seen.messages.length < AWAITED_AT_ONCE || seen.closed.length);
  assert.ok(link.send(bytes, streamOf(n)), seen.closed[0]);
}
while (seen.messages.length < sent.length && seen.closed.length === 0 && performance.now() - began < 150_000) {
  await delay(5);
}
const ms = Math.round(performance.now() - began);

assert.deepEqual(seen.closed, []);
for (let stream = 1; stream <= STREAMS; stream++) {
  const echoed = seen.messages.filter((_, n) => seen.streams[n] === stream);
  const expected = sent.filter((_, n) => streamOf(n) === stream);
  const wrong = expected.findIndex((bytes, n) => !echoed[n]?.equals(bytes));
  assert.equal(wrong, -1, `message ${wrong} of stream ${stream} is missing, changed or out of order`);
}
link.close();
await until(() => seen.closed.length);
// With loss, or in the slow guest, the shutdown may run into its time limit.
if (peerName === "usrsctp" && path.dropped === 0) await until(() => chunkTypes.has(SHUTDOWN_COMPLETE));
peer.kill();
path.close();
console.log(JSON.stringify({ echoed: seen.messages.length, ms, packets: path.seen, dropped: path.dropped }));
