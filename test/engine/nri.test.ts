import { expect, it } from "vitest";
import { TmsiSource } from "../../src/engine/tmsi.js";
import { imsiAt, startEngine, updateRequest } from "../support/engine.js";

const KEY = "000102030405060708090a0b0c0d0e0f";

/** TS 23.236 4.3: bit 23 is the NRI's highest, and bit 31 the TMSI's. */
const nriIn = (tmsi: string, bits: number) =>
  Number.parseInt(
    Number.parseInt(tmsi, 16)
      .toString(2)
      .padStart(32, "0")
      .slice(8, 8 + bits),
    2,
  );

it.each([
  [false, { bits: 6, values: [5, 41], nullValue: 0 }, /^[0-9ab]/],
  [true, { bits: 10, values: [0, 512, 1023], nullValue: 7 }, /^[c-f]/],
  [true, { bits: 1, values: [1], nullValue: 0 }, /^[c-f]/],
])("P-TMSI %s with %j: every value is used, and the top bits and the shard hold", (packetSwitched, nri, top) => {
  const source = new TmsiSource(KEY, packetSwitched, nri);
  for (const [from, values] of [
    [source, nri.values],
    [source.withNullNri, [nri.nullValue]],
  ]) {
    const tmsis = Array.from({ length: 200 }, () => from.next("42"));
    expect(new Set(tmsis.map((tmsi) => nriIn(tmsi, nri.bits)))).toEqual(new Set(values));
    expect(tmsis.filter((tmsi) => !top.test(tmsi) || source.shardOf(tmsi) !== "42")).toEqual([]);
  }
});

it("a TMSI from before the NRI is still found, and the next update replaces it", async () => {
  const imsi = imsiAt(1);
  const reallocate = async (rig) => {
    await rig.attach([imsi]);
    rig.deliver({ type: "TMSI-REALLOCATION-COMPLETE", imsi });
    await expect.poll(() => rig.engine.get(imsi)).toMatchObject({ newTmsi: undefined });
    return (await rig.engine.get(imsi)).tmsi;
  };
  const before = await (await startEngine({ settings: { tmsi: "allocate" } })).connect();
  const old = await reallocate(before);
  const nri = { bits: 10, values: [nriIn(old, 10) ^ 1] };
  const after = await (await startEngine({ store: before.store, settings: { tmsi: "allocate", nri } })).connect();
  expect(await after.engine.holderOf("tmsi", old)).toBe(imsi);
  const fresh = await reallocate(after);
  expect(nriIn(fresh, 10)).toBe(nri.values[0]);
  expect(await Promise.all([old, fresh].map((tmsi) => after.engine.holderOf("tmsi", tmsi)))).toEqual([undefined, imsi]);
});

it("with no TMSI free, an update gets cause 22 and the alarm names the remedy", async () => {
  const rig = await (await startEngine({ settings: { tmsi: "allocate" } })).connect();
  rig.store.commit = async () => ({ result: "alias-taken" });
  rig.deliver(updateRequest(imsiAt(1)));
  await expect.poll(() => rig.sentOf("LOCATION-UPDATE-REJECT")).toMatchObject([{ rejectCause: 22 }]);
  expect(rig.engine.alarms.list()).toMatchObject([{ name: "tmsi-exhausted", detail: expect.stringContaining("NRI") }]);
});
