import { expect, it } from "vitest";
import { answerLlc, decodeLlc, encodeXid } from "../../../../src/protocols/gb/llc/frame.js";
import { agreedN201, negotiate } from "../../../../src/protocols/gb/llc/xid.js";
import { answerSndcpXid } from "../../../../src/protocols/gb/sndcp/xid.js";
import { hex } from "../../gmm/samples.js";
import { ODD_XID_BLOCKS, XID_BLOCKS } from "./samples.js";

it.each([...XID_BLOCKS, ...ODD_XID_BLOCKS])("6.8: the answer to %s", (_, proposal, answer) => {
  expect(answerSndcpXid(hex(proposal))).toEqual(hex(answer));
});

it("LLC carries the answer in its Layer-3 parameter, which is empty at a node without SNDCP", () => {
  const field = hex(`1605f0 ac30 ${XID_BLOCKS[2][1]}`);
  expect(negotiate(3, field, { sndcp: true })).toEqual(hex(`1605f0 ac24 ${XID_BLOCKS[2][2]}`));
  expect(negotiate(3, field)).toEqual(hex("1605f0 2c"));
  expect(negotiate(1, field, { sndcp: true })).toBeUndefined();
});

it("the answer to every entity at once still fits an LLC parameter", () => {
  const fields = Array.from({ length: 32 }, (_, entity) => [entity, 0]).flat();
  expect(answerSndcpXid(Buffer.of(0, 1, 0, 1, 64, ...fields, 2, 64, ...fields))).toHaveLength(255);
});

it.each([
  ["0100 1605f0", 1520],
  ["160001", 140],
  ["0100", undefined],
])("TS 44.064 8.5.3: the answer to %s settles N201-U at %s", (field, n201) => {
  const answer = answerLlc(encodeXid(3, hex(field), "ms", "command"), { sndcp: true });
  expect([decodeLlc(answer).kind, agreedN201(answer)]).toEqual(["xid", n201]);
});
