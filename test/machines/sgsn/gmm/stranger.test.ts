import { expect, it } from "vitest";
import { answerToStranger } from "../../../../src/machines/sgsn/gmm/stranger.js";

const [FOREIGN, LOCAL] = ["80000001", "c0000001"];

it("a frame under a local TLLI makes the mobile attach again, unless its attach waits", () => {
  expect(answerToStranger({ tlli: LOCAL })).toEqual({ type: "DETACH-REQUEST", detachType: "reattach-required" });
  expect(answerToStranger({ tlli: FOREIGN })).toBeUndefined();
  expect(answerToStranger({ tlli: LOCAL, waits: true })).toBeUndefined();
});
