import { expect, it } from "vitest";
import { identityHeard, strangerHeard } from "../../../../src/machines/sgsn/gmm/stranger.js";

const [FOREIGN, LOCAL] = ["80000001", "c0000001"];
const ATTACH = { type: "ATTACH-REQUEST", attachType: "combined", identity: { type: "tmsi", value: LOCAL } };
const IMSI = { type: "imsi", value: "001010123456789" };
const response = (identity) => ({ type: "IDENTITY-RESPONSE", identity });
const heard = (message, tlli = FOREIGN, waiting = undefined) => strangerHeard(waiting, { tlli, message }, 0);

it("4.7.8: an attach with an unknown P-TMSI goes on under the IMSI that the mobile gives", () => {
  const { waiting, answer } = heard(ATTACH);
  expect(answer).toEqual({ type: "IDENTITY-REQUEST", identityType: "imsi" });
  expect(identityHeard(waiting, response(IMSI), 29_999)).toEqual({ message: { ...ATTACH, identity: IMSI } });
});

it("goes on waiting after another identity, and no longer than 30 s", () => {
  const { waiting } = heard(ATTACH);
  expect(identityHeard(waiting, response({ type: "imei", value: "0".repeat(15) }), 1)).toEqual({ waiting });
  expect(identityHeard(waiting, response(IMSI), 30_000).message).toEqual(response(IMSI));
});

it("a frame under a local TLLI makes the mobile attach again, unless its attach waits", () => {
  expect(heard(undefined, LOCAL).answer).toEqual({ type: "DETACH-REQUEST", detachType: "reattach-required" });
  expect(heard(undefined, FOREIGN).answer).toBeUndefined();
  const { waiting } = heard(ATTACH, LOCAL);
  expect(heard(undefined, LOCAL, waiting)).toEqual({ waiting });
});
