import { describe, expect, it } from "vitest";
import { RecentCache } from "../../src/engine/cache.js";

describe("the cache of recent entries", () => {
  it("keeps at least the latest `size`, and at most twice as many", () => {
    const cache = new RecentCache(100);
    const keys = Array.from({ length: 1050 }, (_, index) => `00101${index}`);
    for (const key of keys) cache.set(key, key);
    expect(keys.filter((key) => cache.get(key) === key)).toEqual(keys.slice(900));
  });

  it("forgets a key in both generations", () => {
    const cache = new RecentCache(2);
    for (const key of ["a", "b", "a", "c"]) cache.set(key, key);
    cache.delete("a");
    expect(["a", "b", "c"].map((key) => cache.get(key))).toEqual([undefined, "b", "c"]);
    cache.clear();
    expect([cache.get("b"), cache.get("c"), cache.hasRoom]).toEqual([undefined, undefined, true]);
  });
});
