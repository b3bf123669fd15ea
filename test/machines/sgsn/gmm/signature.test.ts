import { describe, expect, it } from "vitest";
import { ACCEPT, CELL, SECOND_AREA_CELL } from "../rig.js";
import { withGgsn } from "../sm/rig.js";
import { ATTACH, attached, complete, edges, onGb, PERIODIC, SAME_AREA_CELL, SECOND, told, UPDATE, up } from "./rig.js";

const VECTOR = { rand: "11".repeat(16), responses: ["b1b2b3b4"] };
const DETACH = { type: "DETACH-REQUEST", detachType: "combined", switchOff: false };
const ELSEWHERE = { cell: SECOND_AREA_CELL };

const hlr = (sgsn, asking, answer = {}) =>
  sgsn.command({ name: "hlr-answer", id: edges(asking, "hlr")[0].id, ...answer });

function respond(sgsn, asking, response, from) {
  const [{ reference }] = told(hlr(sgsn, asking, { vector: VECTOR }));
  return up(sgsn, { type: "AUTHENTICATION-AND-CIPHERING-RESPONSE", reference, response }, from);
}

function authenticated() {
  const sgsn = onGb("gsup");
  hlr(sgsn, respond(sgsn, up(sgsn, ATTACH), "b1b2b3b4", { cell: CELL }));
  const [{ signature }] = told(sgsn.receive(ACCEPT));
  complete(sgsn, "ATTACH-COMPLETE");
  expect(signature).toMatch(/^[\da-f]{6}$/);
  return { sgsn, signature };
}

describe("the P-TMSI signature (TS 24.008 4.7.1.3)", () => {
  it("spares an update and a detach the authentication, and is renewed by each accept", () => {
    const { sgsn, signature } = authenticated();
    const [accept] = told(up(sgsn, { ...PERIODIC, signature }));
    expect([accept.type, accept.signature === signature]).toEqual(["ROUTING-AREA-UPDATE-ACCEPT", false]);
    expect(up(sgsn, { ...DETACH, signature: accept.signature }).sent).toMatchObject([
      { type: "IMSI-DETACH-INDICATION" },
    ]);
  });

  it("still takes the one before from a mobile that missed the accept, until the new one is used", () => {
    const { sgsn, signature } = authenticated();
    up(sgsn, { ...PERIODIC, signature });
    const [accept] = told(up(sgsn, { ...PERIODIC, signature }));
    up(sgsn, { ...PERIODIC, signature: accept.signature });
    expect(edges(up(sgsn, { ...PERIODIC, signature }), "hlr")).toHaveLength(1);
  });

  const requests = [UPDATE, PERIODIC, DETACH, { ...DETACH, switchOff: true }].flatMap((request) => [
    request,
    { ...request, signature: "000000" },
  ]);

  it.each(requests)("a $type with signature $signature changes nothing for one who cannot authenticate", (request) => {
    for (const fail of [
      (sgsn, asking) => respond(sgsn, asking, "00000000", ELSEWHERE),
      (sgsn, asking) => hlr(sgsn, asking, { vector: VECTOR }) && sgsn.elapse(30 * SECOND),
      (sgsn, asking) => hlr(sgsn, asking, { cause: 2 }),
      (sgsn) => sgsn.elapse(6 * SECOND),
    ]) {
      const { sgsn, signature } = authenticated();
      const { ptmsi } = sgsn.ms;
      const asking = up(sgsn, request, ELSEWHERE);
      const failed = fail(sgsn, asking);
      expect([asking.sent, failed.sent, failed.events]).toMatchObject([[], [], [{ type: "request-refused" }]]);
      expect(edges(failed, "mobile").filter(({ cell }) => cell === CELL)).toEqual([]);
      expect(sgsn.ms).toMatchObject({
        gmm: "GMM-REGISTERED",
        state: "Gs-ASSOCIATED",
        cell: CELL,
        ptmsi,
        signature,
        candidate: undefined,
      });
    }
  });

  it.each([
    [UPDATE, "LOCATION-UPDATE-REQUEST"],
    [DETACH, "IMSI-DETACH-INDICATION"],
  ])("a $type without one is obeyed after authentication, with no new location at the HLR", (request, type) => {
    const { sgsn } = authenticated();
    const obeyed = respond(sgsn, up(sgsn, request, ELSEWHERE), "b1b2b3b4", ELSEWHERE);
    expect([obeyed.sent, edges(obeyed, "hlr"), sgsn.ms.cell]).toMatchObject([[{ type }], [], SECOND_AREA_CELL]);
  });

  it("shows whose a detach under a foreign TLLI is, which names no routing area", () => {
    const { sgsn, signature } = authenticated();
    const from = { ...ELSEWHERE, tlli: `8${sgsn.ms.ptmsi.slice(1)}` };
    expect(up(sgsn, { ...DETACH, signature: "000000" }, from).refused).toBe("unknown");
    up(sgsn, { ...DETACH, switchOff: true, signature }, from);
    expect(sgsn.ms.gmm).toBe("GMM-DEREGISTERED");
  });

  it("gives one to a mobile that attached before there were any", () => {
    const sgsn = attached();
    sgsn.settings = onGb("gsup").settings;
    expect(told(respond(sgsn, up(sgsn, PERIODIC), "b1b2b3b4"))[0].signature).toBe(sgsn.ms.signature ?? "none");
  });

  it("fetches the subscription of such a mobile, for a node that has a GGSN", () => {
    const sgsn = attached();
    sgsn.settings = withGgsn({}, onGb("gsup")).settings;
    const asking = respond(sgsn, up(sgsn, PERIODIC), "b1b2b3b4");
    const contexts = [{ id: 1, apn: "corp" }];
    sgsn.command({ name: "subscriber-data", id: edges(asking, "hlr")[0].id, contexts });
    expect([told(hlr(sgsn, asking)), sgsn.ms.subscription]).toMatchObject([
      [{ type: "ROUTING-AREA-UPDATE-ACCEPT" }],
      contexts,
    ]);
  });

  it.each([
    ["any frame from another routing area", undefined, SECOND_AREA_CELL],
    ["an answer to no challenge", { type: "AUTHENTICATION-AND-CIPHERING-RESPONSE", reference: 0 }, SAME_AREA_CELL],
  ])("is not got round by %s", (_, message, cell) => {
    const { sgsn } = authenticated();
    up(sgsn, message, { cell });
    expect(sgsn.ms.cell).toBe(CELL);
    up(sgsn, undefined, { cell: SAME_AREA_CELL });
    expect(sgsn.ms.cell).toBe(SAME_AREA_CELL);
  });

  it("drops a claim when the mobile itself signs a request", () => {
    const { sgsn, signature } = authenticated();
    const asking = up(sgsn, DETACH);
    up(sgsn, { ...PERIODIC, signature });
    expect([told(hlr(sgsn, asking, { vector: VECTOR })), sgsn.ms.candidate]).toEqual([[], undefined]);
  });

  it("is neither given nor asked for with accept-all", () => {
    const [accept] = told(up(attached(), { ...PERIODIC, signature: "000000" }));
    expect([accept.type, accept.signature]).toEqual(["ROUTING-AREA-UPDATE-ACCEPT", undefined]);
  });
});
