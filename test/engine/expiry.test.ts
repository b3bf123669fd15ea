import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../src/store/open.js";
import { imsiAt, PEER, startEngine } from "../support/engine.js";
import { startRedis } from "../support/redis.js";

const DAY = 86_400_000;
const [DETACHED, ATTACHED, WITNESS] = [1, 2, 3].map(imsiAt);
let redis;
let prefixes = 0;

beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

describe.each(["memory", "Redis"])("expiry in %s", (kind) => {
  async function start() {
    const settings = { url: kind === "Redis" ? redis.url : undefined, prefix: `p${prefixes++}`, role: "vlr" };
    const store = openStore({ ...settings, number: "1", maxEvents: 1000 }, pino({ level: "silent" }));
    const rig = await (await startEngine({ store, settings: { retention: DAY, tmsi: "allocate" } })).connect();
    await rig.attach([DETACHED, ATTACHED, WITNESS]);
    const detach = async (imsi) => {
      rig.deliver({ type: "IMSI-DETACH-INDICATION", imsi, sgsnNumber: PEER, imsiDetachType: "imsi" });
      await expect.poll(async () => (await rig.engine.get(imsi)).state).toBe("Gs-NULL");
    };
    const gone = (imsi) => expect.poll(() => rig.engine.get(imsi)).toBeUndefined();
    return { ...rig, detach, gone };
  }

  test("a long-detached subscriber goes with its TMSI and index entry, and an associated one stays", async () => {
    const { engine, store, clock, detach, gone } = await start();
    const { newTmsi } = await engine.get(DETACHED);
    await detach(DETACHED);
    expect(await store.find(`tmsi:${newTmsi}`)).toEqual([DETACHED]);
    clock.now += DAY;
    await gone(DETACHED);
    expect(await store.find(`tmsi:${newTmsi}`)).toEqual([]);
    expect(await engine.counts()).toEqual({ "Gs-ASSOCIATED": 2 });
    const { events } = await engine.events.read("0-0", 100);
    const types = events.filter(({ event }) => event.imsi === DETACHED).map(({ event }) => event.type);
    expect(types.slice(-2)).toEqual(["expired", "forgotten"]);
  });

  test("a subscriber who returns does not expire", async () => {
    const { engine, clock, attach, detach, gone } = await start();
    await detach(DETACHED);
    await detach(WITNESS);
    await attach([DETACHED]);
    clock.now += DAY;
    await gone(WITNESS);
    expect(await engine.get(DETACHED)).toMatchObject({ state: "Gs-ASSOCIATED" });
  });

  test("a reset starts the retention of an old association, and does not end it", async () => {
    const { store, clock, deliver, gone } = await start();
    clock.now += 60_000;
    await expect.poll(async () => (await store.read(ATTACHED)).timers).toBeUndefined();
    clock.now += 2 * DAY;
    deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    await expect.poll(async () => (await store.read(ATTACHED))?.state, { timeout: 10_000 }).toBe("Gs-NULL");
    clock.now += DAY;
    await gone(ATTACHED);
  });
});
