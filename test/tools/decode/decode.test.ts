import { expect, test } from "vitest";
import { readHex } from "../../../src/tools/decode/hex.js";
import { detect, dissect } from "../../../src/tools/decode/layers.js";
import { printable } from "../../../src/tools/printable.js";
import { Gslink } from "../../support/node.js";

// TS 29.018 17.1.3: ALERT-REQUEST. Q.713 4.10: a UDT between SSNs 98. RFC 4666 3.3.1: DATA from 185 to 186.
const ALERT = "0d01080910101032547698";
const UDT = `09000305070242620242620b${ALERT}`;
const DATA = `010001010000003002100027000000b9000000ba03000000${UDT}00`;
const pairs = ALERT.match(/../g) ?? [];
const read = (text: string | Buffer) => readHex(Buffer.from(text)).map((bytes) => bytes.toString("hex"));
const layersOf = (hex: string, reading = {}) => {
  const bytes = Buffer.from(hex, "hex");
  return dissect(detect(bytes), bytes, { variant: "itu", ...reading });
};

test.each([
  pairs.join(" "),
  pairs.join(":").toUpperCase(),
  `0x${ALERT}`,
  `{ ${pairs.map((pair) => `0x${pair.replace(/^0/, "")}`).join(", ")} };`,
  `0000   ${pairs.join(" ")}   .......2Tv.\r\n`,
  "00000000: 0d01 0809 1010 1032 5476 98              .......2Tv.",
  "00000000  0d 01 08 09 10 10 10 32  54 76 98     |.......2Tv.|\n0000000b",
  `\ufeff${ALERT}`,
  Buffer.from(`\ufeff${ALERT}`, "utf16le"),
  Buffer.from(`\ufeff${ALERT}`, "utf16le").swap16(),
])("reads pasted hex, form %#", (text) => expect(read(text)).toEqual([ALERT]));

test("an ASCII column that looks like hex is not data", () => {
  expect(read("0000  61 62   ab\n0000  31 32 33 34   1234")).toEqual(["6162", "31323334"]);
});

test.each([
  ["0d 1", /odd number/],
  ["0d\nzz", /line 2: "zz" is not hex/],
  ["0000  0d 01\n0010  08", /offset 0x2/],
  [" ", /no hex/],
])("refuses %j", (text, reason) => expect(() => read(text)).toThrow(reason));

test("detects each layer", () => {
  const all = layersOf(DATA);
  expect(all).toMatchObject([
    { type: "DATA", fields: { opc: "0.23.1", dpc: "0.23.2" } },
    { type: "UDT", fields: { called: { ssn: 98 } } },
    { type: "ALERT-REQUEST", fields: { imsi: "001010123456789" } },
  ]);
  expect(layersOf(UDT)).toEqual(all.slice(1));
  expect(layersOf(ALERT)).toEqual(all.slice(2));
});

test("reads ANSI addresses", () => {
  const [udt] = layersOf(`090003080d05c36203020105c3620605040b${ALERT}`, { variant: "ansi" });
  expect(udt?.fields).toMatchObject({ called: { pointCode: "1-2-3", ssn: 98 }, calling: { pointCode: "4-5-6" } });
});

test("explains clause 16", () => {
  expect(layersOf("0d")[0]?.fault).toMatch(/16\.4.*MOBILE-STATUS with Gs cause 8/);
  expect(layersOf(`09${ALERT.slice(2)}`)[0]).toMatchObject({ layer: "bssap", fault: expect.stringContaining("16.4") });
  expect(layersOf(ALERT, { receiver: "vlr" })[0]?.fault).toMatch(/wrong direction.*16\.3/);
  expect(layersOf(`${ALERT}7f0100`)[0]?.notes).toEqual([expect.stringMatching(/0x7f is ignored.*16\.5/)]);
});

test("control characters are escaped", () => {
  expect(printable("a\x1b[2J\x9b\n\u202e")).toBe("a\\u001b[2J\\u009b\\u000a\\u202e");
});

test("the exit code tells a bad message from bad input", async () => {
  const runs = [ALERT, "0d", "xyz"].map((hex) => new Gslink("decode", hex).exited);
  expect(await Promise.all(runs)).toMatchObject([{ code: 0 }, { code: 2 }, { code: 1 }]);
}, 60_000);
