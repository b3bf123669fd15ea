import { describe, expect, it } from "vitest";
import { ACCEPT, associated, busy, IN_EACH_STATE, PAGE, restarted } from "./rig.js";

const hear = (vlr, event) => vlr.command({ name: "a-interface", event });

it("ends the paging at the mobile's answer, keeping the association (5.2.2)", () => {
  const vlr = associated();
  vlr.command(PAGE);
  expect(hear(vlr, "paging-response")).toMatchObject({ reply: "done", finished: [{ outcome: "answered" }] });
  expect([vlr.ms.state, vlr.timers]).toEqual(["Gs-ASSOCIATED", []]);
});

it("confirms and watches a mobile that answers a search (5.2.1, 6.1)", () => {
  const vlr = restarted();
  vlr.command(PAGE);
  hear(vlr, "paging-response");
  expect([vlr.ms.state, vlr.ms.confirmedByRadioContact, vlr.timers]).toEqual(["Gs-NULL", true, ["implicit-detach"]]);
});

describe.each(IN_EACH_STATE)("in %s", (_state, make) => {
  it.each([
    ["location-update", "a-interface", ["implicit-detach"]],
    ["imsi-detach", "imsi-detached-for-non-gprs", []],
  ])("%s on A leads to Gs-NULL with no word to the SGSN (6.3.4 i)", (event, mark, timers) => {
    const vlr = make();
    expect(hear(vlr, event).sent).toEqual([]);
    expect([vlr.ms.state, vlr.ms.mark, vlr.timers]).toEqual(["Gs-NULL", mark, timers]);
    expect(vlr.command(ACCEPT).refused).toBe("state");
  });
});

it("takes a location update on A as the answer to a paging (5.2.2)", () => {
  expect(hear(busy(), "location-update").finished).toEqual([
    { procedure: "ms-information", outcome: "aborted" },
    { procedure: "page", outcome: "answered" },
  ]);
});
