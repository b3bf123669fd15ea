/** An engine on a given store, with a clock and an SCCP service that the test controls. */
import { pino } from "pino";
import { expect, onTestFinished } from "vitest";
import { Engine } from "../../src/engine/engine.js";
import { RETRIES, TIMERS } from "../../src/machines/association/variables.js";
import { VLR } from "../../src/machines/vlr/machine.js";
import { decode, encode } from "../../src/protocols/bssap/codec.js";
import { MemoryStore } from "../../src/store/memory.js";

export const OWN = "99900000001";
export const PEER = "99900000002";
export const OTHER_PEER = "99900000003";
export const CELL = "001-01-4660-86-43981";

export const imsiAt = (index) => `00101${String(index).padStart(10, "0")}`;

export function updateRequest(imsi, sgsnNumber = PEER) {
  const classmark = { revisionLevel: 1, earlyClassmarkSending: true, a51Available: true, powerClass: 1 };
  return { type: "LOCATION-UPDATE-REQUEST", imsi, sgsnNumber, updateType: "imsi-attach", cell: CELL, classmark };
}

export async function startEngine({
  store = new MemoryStore(10_000),
  machine = VLR,
  settings = {},
  peers = [PEER, OTHER_PEER],
  clock = { now: 1_800_000_000_000 },
} = {}) {
  const sent = [];
  const routes = new Set();
  const engine = new Engine({
    machine,
    settings: {
      number: OWN,
      timers: Object.fromEntries(Object.entries(TIMERS).map(([name, timer]) => [name, timer.default])),
      retries: Object.fromEntries(Object.keys(RETRIES).map((name) => [name, 2])),
      authorize: "accept-all",
      authorizeTimeout: 8000,
      tmsi: "keep",
      implicitDetach: 3_600_000,
      ignoreStaleDetach: false,
      vlrs: [{ number: PEER, locationAreas: [] }],
      ...settings,
    },
    peers,
    store,
    sccp: {
      send: (peer, bytes) => routes.has(peer) && sent.push({ peer, ...decode(bytes).message }) > 0,
      reachable: (peer) => routes.has(peer),
      congestion: () => 0,
    },
    log: pino({ level: "silent" }),
    now: () => clock.now,
  });
  await engine.start();
  onTestFinished(() => engine.stop());
  const rig = {
    engine,
    store,
    clock,
    sent,
    sentOf: (type) => sent.filter((message) => message.type === type),
    alarms: () => engine.alarms.list().map(({ name }) => name),
    route(peer, reachable = true) {
      if (reachable) routes.add(peer);
      else routes.delete(peer);
      engine.user.reachability(peer, reachable);
    },
    deliver(message, peer = PEER) {
      const bytes = Buffer.isBuffer(message) ? message : encode(message);
      engine.user.unitdata(bytes, { id: peer ?? undefined, describe: () => `the address of ${peer}` });
    },
    /** Makes both peers reachable, and acknowledges the start-up reset if there is one. */
    async connect() {
      const number = machine.role === "vlr" ? "sgsnNumber" : "vlrNumber";
      for (const peer of [PEER, OTHER_PEER]) {
        rig.route(peer);
        rig.deliver({ type: "RESET-ACK", [number]: peer }, peer);
      }
      await expect.poll(() => engine.peers().map(({ reset }) => reset)).toEqual(["acknowledged", "acknowledged"]);
      return rig;
    },
    async attach(imsis, peer = PEER) {
      const expected = rig.sentOf("LOCATION-UPDATE-ACCEPT").length + imsis.length;
      for (const imsi of imsis) rig.deliver(updateRequest(imsi, peer), peer);
      await expect.poll(() => rig.sentOf("LOCATION-UPDATE-ACCEPT").length).toBe(expected);
    },
  };
  return rig;
}
