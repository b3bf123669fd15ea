import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { MemoryStore } from "../../src/store/memory.js";
import { StoreUnavailable } from "../../src/store/store.js";
import { imsiAt, OTHER_PEER, PEER, startEngine, updateRequest } from "../support/engine.js";

const MANY = Array.from({ length: 1024 }, (_, index) => String(99_910_000_000 + index));
const indication = (sgsnNumber) => ({ type: "RESET-INDICATION", sgsnNumber });
const states = async ({ engine }, imsis) => Promise.all(imsis.map(async (imsi) => (await engine.get(imsi))?.state));

/** Its calls about the node take a turn of the event loop. They can be counted, refused and left hanging. */
class HomeShard extends MemoryStore {
  commits = 0;
  appends = 0;
  refuses = { read: false, write: false };
  gate;

  async readNode() {
    await nextTurn();
    if (this.refuses.read) throw new StoreUnavailable("shard 00 is away");
    return super.readNode();
  }

  async commitNode(...args) {
    this.commits++;
    await (this.gate ?? nextTurn());
    if (this.refuses.write) throw new StoreUnavailable("shard 00 is away");
    return super.commitNode(...args);
  }

  appendEvents(events) {
    this.appends++;
    return super.appendEvents(events);
  }

  hang() {
    let release;
    this.gate = new Promise((resolve) => {
      release = resolve;
    });
    return release;
  }
}

const start = (options = {}) => startEngine({ store: new HomeShard(10_000), ...options });

describe("1,024 peers", () => {
  async function announced() {
    const rig = await start({ peers: MANY });
    rig.store.commits = 0;
    for (const peer of MANY) rig.route(peer);
    await expect.poll(() => rig.sentOf("RESET-INDICATION").length).toBe(1024);
    expect(rig.store.commits).toBe(1);
    rig.store.commits = 0;
    return rig;
  }

  test("their acknowledgements share a commit, which holds no traffic", async () => {
    const rig = await announced();
    const release = rig.store.hang();
    MANY.forEach((peer, index) => {
      rig.deliver({ type: "RESET-ACK", sgsnNumber: peer }, peer);
      rig.deliver(updateRequest(imsiAt(index), peer), peer);
    });
    await expect.poll(() => rig.sentOf("LOCATION-UPDATE-ACCEPT").length).toBe(1024);
    release();
    await expect.poll(() => rig.engine.peers().filter(({ reset }) => reset === "acknowledged").length).toBe(1024);
    expect(rig.store.commits).toBe(1);
  });

  test("their resets amid traffic take two commits, and each falls where its peer sent it (11.3)", async () => {
    const rig = await announced();
    MANY.forEach((peer, index) => {
      rig.deliver(updateRequest(imsiAt(index), peer), peer);
      rig.deliver(indication(peer), peer);
      rig.deliver(updateRequest(imsiAt(2000 + index), peer), peer);
    });
    await expect.poll(() => rig.sentOf("LOCATION-UPDATE-ACCEPT").length).toBe(2048);
    expect([rig.sentOf("RESET-ACK").length, rig.store.commits]).toEqual([1024, 2]);
    const from = (first) => MANY.map((_, index) => imsiAt(first + index));
    expect(new Set(await states(rig, from(0)))).toEqual(new Set(["Gs-NULL"]));
    expect(new Set(await states(rig, from(2000)))).toEqual(new Set(["Gs-ASSOCIATED"]));
  });

  test("the alarms of their lost route share a round trip", async () => {
    const rig = await announced();
    const head = await rig.engine.events.head();
    rig.store.appends = 0;
    for (const peer of MANY) rig.route(peer, false);
    await nextTurn();
    expect([(await rig.store.readEvents(head, 2000)).rows.length, rig.store.appends]).toEqual([1024, 1]);
  });
});

describe("order", () => {
  test("each of two resets of one peer is applied between the messages around it", async () => {
    const rig = await (await start()).connect();
    const imsis = [1, 2, 3].map(imsiAt);
    for (const imsi of imsis) {
      rig.deliver(updateRequest(imsi));
      if (imsi !== imsis[2]) rig.deliver(indication(PEER));
    }
    await expect.poll(() => rig.sentOf("LOCATION-UPDATE-ACCEPT").length).toBe(3);
    expect(await states(rig, imsis)).toEqual(["Gs-NULL", "Gs-NULL", "Gs-ASSOCIATED"]);
    expect(rig.sentOf("RESET-ACK")).toHaveLength(2);
  });

  test("a subscriber's messages keep their order, though only one of their senders has reset", async () => {
    const rig = await (await start()).connect();
    for (const index of [1, 2]) {
      rig.deliver(indication(PEER));
      rig.deliver(updateRequest(imsiAt(index)));
    }
    rig.deliver(updateRequest(imsiAt(2), OTHER_PEER), OTHER_PEER);
    await expect.poll(() => rig.sentOf("LOCATION-UPDATE-ACCEPT").length).toBe(3);
    expect(await rig.engine.get(imsiAt(2))).toMatchObject({ state: "Gs-ASSOCIATED", peer: OTHER_PEER });
  });
});

describe("while the node's own shard is away", () => {
  test.each([
    ["reads and writes", true],
    ["writes", false],
  ])("and refuses %s, a peer's reset waits and its messages are dropped", async (_name, read) => {
    const rig = await (await start()).connect();
    await rig.attach([imsiAt(1)]);
    rig.store.refuses = { read, write: true };
    rig.deliver(indication(PEER));
    rig.deliver(updateRequest(imsiAt(2)));
    await rig.attach([imsiAt(3)], OTHER_PEER);
    rig.deliver(updateRequest(imsiAt(4)));
    await expect.poll(() => rig.engine.status().dropped).toEqual({ "store-unavailable": 2 });
    await expect(rig.engine.reset({ wait: false })).rejects.toMatchObject({ reason: "store" });
    expect(rig.sentOf("RESET-ACK")).toEqual([]);

    rig.store.refuses = {};
    await expect.poll(() => rig.sentOf("RESET-ACK").length).toBe(1);
    await rig.attach([imsiAt(5)]);
    expect(await states(rig, [1, 2, 3, 5].map(imsiAt))).toEqual([
      "Gs-NULL",
      undefined,
      "Gs-ASSOCIATED",
      "Gs-ASSOCIATED",
    ]);
  });

  test("a retry that hangs holds no traffic", async () => {
    const rig = await (await start()).connect();
    rig.store.refuses.write = true;
    rig.deliver(indication(PEER));
    await rig.attach([imsiAt(1)], OTHER_PEER);
    const [before, release] = [rig.store.commits, rig.store.hang()];
    await expect.poll(() => rig.store.commits).toBe(before + 1);
    rig.deliver(indication(PEER));
    await rig.attach([imsiAt(2)], OTHER_PEER);
    release();
  });

  test("a peer that has still to hear of our reset is not served before it has", async () => {
    const rig = await start();
    rig.store.refuses.write = true;
    rig.route(PEER);
    rig.deliver(updateRequest(imsiAt(1)));
    await expect.poll(() => rig.engine.status().dropped).toEqual({ "store-unavailable": 1 });
    rig.store.refuses.write = false;
    await expect.poll(() => rig.sent.map(({ type }) => type)).toEqual(["RESET-INDICATION"]);
  });
});
