import { describe, expect, it, vi } from "vitest";
import { SGSN } from "../../src/machines/sgsn/machine.js";
import { MemoryStore } from "../../src/store/memory.js";
import { CELL, imsiAt, OTHER_PEER, PEER, startEngine, updateRequest } from "../support/engine.js";

const NONE = Number.POSITIVE_INFINITY;
const HOUR = 3_600_000;
const UNLIMITED = { updates: NONE, pagings: NONE, updatesAfterReset: NONE, burst: 1000, resetPeriod: HOUR };
const WAIT = { wait: true };

async function limited(limits, options = {}) {
  const rig = await startEngine(options);
  const limit = (next) => rig.engine.limits.set(new Map([[PEER, { ...UNLIMITED, ...next }]]));
  limit(limits);
  let next = 1000;
  /** How many of that many new subscribers' updates get past the limit. A reject leaves at once. */
  const offer = (count, peer = PEER) => {
    const before = rig.sentOf("LOCATION-UPDATE-REJECT").length;
    for (let n = 0; n < count; n++) rig.deliver(updateRequest(imsiAt(next++), peer), peer);
    return count - (rig.sentOf("LOCATION-UPDATE-REJECT").length - before);
  };
  const series = (name) =>
    rig.engine.statistics
      .readings()
      .find((reading) => reading.name === name)
      .read();
  return { ...rig, limit, offer, series };
}

describe("at a VLR", () => {
  it("rejects a peer's updates past its limit with cause 22, and serves the others", async () => {
    const rig = await limited({ updates: 10 });
    await rig.connect();
    expect([rig.offer(50), rig.offer(50, OTHER_PEER)]).toEqual([10, 50]);
    expect(rig.sentOf("LOCATION-UPDATE-REJECT")[0]).toMatchObject({ peer: PEER, rejectCause: 22 });
    await expect.poll(() => rig.sentOf("LOCATION-UPDATE-ACCEPT").length).toBe(60);
    expect(await rig.engine.counts()).toEqual({ "Gs-ASSOCIATED": 60 });
    expect(rig.engine.alarms.list()).toMatchObject([{ name: "rate-limited", subject: PEER, count: 40 }]);
    expect(rig.series("rate_limited_total")).toContainEqual([[PEER, "updates"], 40]);
    expect(rig.series("rate_limit")).toEqual([[[PEER, "updates"], 10]]);
  });

  it("earns its rate back, saves up one burst at most, and survives a clock that steps back", async () => {
    const rig = await limited({ updates: 10, burst: 2000 });
    await rig.connect();
    const after = (milliseconds) => {
      rig.clock.now += milliseconds;
      return rig.offer(50);
    };
    expect([0, 50, 50, 500, HOUR, -HOUR, 1000].map(after)).toEqual([20, 0, 1, 5, 20, 0, 10]);
    rig.limit({ updates: 100 });
    expect([0, 100].map(after)).toEqual([0, 10]);
    rig.limit({});
    expect(after(0)).toBe(50);
  });

  it("never limits a detach or a reset", async () => {
    const rig = await limited({ updates: 1, pagings: 1 });
    await rig.connect();
    rig.offer(5);
    const detach = { type: "IMSI-DETACH-INDICATION", sgsnNumber: PEER, imsiDetachType: "imsi" };
    for (let n = 0; n < 20; n++) rig.deliver({ ...detach, imsi: imsiAt(n) });
    rig.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    await expect.poll(() => [rig.sentOf("IMSI-DETACH-ACK").length, rig.sentOf("RESET-ACK").length]).toEqual([20, 1]);
  });

  it("takes a reject in later (6.3.2), unless the next try has come, and a flood costs the store a trickle", async () => {
    const rig = await limited({ updates: 2 });
    await rig.connect();
    const [staysAway, returns] = [imsiAt(1), imsiAt(2)];
    await rig.attach([staysAway, returns]);
    const commits = vi.spyOn(rig.store, "commit");
    for (const imsi of [staysAway, returns]) rig.deliver(updateRequest(imsi));
    expect(rig.offer(10_000)).toBe(0);
    expect(commits).not.toHaveBeenCalled();
    rig.clock.now += 1000;
    await rig.attach([returns]);
    await expect.poll(() => rig.engine.get(staysAway)).toMatchObject({ mark: "location-update-rejected" });
    expect(await rig.engine.get(returns)).toMatchObject({ state: "Gs-ASSOCIATED" });
    expect(commits.mock.calls.length).toBeLessThan(1000);
  });

  it("paces the updates after a reset at either end, in every instance and after a restart", async () => {
    const [store, clock] = [new MemoryStore(10_000), { now: 1_800_000_000_000 }];
    const limits = { updates: 30, updatesAfterReset: 5 };
    const rig = await limited(limits, { store, clock });
    await rig.connect();
    expect(rig.offer(50)).toBe(5);
    clock.now += HOUR;
    expect(rig.offer(50)).toBe(30);
    rig.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    await expect.poll(() => rig.engine.peers()[0].limits).toEqual({ updates: 5, pacedUntil: clock.now + HOUR });
    clock.now += HOUR - 1;
    const later = await limited(limits, { store, clock });
    later.route(PEER);
    expect([rig.offer(50), later.offer(50)]).toEqual([5, 5]);
  });

  it("refuses its own pagings past the limit, and counts one whose step ran twice only once", async () => {
    const rig = await limited({ pagings: 2 });
    await rig.connect();
    await rig.attach([imsiAt(1)]);
    vi.spyOn(rig.store, "commit").mockResolvedValueOnce({ result: "void" });
    const page = () => rig.engine.command(imsiAt(1), { name: "page" }, { wait: false });
    await page();
    await page();
    await expect(page()).rejects.toMatchObject({ reason: "overload", message: expect.stringContaining(PEER) });
    expect(rig.sentOf("PAGING-REQUEST")).toHaveLength(2);
    expect(await rig.engine.get(imsiAt(1))).toMatchObject({ state: "Gs-ASSOCIATED" });
  });
});

describe("at an SGSN", () => {
  it("answers a paging past the limit at once, without calling the mobile unreachable or detached", async () => {
    const rig = await limited({ pagings: 1 }, { machine: SGSN });
    await rig.connect();
    for (const n of [1, 2]) rig.deliver({ type: "PAGING-REQUEST", imsi: imsiAt(n), vlrNumber: PEER });
    expect(rig.sent.at(-1)).toEqual({
      peer: PEER,
      type: "MS-UNREACHABLE",
      imsi: imsiAt(2),
      gsCause: "normal-unspecified",
    });
    expect(rig.sentOf("MS-UNREACHABLE")).toHaveLength(1);
  });

  it("answers its own update past the limit as a congested VLR would, and keeps an association", async () => {
    const rig = await limited({ updates: 1 }, { machine: SGSN });
    await rig.connect();
    const update = (imsi) => rig.engine.command(imsi, { name: "location-update", type: "normal", cell: CELL }, WAIT);
    const first = update(imsiAt(1));
    await expect.poll(() => rig.sentOf("LOCATION-UPDATE-REQUEST")).toHaveLength(1);
    rig.deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi: imsiAt(1), locationArea: "001-01-4660" });
    await first;
    const congested = { outcome: "rejected", details: { cause: 22 } };
    expect(await update(imsiAt(1))).toMatchObject({ ...congested, association: { state: "Gs-ASSOCIATED" } });
    expect(await update(imsiAt(2))).toMatchObject(congested);
    expect(await rig.engine.get(imsiAt(2))).toBeUndefined();
    expect(rig.sentOf("LOCATION-UPDATE-REQUEST")).toHaveLength(1);
  });
});
