import { describe, expect, test } from "vitest";
import { MAX_PER_IMSI } from "../../src/engine/scheduler.js";
import { TmsiSource } from "../../src/engine/tmsi.js";
import { MemoryStore } from "../../src/store/memory.js";
import { imsiAt, OTHER_PEER, PEER, startEngine, updateRequest } from "../support/engine.js";

const IMSI = imsiAt(1);
const many = (count, from = 0) => Array.from({ length: count }, (_, index) => imsiAt(from + index));
const connected = async (options?) => (await startEngine(options)).connect();

/** Holds back the commits of one IMSI until released. */
function holdCommits(store, imsi) {
  const commit = store.commit.bind(store);
  let release;
  const gate = new Promise((resolve) => {
    release = resolve;
  });
  store.commit = (write) => (write.imsi === imsi ? gate.then(() => commit(write)) : commit(write));
  return release;
}

describe("ordering", () => {
  test("nothing is sent before its commit, and other IMSIs do not wait for it", async () => {
    const rig = await connected();
    const release = holdCommits(rig.store, IMSI);
    rig.deliver(updateRequest(IMSI));
    rig.deliver({ type: "IMSI-DETACH-INDICATION", imsi: IMSI, sgsnNumber: PEER, imsiDetachType: "imsi" });
    await rig.attach([imsiAt(2)]);
    const answers = () => rig.sent.filter(({ imsi }) => imsi === IMSI).map(({ type }) => type);
    expect(answers()).toEqual([]);
    release();
    await expect.poll(answers).toEqual(["LOCATION-UPDATE-ACCEPT", "IMSI-DETACH-ACK"]);
  });

  test("a reset takes in the updates before it and spares those after it (12.3)", async () => {
    const rig = await connected();
    const release = holdCommits(rig.store, IMSI);
    rig.deliver(updateRequest(IMSI));
    rig.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    rig.deliver(updateRequest(imsiAt(2)));
    release();
    await expect.poll(() => rig.sentOf("LOCATION-UPDATE-ACCEPT")).toHaveLength(2);
    expect((await rig.engine.get(IMSI)).state).toBe("Gs-NULL");
    expect((await rig.engine.get(imsiAt(2))).state).toBe("Gs-ASSOCIATED");
  });

  test("the queue of one IMSI is bounded", async () => {
    const rig = await connected();
    const release = holdCommits(rig.store, IMSI);
    for (let count = 0; count < MAX_PER_IMSI + 11; count++) rig.deliver(updateRequest(IMSI));
    release();
    expect(rig.engine.status().dropped).toEqual({ overload: 10 });
  });
});

describe("resets", () => {
  test("an empty store is announced to each peer once it is reachable (11.2.1)", async () => {
    const rig = await startEngine();
    rig.route(OTHER_PEER);
    await expect.poll(() => rig.sentOf("RESET-INDICATION").map(({ peer }) => peer)).toEqual([OTHER_PEER]);
    expect(rig.engine.peers().map(({ reset }) => reset)).toEqual(["pending", "sent"]);
  });

  test("an unanswered indication is repeated N11 times, alarmed, and sent again when the peer returns", async () => {
    const rig = await startEngine();
    rig.route(PEER);
    for (const count of [1, 2, 3]) {
      await expect.poll(() => rig.sent.length).toBe(count);
      rig.clock.now += 4000;
    }
    await expect.poll(rig.alarms).toContain("reset-unanswered");
    expect(rig.sent).toHaveLength(3);
    rig.route(PEER, false);
    rig.route(PEER);
    await expect.poll(() => rig.sent.length).toBe(4);
    rig.deliver({ type: "RESET-ACK", sgsnNumber: PEER });
    expect(rig.alarms()).toEqual([]);
  });

  test("a peer's reset shows at once, for that peer alone, and the sweep then rewrites the records", async () => {
    const rig = await connected();
    await rig.attach(many(600));
    await rig.attach(many(5, 600), OTHER_PEER);
    rig.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    await expect.poll(() => rig.sentOf("RESET-ACK"), { interval: 1 }).toHaveLength(1);
    expect(await rig.engine.counts()).toEqual({ "Gs-NULL": 600, "Gs-ASSOCIATED": 5 });
    const stored = async () =>
      (await Promise.all(many(600).map((imsi) => rig.store.read(imsi)))).map((row) => row.state);
    await expect.poll(stored).toEqual(Array(600).fill("Gs-NULL"));
    const sizes = async () => [...(await rig.store.groups())].map(([name, size]) => [name.split(":")[0], size]).sort();
    await expect.poll(sizes).toEqual([
      ["Gs-ASSOCIATED", 5],
      ["Gs-NULL", 600],
    ]);
  });

  test("our own reset aborts a waiting call", async () => {
    const rig = await connected();
    await rig.attach([IMSI]);
    const paged = rig.engine.command(IMSI, { name: "page" }, { wait: true });
    await rig.engine.reset({ wait: false });
    expect(await paged).toMatchObject({ outcome: "aborted", association: { state: "Gs-NULL" } });
  });

  test("intact state needs no reset, and a timer goes on with its repeats after a restart", async () => {
    const first = await connected();
    await first.attach([IMSI]);
    await first.engine.command(IMSI, { name: "alert" }, { wait: false });
    first.clock.now += 4000;
    await expect.poll(() => first.sentOf("ALERT-REQUEST")).toHaveLength(2);
    await first.engine.stop();
    const second = await connected({ store: first.store, clock: first.clock });
    second.clock.now += 4000;
    await expect.poll(() => second.sent).toHaveLength(1);
    second.clock.now += 4000;
    await expect.poll(second.alarms).toEqual(["alert-unanswered"]);
    expect(second.sent.map(({ type }) => type)).toEqual(["ALERT-REQUEST"]);
  });
});

describe("refusals", () => {
  test("a command with no route changes nothing", async () => {
    const rig = await connected();
    await rig.attach([IMSI]);
    rig.route(PEER, false);
    await expect(rig.engine.command(IMSI, { name: "page" }, { wait: true })).rejects.toMatchObject({ reason: "route" });
    expect((await rig.engine.get(IMSI)).rev).toBe(1);
  });

  test("a stranger, and a peer that names another node, are dropped, counted and alarmed", async () => {
    const rig = await connected();
    rig.deliver(updateRequest(IMSI), null);
    rig.deliver({ type: "RESET-INDICATION", sgsnNumber: OTHER_PEER }, PEER);
    await rig.attach([imsiAt(2)]);
    expect(rig.engine.status()).toMatchObject({ epoch: 1, dropped: { "unknown-peer": 2 } });
    expect(rig.alarms()).toEqual(["unknown-peer", "unknown-peer"]);
    expect(await rig.engine.get(IMSI)).toBeUndefined();
  });

  test("a message that SCCP returns is reported to O&M with its subscriber (4)", async () => {
    const rig = await connected();
    const alertRequest = Buffer.from("0d01080910100000000010", "hex");
    rig.engine.user.notice(alertRequest, "subsystem failure", PEER);
    expect(rig.engine.alarms.list()).toMatchObject([
      {
        name: "message-returned",
        subject: PEER,
        imsi: IMSI,
        detail: "SCCP returned our ALERT-REQUEST: subsystem failure",
      },
    ]);
  });

  test("an unknown message is answered with its own bytes (16.3)", async () => {
    const rig = await connected();
    rig.deliver(Buffer.from("63aa", "hex"));
    expect(rig.sentOf("MOBILE-STATUS")).toMatchObject([{ gsCause: "message-unknown", erroneousMessage: "63aa" }]);
  });
});

describe("reading", () => {
  test("pages cover every match once", async () => {
    const rig = await connected();
    await rig.attach(many(230));
    await rig.attach(many(20, 230), OTHER_PEER);
    const found = [];
    let cursor;
    do {
      const page = await rig.engine.list({ peer: PEER, state: "Gs-ASSOCIATED", limit: 23, cursor });
      expect(page.items).toHaveLength(23);
      found.push(...page.items.map(({ imsi }) => imsi));
      cursor = page.nextCursor;
    } while (cursor);
    expect(found.sort()).toEqual(many(230));
  });

  test("a consumer that fell behind the cap, or holds an id of another stream, is told so", async () => {
    const rig = await connected({ store: new MemoryStore(50) });
    const { signal } = new AbortController();
    const head = await rig.engine.events.head();
    await rig.attach(many(50));
    expect((await rig.engine.events.next(head, 10, signal)).missed).toBe(false);
    await rig.attach(many(1));
    expect((await rig.engine.events.next(head, 10, signal)).missed).toBe(true);
    expect((await rig.engine.events.next("9999999999999-1", 10, signal)).missed).toBe(true);
  });
});

describe("TMSIs", () => {
  test.each([
    ["a VLR's never begin with 11", false, /^[0-9ab][0-9a-f]{7}$/],
    ["a P-TMSI always does", true, /^[c-f][0-9a-f]{7}$/],
  ])("%s, and each belongs to the shard that asked", (_name, packetSwitched, form) => {
    const source = new TmsiSource("000102030405060708090a0b0c0d0e0f", packetSwitched);
    for (let count = 0; count < 500; count++) {
      const tmsi = source.next("42");
      expect(tmsi).toMatch(form);
      expect(source.shardOf(tmsi)).toBe("42");
    }
  });

  test("one that is taken is replaced, and the old one is freed on completion", async () => {
    const rig = await connected({ settings: { tmsi: "allocate" } });
    const commit = rig.store.commit.bind(rig.store);
    const offered = [];
    rig.store.commit = async (write) =>
      write.claim && offered.push(write.claim) === 1 ? { result: "alias-taken" } : commit(write);
    for (const round of [1, 2]) {
      await rig.attach([IMSI]);
      rig.deliver({ type: "TMSI-REALLOCATION-COMPLETE", imsi: IMSI });
      await expect.poll(async () => `tmsi:${(await rig.engine.get(IMSI)).tmsi}`).toBe(offered[round]);
    }
    expect(await Promise.all(offered.map((alias) => rig.store.find(alias)))).toEqual([[], [], [IMSI]]);
  });
});
