/** Other projects' test messages, from the directory beside the checkout or else GSLINK_VECTORS. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { decodeM3ua, encodeM3ua } from "../../src/protocols/sigtran/m3ua/codec.js";
import { decodeAddress, encodeAddress } from "../../src/protocols/sigtran/sccp/address.js";
import { decodeSccp, encodeSccp, withAddresses } from "../../src/protocols/sigtran/sccp/codec.js";
import { hex } from "../support/peer.js";

const DIRECTORY = process.env.GSLINK_VECTORS ?? join(import.meta.dirname, "../../../shared/vectors");

const REFUSED = {
  "wmnsk/go-m3ua:messages/error_test.go:43": ["missing-parameter", "RFC 4666 3.8.1: ERR needs an Error Code"],
  "wmnsk/go-m3ua:messages/notify_test.go:157": ["missing-parameter", "RFC 4666 3.8.2: NTFY needs a Status"],
  "wmnsk/go-m3ua:messages/scon_test.go:48": ["missing-parameter", "RFC 4666 3.4.4: SCON needs an Affected Point Code"],
  "wmnsk/go-sccp:sccp_test.go:82": ["invalid-pointer-or-length", "Q.713 4.10: a UDT has at least one octet of data"],
};

function checkM3ua(bytes: Buffer, type: string): void {
  const message = decodeM3ua(bytes);
  expect(message).toBeTypeOf("object");
  const again = encodeM3ua(message);
  expect(`class${again[2]}/type${again[3]}`).toBe(type);
  // Parameters may come in any order, so equal length shows that none was lost.
  expect([again.length, decodeM3ua(again)]).toEqual([bytes.length, message]);
}

function checkSccp(bytes: Buffer, type: string): void {
  const decoded = decodeSccp(bytes);
  expect(decoded).toMatchObject({ type });
  const message = withAddresses(bytes, decoded);
  for (const address of [message.called, message.calling]) {
    // go-sccp ends an odd title with the filler 6, where we send 0.
    const expected = hex(address.toString("hex").replace(/^(12060011.*)65$/, "$105"));
    expect(encodeAddress(decodeAddress(address, "itu"), "itu")).toEqual(expected);
  }
  // The Importance parameter is not kept.
  expect(encodeSccp(message)).toEqual(hex(bytes.toString("hex").replace(/12010200$/, "00")));
}

describe.each([
  ["go-m3ua", 60],
  ["otc", 7],
  ["go-sccp", 4],
  ["libosmo-sigtran", 7],
])("%s", (name, count) => {
  const vectors = JSON.parse(readFileSync(join(DIRECTORY, `${name}.json`), "utf8"));

  test(`has ${count} vectors`, () => expect(vectors).toHaveLength(count));

  for (const { source, layer, type, hex: text } of vectors) {
    const [error, reason] = REFUSED[source] ?? [];
    const [decode, check] = layer === "m3ua" ? [decodeM3ua, checkM3ua] : [decodeSccp, checkSccp];
    if (error) test(`${source} is refused. ${reason}`, () => expect(decode(hex(text))).toBe(error));
    else test(`${source} decodes`, () => check(hex(text), type));
  }
});
