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

export function attachRequest(identity, attachType = "gprs", oldRoutingArea = ROUTING_AREA) {
  const type = identity.length === 8 ? "tmsi" : "imsi";
  const fixed = { drx: "0a00", radioAccessCapability: CAPABILITY };
  return { type: "ATTACH-REQUEST", attachType, identity: { type, value: identity }, oldRoutingArea, ...fixed };
}

export async function startMobiles(options = {}) {
  const rig = await startEngine({ machine: SGSN, ...options });
  const [downlinks, pagings, flushes] = [[], [], []];
  const bssgp = {
    downlink: (downlink) => downlinks.push(downlink) > 0,
    page: (paging, area) => pagings.push({ ...paging, ...area }),
    flush: (...args) => flushes.push(args),
  };
  const parts = { engine: rig.engine, alarms: rig.engine.alarms, tracer: new Tracer(), log: pino({ level: "silent" }) };
  const mobiles = new Mobiles(bssgp, parts, () => rig.clock.now);
  const send = (tlli, message, cell = CELL) => {
    const information = Buffer.isBuffer(message) ? message : encodeUplink(message);
    mobiles.uplink(tlli, cell, encodeUi(1, 0, information, "ms"));
  };
  const next = async () => {
    await expect.poll(() => downlinks.length).toBeGreaterThan(0);
    const { llc, ...to } = downlinks.shift();
    const { information } = decodeLlc(llc);
    return { ...to, hex: information.toString("hex"), ...decodeDownlink(information).message };
  };
  const attach = async (imsi) => {
    send(RANDOM_TLLI, attachRequest(imsi));
    const { ptmsi } = await next();
    send(ptmsi, { type: "ATTACH-COMPLETE" });
    await expect.poll(async () => (await rig.engine.get(imsi)).ptmsi).toBe(ptmsi);
    return ptmsi;
  };
  return { ...rig, parts, mobiles, downlinks, pagings, flushes, send, next, attach };
}
