// Starts and stops pairs of nodes from the build, and prints what that has changed in the process.
import { once } from "node:events";
import { writeSync } from "node:fs";
import { get } from "node:http";
import { text } from "node:stream/consumers";
import { cachedDataVersionTag } from "node:v8";

const PAIRS = 25;
/** Until the compiler and the libraries' caches have settled. */
const WARM_UP = 10;
const ANY = "127.0.0.1:0";

const processState = () => ({
  listeners: process.eventNames().map((name) => `${String(name)} ${process.listenerCount(name)}`),
  v8Flags: cachedDataVersionTag(),
  environment: Object.keys(process.env),
  handles: process.report.getReport().libuv.flatMap(({ type }) => (/tcp|udp|poll|signal/.test(type) ? type : [])),
});

function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

function settings(role, own, peer, link) {
  const sigtran = { pointCode: own, links: [{ name: "gs", ...link }] };
  const peers = [{ number: `999${peer}`, pointCode: peer }];
  return { role, number: `999${own}`, admin: { listen: ANY }, sigtran, peers, sgsn: { gb: { listen: ANY } } };
}

const before = processState();
const { startNode } = await import("gslink/node");
let warm;
let metrics;
for (let pair = 0; pair < PAIRS; pair++) {
  if (pair === WARM_UP) warm = heapUsed();
  const transport = pair % 2 ? "tcp" : "sctp-udp";
  const vlr = await startNode(settings("vlr", 1, 2, { transport, listen: ANY }));
  const sgsn = await startNode(settings("sgsn", 2, 1, { transport, connect: vlr.address("gs") }));
  await Promise.all([vlr.ready(), sgsn.ready()]);
  metrics ??= await text((await once(get(`${vlr.url}/metrics`, { agent: false }), "response"))[0]);
  await Promise.all([vlr.stop(), sgsn.stop()]);
}
const after = processState();
/** Bytes for each node. */
const retained = (heapUsed() - warm) / (2 * (PAIRS - WARM_UP));
const stoppedAt = performance.now();
process.once("exit", () => {
  writeSync(1, JSON.stringify({ before, after, metrics, retained, lingered: performance.now() - stoppedAt }));
});
