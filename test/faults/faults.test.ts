import { describe, expect, it } from "vitest";
import { startInProcess } from "../support/node.js";
import { DETACH, Ledger } from "./ledger.js";
import { runFaults } from "./run.js";
import { cellIn, imsiAt } from "./sgsn.js";
import { keyOf } from "./site.js";

describe("under traffic", { timeout: 120_000 }, () => {
  it("records deleted behind the node's back fail the run", async () => {
    const keys = Array.from({ length: 30 }, (_, index) => keyOf(imsiAt(index)));
    const tamper = (site) => site.inRedis((redis) => redis.del(keys));
    const { violations } = await runFaults({
      seed: 1,
      seconds: 0,
      faults: ["cut-link"],
      tamper,
      start: startInProcess,
    });
    expect(violations.length).toBeGreaterThan(0);
    for (const line of violations) expect(line).toMatch(/^after cut-link, 0010100000000[0-2]\d: its update/);
  });
});

describe("the audit", () => {
  const imsi = imsiAt(1);
  const associated = (lac) => ({ state: "Gs-ASSOCIATED", cell: cellIn(lac) });
  const STEPS = {
    reset: (ledger) => ledger.received({ type: "RESET-INDICATION" }),
    update1: (ledger) => ledger.sent(imsi, 1),
    update2: (ledger) => ledger.sent(imsi, 2),
    detach: (ledger) => ledger.sent(imsi, DETACH),
    accept1: (ledger) => ledger.received({ type: "LOCATION-UPDATE-ACCEPT", imsi, lac: 1 }),
    accept2: (ledger) => ledger.received({ type: "LOCATION-UPDATE-ACCEPT", imsi, lac: 2 }),
    ack: (ledger) => ledger.received({ type: "IMSI-DETACH-ACK", imsi }),
  };

  it.each([
    ["update1 accept1", associated(1), "present"],
    ["update1 accept1", undefined, "lost"],
    ["update1 accept1", { state: "Gs-NULL", cell: cellIn(1) }, "lost"],
    ["update1 accept1 reset", undefined, "announced"],
    ["update1 reset accept1", undefined, "lost"],
    ["update1 accept1 update2", associated(1), "present"],
    ["update1 accept1 update2", associated(2), "present"],
    ["update1 accept1 reset update2 accept2", associated(1), "lost"],
    ["update1 accept1 detach ack", associated(1), "lost"],
  ])("after %s, finds %j %s", async (steps, record, verdict) => {
    const ledger = new Ledger();
    for (const name of steps.split(" ")) STEPS[name](ledger);
    const audit = await ledger.audit(async () => new Map([[imsi, record]]));
    expect({ ...audit, lost: audit.lost.length }).toEqual({ present: 0, announced: 0, lost: 0, [verdict]: 1 });
  });
});
