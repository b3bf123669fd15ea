import { expect, test } from "vitest";
import { gbTap } from "../../../src/adapters/bss/tap.js";
import { encodeUi, encodeXid } from "../../../src/protocols/gb/llc/frame.js";
import { hex } from "../../protocols/gmm/samples.js";

const IMSI = "001010000000001";
const END = { host: "127.0.0.1", port: 23000 };
const ui = (sapi: number, text: string) => encodeUi(sapi, 0, hex(text), "ms");

test.each([
  ["DEACTIVATE-PDP-CONTEXT-REQUEST", ui(1, "1a 46 24"), { fields: { ti: 1, cause: 36 } }],
  ["XID", encodeXid(3, hex("1605f0"), "ms", "command"), { fields: { sapi: 3, n201U: 1520 } }],
  [
    "SN-UNITDATA",
    ui(3, "75000007 45000578 00000000 40060000 c6120002 c6120001 c0000050"),
    { fields: { nsapi: 5, npdu: 7, more: true, packet: { protocol: "TCP", length: 1400, destinationPort: 80 } } },
  ],
  ["TOM-ENVELOPE", ui(8, "01 aabb"), { fields: { sapi: 8, protocolDiscriminator: 1, payload: "aabb" } }],
  ["UL-UNITDATA", ui(1, "0a 46"), { fault: { detail: "SM cause is missing or invalid" } }],
  ["UL-UNITDATA", ui(3, "65"), { fault: { detail: "an SNDCP header is cut short" } }],
])("a trace names a frame %s, under its subscriber", (type, frame, expected) => {
  const recorded = [];
  const tap = gbTap({ on: true, record: (message) => recorded.push(message) }, () => IMSI);
  const head = hex("00000002 01 c0000001 000000 0888 00f1100001010001 0e");
  tap("in", Buffer.concat([head, Buffer.of(0x80 | frame.length), frame]), END, END, 7);
  expect(recorded).toMatchObject([{ type, imsi: IMSI, ...expected }]);
});
