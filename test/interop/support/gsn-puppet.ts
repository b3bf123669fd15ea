/** A GSN for a sandbox. Each line of input is a call, and each line of output what its user is told, both in JSON. */
import { writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { gnTap } from "../../../src/adapters/ggsn/tap.js";
import { pcapOf } from "../../../src/engine/trace/pcap.js";
import { Tracer } from "../../../src/engine/trace/tracer.js";
import { Gsn } from "../../../src/protocols/gtp/gsn.js";
import { log, recordingUser, SETTINGS } from "../../protocols/gtp/rig.js";

const [, , peer = "", capture = ""] = process.argv;
const tell = (event: unknown): void => console.log(JSON.stringify(event));

const alarms = { report: (name: string, _subject: string, detail: string) => tell(`alarm ${name} ${detail}`) };
const gsn = new Gsn({ ...SETTINGS, T3: 1000 }, { log, alarms });
const tracer = new Tracer();
const trace = tracer.start({ peer: "gn", maxMessages: 1000, duration: 600_000 });
gsn.tap = gnTap(tracer, () => undefined);
await gsn.start(recordingUser({ push: tell }));
tell("ready");

const CALLS = {
  request: (request) => gsn.request(peer, request, tell),
  send: (teid, hex) => gsn.send(peer, teid, Buffer.from(hex, "hex")),
  indicateError: (teid) => gsn.indicateError(peer, teid),
  watch: () => gsn.watch(peer),
  save() {
    writeFileSync(capture, Buffer.concat([...pcapOf(trace.messages)]));
    tell({ saved: trace.messages.length });
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...args] = JSON.parse(line);
  CALLS[name](...args);
}
await gsn.stop();
