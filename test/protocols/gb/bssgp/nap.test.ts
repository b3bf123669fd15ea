import { expect, it, onTestFinished, vi } from "vitest";
import { systemClock } from "../../../../src/protocols/gb/bssgp/clock.js";

it("ends waits of under a millisecond unless they are cancelled, and sleeps in place of polling", async () => {
  const turns = vi.spyOn(globalThis, "setImmediate");
  onTestFinished(() => turns.mockRestore());
  const ended: string[] = [];
  await new Promise<void>((resolve) => {
    systemClock.after(0.1, () => ended.push("first"));
    systemClock.after(0.2, () => ended.push("cancelled"))();
    systemClock.after(0.9, resolve);
  });
  expect(ended).toEqual(["first"]);
  expect(turns.mock.calls.length).toBeLessThanOrEqual(2);
});
