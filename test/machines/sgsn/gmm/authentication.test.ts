import { describe, expect, it } from "vitest";
import type { Result } from "../../../support/machine.js";
import { ACCEPT, imsi, SECOND_AREA_CELL, type Sgsn } from "../rig.js";
import { ATTACH, accepted, attached, complete, edges, IMEISV, onGb, PERIODIC, SECOND, told, up } from "./rig.js";

const VECTOR = { rand: "11".repeat(16), autn: "22".repeat(16), responses: ["a1a2a3a4a5a6a7a8", "b1b2b3b4"] };
const FROM = { tlli: "7c000009", cell: SECOND_AREA_CELL };
const REJECTED = [{ type: "AUTHENTICATION-AND-CIPHERING-REJECT" }];
const SYNCH = { type: "AUTHENTICATION-AND-CIPHERING-FAILURE", cause: 21, auts: "33".repeat(14) } as const;

function hlr(sgsn: Sgsn, asking: Result, answer = {}): Result {
  return sgsn.command({ name: "hlr-answer", id: edges(asking, "hlr")[0].id, ...answer });
}

/** Starts an attach, and returns the means to answer its challenge. */
function challenged(sgsn: Sgsn, from = FROM) {
  sgsn.settings = onGb("gsup").settings;
  const [challenge] = told(hlr(sgsn, up(sgsn, ATTACH, from), { vector: VECTOR }));
  expect(challenge).toMatchObject({ rand: VECTOR.rand, autn: VECTOR.autn });
  return (response?: string, offset = 0) => {
    const reference = (challenge.reference + offset) % 16;
    return up(sgsn, { type: "AUTHENTICATION-AND-CIPHERING-RESPONSE", reference, response, imeisv: IMEISV }, from);
  };
}

const FAILURES: [string, (sgsn: Sgsn) => Result, object[]][] = [
  ["a wrong response", (sgsn) => challenged(sgsn)("a1a2a3a4"), REJECTED],
  ["no response", (sgsn) => challenged(sgsn)(), REJECTED],
  ["a MAC failure", (sgsn) => challenged(sgsn) && up(sgsn, { ...SYNCH, cause: 20 }, FROM), REJECTED],
  [
    "a silent mobile",
    (sgsn) => challenged(sgsn) && sgsn.elapse(30 * SECOND),
    Array(4).fill({ type: "AUTHENTICATION-AND-CIPHERING-REQUEST", rand: VECTOR.rand }),
  ],
  [
    "a detach",
    (sgsn) => challenged(sgsn) && up(sgsn, { type: "DETACH-REQUEST", detachType: "combined", switchOff: false }, FROM),
    [{ type: "DETACH-ACCEPT" }],
  ],
  [
    "the HLR's refusal",
    (sgsn) => hlr(sgsn, up(sgsn, ATTACH, FROM), { cause: 2 }),
    [{ type: "ATTACH-REJECT", cause: 2 }],
  ],
  ["no vector", (sgsn) => hlr(sgsn, up(sgsn, ATTACH, FROM)), [{ type: "ATTACH-REJECT", cause: 17 }]],
  ["a silent HLR", (sgsn) => up(sgsn, ATTACH, FROM) && sgsn.elapse(6 * SECOND), [{ type: "ATTACH-REJECT", cause: 17 }]],
];

describe("authentication (TS 24.008 4.7.7)", () => {
  it.each(VECTOR.responses)("admits the response %s, once the HLR consents", (response) => {
    const sgsn = onGb("gsup");
    const answered = challenged(sgsn)(response);
    expect([answered.sent, edges(answered, "hlr")]).toMatchObject([[], [{ ask: "location" }]]);
    expect(hlr(sgsn, answered).sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST", imeisv: IMEISV }]);
    expect(sgsn.timers).toEqual(["T3314", "T6-1"]);
    expect(JSON.stringify(sgsn.ms)).not.toContain(response);
  });

  it("ignores another reference, a repeated request and a stale answer of the HLR", () => {
    const sgsn = onGb("gsup");
    const respond = challenged(sgsn);
    const ignored = [
      respond("00000000", 1),
      up(sgsn, ATTACH, FROM),
      sgsn.command({ name: "hlr-answer", id: 1, cause: 2 }),
    ];
    expect(ignored.flatMap(({ effects }) => effects).filter(({ kind }) => kind !== "reply")).toEqual([]);
    expect(edges(respond("b1b2b3b4"), "hlr")).toHaveLength(1);
  });

  it("resynchronises once (4.7.7.5.1)", () => {
    const sgsn = onGb("gsup");
    challenged(sgsn);
    const asked = up(sgsn, SYNCH, FROM);
    expect(edges(asked, "hlr")).toMatchObject([{ ask: "vector", auts: SYNCH.auts, rand: VECTOR.rand }]);
    hlr(sgsn, asked, { vector: VECTOR });
    expect(told(up(sgsn, SYNCH, FROM))).toEqual(REJECTED);
  });

  it("shows a mobile as idle until it is admitted", () => {
    const sgsn = onGb("gsup");
    challenged(sgsn);
    const answer = sgsn.receive({ type: "MS-INFORMATION-REQUEST", imsi, requested: ["imei"] });
    expect(answer.sent).toMatchObject([{ msState: "idle" }]);
  });

  it("ends the earlier context of an authenticated mobile that the HLR refuses (TS 29.018 8.2.1)", () => {
    const sgsn = attached();
    const refused = hlr(sgsn, challenged(sgsn)("b1b2b3b4"), { cause: 7 });
    expect(told(refused)).toEqual([{ type: "ATTACH-REJECT", cause: 7 }]);
    expect(refused.sent).toMatchObject([{ gprsDetachType: "gprs-not-allowed" }]);
    expect(sgsn.ms.gmm).toBe("GMM-DEREGISTERED");
  });
});

describe("an attach that is not authenticated", () => {
  it.each(FAILURES)("leaves no record after %s", (_, fail, answers) => {
    const sgsn = onGb("gsup");
    expect(told(fail(sgsn))).toMatchObject(answers);
    expect(sgsn.ms.rev).toBe(0);
  });

  it.each(FAILURES)("leaves a context as it was after %s", (_, fail) => {
    const sgsn = attached();
    sgsn.settings = onGb("gsup").settings;
    const { rev, updatedAt, llcSequence, ...before } = sgsn.ms;
    const result = fail(sgsn);
    expect(result.sent).toEqual([]);
    for (const frame of edges(result, "mobile")) expect(frame).toMatchObject(FROM);
    expect(sgsn.ms).toMatchObject(before);
  });

  it("does not remove a record that REST made", () => {
    const sgsn = onGb("gsup");
    sgsn.command({ name: "update", mobile: { imeisv: IMEISV } });
    challenged(sgsn)("00000000");
    expect(sgsn.ms.imeisv).toBe(IMEISV);
  });

  it("does not cost the real mobile its completion", () => {
    const sgsn = accepted();
    challenged(sgsn);
    expect(complete(sgsn, "ATTACH-COMPLETE").sent).toMatchObject([{ type: "TMSI-REALLOCATION-COMPLETE" }]);
  });

  it("does not cost the real mobile the VLR's answer", () => {
    const sgsn = attached();
    sgsn.reset("peer");
    up(sgsn, PERIODIC);
    challenged(sgsn);
    expect(edges(sgsn.receive(ACCEPT), "mobile")).toMatchObject([{ tlli: sgsn.ms.ptmsi }]);
  });

  it("goes on when the earlier context ends", () => {
    const sgsn = attached();
    const respond = challenged(sgsn);
    sgsn.command({ name: "detach", type: "implicit" });
    expect(sgsn.timers).toContain("T3360");
    expect(hlr(sgsn, respond("b1b2b3b4")).sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST" }]);
  });
});
