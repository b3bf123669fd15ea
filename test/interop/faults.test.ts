import { describe, expect, it } from "vitest";
import { runFaults } from "../faults/run.js";

describe("under traffic", () => {
  it("every acknowledged change outlives the faults, or a reset announces its loss", async () => {
    const faults = ["kill-instance", "cut-link", "kill-redis", "roll-back-redis"];
    const report = await runFaults({ seed: 1, seconds: 0, faults });
    expect(report.violations).toEqual([]);
    expect(report.struck.toSorted()).toEqual(faults.toSorted());
    expect(report.announced).toBeGreaterThan(0);
  });
});
