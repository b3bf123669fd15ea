/** One suite for every store. */
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { comparePlaces, type Store, type Write } from "../../src/store/store.js";

export const IMSI = "001010123456789";
const NEIGHBOUR = "001010000000089";

export function write(imsi: string, rev: number, more: Partial<Write> = {}): Write {
  const fields = ["state", "Gs-ASSOCIATED", "rev", `${rev + 1}`, "updatedAt", `${1001 + rev}`];
  return { imsi, rev, updatedAt: rev && 1000 + rev, epoch: 0, fields, events: [], ...more };
}

export function storeContract(name: string, make: (maxEvents: number) => Store): void {
  describe(name, () => {
    let store: Store;
    const events = async (after = "0-0") => (await store.readEvents(after, 5000)).rows.map(({ json }) => json);

    beforeEach(async () => {
      store = make(200);
      await store.open({ available() {}, unavailable() {} });
    });
    afterEach(() => store.close());

    test("commits a record with its index, timer, alias and event", async () => {
      const all = { join: "A:1:0", due: 500, claim: "tmsi:1a2b3c4d", events: ['{"n":"é\\n"}'] };
      expect(await store.commit(write(IMSI, 0, all))).toEqual({ result: "ok" });
      expect(await store.read(IMSI)).toEqual({ state: "Gs-ASSOCIATED", rev: "1", updatedAt: "1001" });
      expect(await store.groups()).toEqual(new Map([["A:1:0", 1]]));
      expect(await store.find("tmsi:1a2b3c4d")).toEqual([IMSI]);
      expect(await store.find("tmsi:1a2b3c4d", "88")).toEqual([]);
      expect(await store.due(500, 100, 900)).toEqual([IMSI]);
      await expect.poll(() => events()).toEqual(['{"n":"é\\n"}']);
    });

    test("what is owed is committed with a record, outlasts it, and can be cleared without one", async () => {
      await store.commit(write(IMSI, 0, { owed: "gprs" }));
      await store.commit(write(IMSI, 0, { owed: "refused with its write" }));
      expect([await store.owed("89"), await store.owed("88")]).toEqual([{ [IMSI]: "gprs" }, {}]);
      await store.commit(write(IMSI, 1, { fields: [] }));
      expect(await store.owed("89")).toEqual({ [IMSI]: "gprs" });
      await store.commit(write(IMSI, 0, { fields: undefined, owed: "" }));
      expect(await store.owed("89")).toEqual({});
    });

    test("a conflict returns the record and changes nothing", async () => {
      await store.commit(write(IMSI, 0));
      const late = await store.commit(
        write(IMSI, 0, { join: "B:1:0", due: 1, link: ["tmsi:00000001"], events: ["{}"] }),
      );
      expect(late).toEqual({ result: "conflict", row: { state: "Gs-ASSOCIATED", rev: "1", updatedAt: "1001" } });
      const traces = [store.groups(), store.due(9, 100, 9), store.find("tmsi:00000001"), events()];
      expect(await Promise.all(traces)).toEqual([new Map(), [], [], []]);
    });

    test("a record that was deleted, or made again up to the same rev, is a conflict", async () => {
      await store.commit(write(IMSI, 0));
      await store.commit(write(IMSI, 1, { fields: [] }));
      expect(await store.commit(write(IMSI, 1))).toEqual({ result: "conflict", row: undefined });
      await store.commit(write(IMSI, 0, { fields: ["rev", "1", "updatedAt", "7777"] }));
      expect((await store.commit(write(IMSI, 1))).result).toBe("conflict");
    });

    test("of writes that race for one rev, one wins", async () => {
      const results = await Promise.all(Array.from({ length: 600 }, () => store.commit(write(IMSI, 0))));
      expect(results.filter(({ result }) => result === "ok")).toHaveLength(1);
    });

    test("the writes of one batch keep their own fields, however alike or long they are", async () => {
      const sample = fc.array(
        fc.array(fc.constantFrom("a", "a", "a", "a", "a", "b", "", 'é"'), { maxLength: 60, size: "max" }),
        { minLength: 40 },
      );
      const rows = fc.sample(sample, { seed: 1, numRuns: 1 })[0].map((values, index) => ({
        rev: "1",
        ...Object.fromEntries(values.map((value, at) => [`f${at}`, index % 4 ? "a" : value])),
      }));
      const imsis = rows.map((_, index) => `00101${10_000_000 + index}89`);
      await Promise.all(
        rows.map((row, at) => store.commit(write(imsis[at], 0, { fields: Object.entries(row).flat() }))),
      );
      expect(await Promise.all(imsis.map((imsi) => store.read(imsi)))).toEqual(rows);
    });

    test("a write replaces the whole record, and one without fields only checks it", async () => {
      await store.commit(write(IMSI, 0));
      expect(await store.commit(write(IMSI, 1, { fields: undefined, events: ["{}"] }))).toEqual({ result: "ok" });
      await store.commit(write(IMSI, 1, { fields: ["rev", "2"] }));
      expect(await store.read(IMSI)).toEqual({ rev: "2" });
      await expect.poll(() => events()).toEqual(["{}"]);
    });

    test("an alias is claimed by one record at a time, and only its holder frees it", async () => {
      const claim = "tmsi:1a2b3c4d";
      await store.commit(write(IMSI, 0, { claim }));
      expect(await store.commit(write(NEIGHBOUR, 0, { claim }))).toEqual({ result: "alias-taken" });
      await store.commit(write(NEIGHBOUR, 0, { unlink: [claim] }));
      expect(await store.find(claim, "89")).toEqual([IMSI]);
      await store.commit(write(IMSI, 1, { unlink: [claim] }));
      expect(await store.commit(write(NEIGHBOUR, 1, { claim }))).toEqual({ result: "ok" });
    });

    test("a due timer is leased, and a stopped one is gone", async () => {
      await store.commit(write(IMSI, 0, { due: 1_800_000_000_500 }));
      expect(await store.due(1_800_000_000_499, 100, 1_800_000_002_000)).toEqual([]);
      expect(await store.due(1_800_000_000_500, 100, 1_800_000_002_000)).toEqual([IMSI]);
      expect(await store.due(1_800_000_001_999, 100, 1_800_000_004_000)).toEqual([]);
      expect(await store.due(1_800_000_002_000, 100, 1_800_000_004_000)).toEqual([IMSI]);
      await store.commit(write(IMSI, 1, { due: 0 }));
      expect(await store.due(1_900_000_000_000, 100, 0)).toEqual([]);
    });

    test("groups count and list their members, and one that is dropped is forgotten", async () => {
      await store.commit(write(IMSI, 0, { join: "A:1:0" }));
      await store.commit(write(NEIGHBOUR, 0, { join: "A:1:0" }));
      await store.commit(write("001010000000001", 0, { join: "A:1:0" }));
      expect([await store.groups(), await store.groups("89")]).toEqual([3, 2].map((n) => new Map([["A:1:0", n]])));
      expect(await store.members("89", ["A:1:0"], "", 1)).toEqual([NEIGHBOUR]);
      expect(await store.members("89", ["A:1:0"], NEIGHBOUR, 5)).toEqual([IMSI]);
      for (const imsi of [IMSI, NEIGHBOUR]) await store.commit(write(imsi, 1, { leave: "A:1:0", join: "B:1:1" }));
      expect(await store.groups("89")).toEqual(new Map([["B:1:1", 2]]));
      await store.dropGroup("89", "B:1:1");
      expect([await store.groups("89"), await store.members("89", undefined, "", 5)]).toEqual([new Map(), []]);
    });

    test("large groups list every member once, in one order, while members come and go", async () => {
      const imsis = Array.from(
        { length: 900 },
        (_, index) => `${index % 2 ? "00101" : "9"}${1_000_000 + index * 37}89`,
      );
      const groupOf = (index) => (index % 9 ? "A:1:0" : "B:1:0");
      await Promise.all(imsis.map((imsi, index) => store.commit(write(imsi, 0, { join: groupOf(index) }))));
      const listed = async (groups) => {
        const all = [];
        for (let page = [""]; page.length > 0; all.push(...page))
          page = await store.members("89", groups, page.at(-1), 97);
        return all;
      };
      const inOrder = (wanted) => imsis.filter((_, index) => wanted(index)).sort(comparePlaces);
      expect(await listed(undefined)).toEqual(inOrder(() => true));
      expect(await listed(["B:1:0", "C:1:0"])).toEqual(inOrder((index) => index % 9 === 0));

      const stays = (index) => index % 100 === 1;
      const leave = (imsi, index) =>
        stays(index) || store.commit(write(imsi, 1, { fields: [], leave: groupOf(index) }));
      await Promise.all(imsis.map(leave));
      expect(await listed(undefined)).toEqual(inOrder(stays));
      expect(await store.groups()).toEqual(
        new Map([
          ["A:1:0", 8],
          ["B:1:0", 1],
        ]),
      );
    });

    test("the node's state is compared and set, and its epoch fences earlier steps", async () => {
      expect(await store.readNode()).toEqual({ rev: 0 });
      expect(await store.commitNode(0, "{}", 3, ['{"type":"reset"}'])).toBe(true);
      expect(await store.commitNode(0, "[]", 4, ["{}"])).toBe(false);
      await store.fence(3);
      await store.fence(1);
      expect(await store.readNode()).toEqual({ rev: 1, json: "{}" });
      expect(await store.commit(write(IMSI, 0, { epoch: 2 }))).toEqual({ result: "stale" });
      expect(await store.commit(write(IMSI, 0, { epoch: 3 }))).toEqual({ result: "ok" });
      expect(await events()).toEqual(['{"type":"reset"}']);
    });

    test("the event stream resumes after an id, and is capped", async () => {
      await store.appendEvents(["1", "2", "3"]);
      const { rows, head } = await store.readEvents("0-0", 2);
      expect(head).toMatch(/^\d+-3$/);
      expect(await events(rows[1]?.id)).toEqual(["3"]);
      expect(await events(head)).toEqual([]);
      await store.appendEvents(Array.from({ length: 2000 }, (_, index) => `${index}`));
      const kept = await events();
      expect(kept.at(-1)).toBe("1999");
      expect(kept.length).toBeGreaterThanOrEqual(200);
      expect(kept.length).toBeLessThanOrEqual(300);
    });
  });
}
