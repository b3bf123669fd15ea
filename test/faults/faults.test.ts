import { describe, expect, it } from "vitest";
import { Excuses } from "./excuses.js";
import { Ledger } from "./ledger.js";
import { cellIn, imsiAt } from "./sgsn.js";

describe("the ledger", () => {
  const imsi = imsiAt(1);
  const associated = (lac) => ({ state: "Gs-ASSOCIATED", cell: cellIn(lac) });
  const STEPS = {
    reset: (ledger) => ledger.reset({ at: 0, instance: 0 }),
    update1: (ledger) => ledger.sent(imsi, 1),
    update2: (ledger) => ledger.sent(imsi, 2),
    detach: (ledger) => ledger.sent(imsi, "detach"),
    delete: (ledger) => ledger.sent(imsi, "delete"),
    ack: (ledger) => ledger.acknowledged(imsi, { at: 1, instance: 0 }),
    ackBeside: (ledger) => ledger.acknowledged(imsi, { at: 1, instance: 1 }),
    lateAckBeside: (ledger) => ledger.acknowledged(imsi, { at: 1000, instance: 1 }),
    passedOn: (ledger) => ledger.passedOn(imsi, { at: 1, instance: 0 }),
    refused: (ledger) => ledger.refused(imsi),
    read1: (ledger) => ledger.carryOver(new Map([[imsi, associated(1)]])),
  };

  it.each([
    ["update1 ack", associated(1), "present"],
    ["update1 ack", undefined, "lost"],
    ["update1 ack", { state: "Gs-NULL", cell: cellIn(1) }, "lost"],
    ["update1 ack reset", undefined, "announced"],
    ["update1 reset ack", undefined, "lost"],
    ["update1 reset ackBeside", undefined, "crossed"],
    ["update1 reset lateAckBeside", undefined, "lost"],
    ["reset update1 ackBeside", undefined, "lost"],
    ["update1 ack update2", associated(1), "present"],
    ["update1 ack update2", associated(2), "present"],
    ["update1 ack update2 ack reset", associated(1), "lost"],
    ["update1 ack detach ack", associated(1), "lost"],
    ["update1 passedOn", { state: "LA-UPDATE-REQUESTED", cell: cellIn(1) }, "present"],
    ["update1 passedOn", undefined, "lost"],
    ["update1 ack delete", undefined, "present"],
    ["update1 ack delete refused", undefined, "lost"],
    ["update1 ack delete read1", undefined, "lost"],
    ["update1 refused", associated(1), "lost"],
  ])("after %s, finds %j %s", (steps, record, verdict) => {
    const ledger = new Ledger();
    for (const name of steps.split(" ")) STEPS[name](ledger);
    const verdicts = ledger.judge(new Map([[imsi, record]]));
    const none = { present: 0, announced: 0, crossed: 0, lost: 0 };
    expect({ ...verdicts, lost: verdicts.lost.length }).toEqual({ ...none, [verdict]: 1 });
  });
});

describe("the excuses for a reset", () => {
  const STEPS = {
    flush: (excuses) => excuses.loss(20_000),
    failover: (excuses) => excuses.doubt(20_000, 23_000),
    kill: (excuses) => excuses.death(0, 21_000),
    shortFreeze: (excuses) => excuses.absence(0, 21_000, 24_000),
    longFreeze: (excuses) => excuses.absence(0, 21_000, 28_000),
    earlierFreeze: (excuses) => excuses.absence(0, 10_000, 19_000),
  };
  const having = (steps) => {
    const excuses = new Excuses();
    for (const name of steps.split(" ")) STEPS[name](excuses);
    return excuses;
  };

  it.each([
    ["flush", 1],
    ["failover", 0],
    ["kill", 0],
    ["failover shortFreeze", 0],
    ["failover earlierFreeze", 0],
    ["failover longFreeze", 1],
    ["failover kill", 1],
    ["flush failover kill", 1],
  ])("after %s allow %i", (steps, allowed) => {
    expect(having(steps).allowed).toBe(allowed);
  });

  it("take an indication for a repeat only if the answer to the one before went to an absent instance", () => {
    const twice = (instance) => [20_500, 24_500].map((at) => ({ at, instance, stragglers: [] }));
    expect(having("flush kill").distinct(twice(0))).toBe(1);
    expect(having("flush kill").distinct(twice(1))).toBe(2);
  });

  it.each([
    [{ instance: 0, at: 24_010 }, 1],
    [{ instance: 1, at: 24_010 }, 2],
    [{ instance: 0, at: 24_030 }, 2],
  ])("after the stale acknowledgement %j, count %i resets", (straggler, count) => {
    const first = { at: 22_000, instance: 1, stragglers: [straggler] };
    expect(having("flush shortFreeze").distinct([first, { at: 24_020, instance: 0, stragglers: [] }])).toBe(count);
  });
});
