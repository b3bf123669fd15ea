/** An SGSN's engine under the Mobiles adapter, with BSSGP replaced by lists. */
import { pino } from "pino";
import { expect } from "vitest";
import { Mobiles } from "../../../src/adapters/bss/mobiles.js";
import { Tracer } from "../../../src/engine/trace/tracer.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import { decodeLlc, encodeUi } from "../../../src/protocols/gb/llc/frame.js";
import { decodeDownlink, encodeUplink } from "../../../src/protocols/gmm/codec.js";
import { CELL, startEngine } from "../../support/engine.js";

export const ROUTING_AREA = "001-01-4660-86";
export const RANDOM_TLLI = "7b000001";
export const CAPABILITY = "0a3380000000000000000000";

export const SETTINGS = { T3370: 6000, carriesData: false };

export function attachRequest(identity, attachType = "gprs", oldRoutingArea = ROUTING_AREA) {
  const type = identity.length === 8 ? "tmsi" : "imsi";
  const fixed = { drx: "0a00", radioAccessCapability: CAPABILITY };
  return { type: "ATTACH-REQUEST", attachType, identity: { type, value: identity }, oldRoutingArea, ...fixed };
}

export async function startMobiles(options = {}) {
  return mobilesOn(await startEngine({ machine: SGSN, ...options }));
}

function mobilesOn(rig) {
  const [downlinks, pagings, flushes] = [[], [], []];
  const bssgp = {
    downlink: (downlink) => downlinks.push(downlink) > 0,
    page: (paging, area) => pagings.push({ ...paging, ...area }),
    flush: (...args) => flushes.push(args),
  };
  const parts = { engine: rig.engine, alarms: rig.engine.alarms, tracer: new Tracer(), log: pino({ level: "silent" }) };
  const timers = new Set();
  const after = (_delay, expired) => {
    timers.add(expired);
    return () => timers.delete(expired);
  };
  const mobiles = new Mobiles(bssgp, parts, SETTINGS, { now: () => rig.clock.now, after });
  /** Expires each of the adapter's own timers once. */
  const expire = () => [...timers].filter((expired) => timers.delete(expired)).map((expired) => expired()).length;
  let sent = 0;
  /** Returns the frame. */
  const send = (tlli, message, cell = CELL, sapi = 1) => {
    const frame = encodeUi(sapi, sent++, Buffer.isBuffer(message) ? message : encodeUplink(message), "ms");
    mobiles.uplink(tlli, cell, frame);
    return frame;
  };
  const next = async () => {
    await expect.poll(() => downlinks.length).toBeGreaterThan(0);
    const { llc, ...to } = downlinks.shift();
    const { information, nu, sapi } = decodeLlc(llc);
    return { ...to, nu, sapi, hex: information.toString("hex"), ...decodeDownlink(information).message };
  };
  const attach = async (imsi) => {
    send(RANDOM_TLLI, attachRequest(imsi));
    const { ptmsi } = await next();
    send(ptmsi, { type: "ATTACH-COMPLETE" });
    await expect.poll(async () => (await rig.engine.get(imsi)).ptmsi).toBe(ptmsi);
    return ptmsi;
  };
  return {
    ...rig,
    parts,
    mobiles,
    downlinks,
    pagings,
    flushes,
    send,
    next,
    attach,
    expire,
    timers,
    anew: () => mobilesOn(rig),
  };
}
