import { expect, it } from "vitest";
import { FAULTS } from "../soak/faults.js";
import { runSoak } from "../soak/run.js";

it("after each kind of fault, every attached mobile gets its SMS, with no reset", { timeout: 600_000 }, async () => {
  const report = await runSoak({ seed: 1, seconds: 0, print: console.log });
  expect(report, `see ${report.evidence}`).toMatchObject({ violations: [], resets: [], delivered: report.sent });
  expect(report.struck.toSorted()).toEqual(Object.keys(FAULTS).toSorted());
  expect(report.sent).toBeGreaterThanOrEqual(25 * report.struck.length);
});
