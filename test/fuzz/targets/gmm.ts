import assert from "node:assert/strict";
import { ELEMENTS } from "../../../src/protocols/bssap/elements.js";
import { answerLlc, decodeLlc, encodeUi } from "../../../src/protocols/gb/llc/frame.js";
import { negotiate } from "../../../src/protocols/gb/llc/xid.js";
import { decodeDownlink, decodeUplink, encodeDownlink, encodeUplink } from "../../../src/protocols/gmm/codec.js";
import { ROUTING_AREA } from "../../../src/protocols/identity/area.js";
import { refuseSession } from "../../../src/protocols/sm/session.js";
import { ANSWERS, UI_FROM_MS, UNANSWERED, UNPROTECTED } from "../../protocols/gb/llc/samples.js";
import { DOWNLINK, hex, SESSIONS, UPLINK } from "../../protocols/gmm/samples.js";
import type { Target } from "../target.js";

/** Whatever is read can be stored, passed on to Gs, and written so that it reads the same. */
export const gmm: Target = {
  name: "gmm",
  seeds: [...UPLINK, ...DOWNLINK].map(([text]) => hex(text)).concat(SESSIONS.map(([, request]) => hex(request))),
  run(input) {
    const { message, fault } = decodeUplink(input);
    if (message) {
      assert.deepEqual(decodeUplink(encodeUplink(JSON.parse(JSON.stringify(message)))), { message });
      assert.ok(JSON.stringify(message).length < 400);
      if ("identity" in message) assert.ok(!ELEMENTS.mobileIdentity.check(message.identity));
      if ("oldRoutingArea" in message) assert.ok(ROUTING_AREA.parse(message.oldRoutingArea ?? ""));
    }
    const downlink = decodeDownlink(input).message;
    if (downlink) assert.deepEqual(decodeDownlink(encodeDownlink(downlink)).message, downlink);
    return [message?.type ?? fault.detail.replace(/\d+/, ""), downlink?.type, refuseSession(input)?.at(-1)].join();
  },
};

/** Few mutations keep their FCS, so each input also serves as an XID field and as a UI frame's information. */
export const llc: Target = {
  name: "llc",
  seeds: [UI_FROM_MS, UNPROTECTED, ...[...ANSWERS, ...UNANSWERED].map(([, frame]) => frame)].map(hex),
  run(input) {
    const answer = answerLlc(input);
    if (answer) assert.ok(decodeLlc(answer));
    const information = input.subarray(2, -3).subarray(0, 1520);
    const agreed = negotiate(3, information);
    if (agreed) assert.deepEqual(negotiate(3, agreed), agreed);
    const nu = input.length % 512;
    const frame = { kind: "ui", sapi: 1, nu, ciphered: false, information };
    assert.deepEqual(decodeLlc(encodeUi(1, nu, information, "ms")), frame);
    return [decodeLlc(input)?.kind, answer !== undefined, agreed?.length].join();
  },
};
