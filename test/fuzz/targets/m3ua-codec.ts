import assert from "node:assert/strict";
import { decodeM3ua, encodeM3ua } from "../../../src/protocols/sigtran/m3ua/codec.js";
import { readPlainData } from "../../../src/protocols/sigtran/m3ua/data.js";
import { address, hex, m3ua, tlv, udt } from "../../support/peer.js";
import type { Target } from "../target.js";

const context = tlv(0x06, "00000014");
const affected = tlv(0x12, "000000b9");
const info = tlv(0x04, "6869");
const label = "000000b9 000000ba 03000000";
const data = tlv(0x210, label, udt(address(186), address(185), "aabb"));
const retyped = (code: string, message: Buffer) => hex("0100", code, message.subarray(4));

export const M3UA_SEEDS = [
  m3ua("DATA", data),
  m3ua("DATA", context, data),
  m3ua("DATA", tlv(0x200, "00000001"), context, data, tlv(0x13, "00000001")),
  m3ua("DATA", tlv(0x210, label, udt("42 01", "42 01", "03 62 ba00 00"))),
  m3ua("ERR", tlv(0x0c, "00000006"), context, affected, tlv(0x07, "01000301")),
  ...["00010002", "00010004", "00020002"].map((status) => m3ua("NTFY", tlv(0x0d, status), context, info)),
  ...(["DUNA", "DAVA", "DAUD", "DRST"] as const).map((name) => m3ua(name, context, affected)),
  m3ua("DUPU", affected, tlv(0x204, "00020003")),
  retyped("0204", m3ua("DUNA", affected, tlv(0x206, "000000ba"), tlv(0x205, "00000002"))),
  ...(["ASPUP", "ASPUP ACK"] as const).map((name) => m3ua(name, tlv(0x11, "00000001"), info)),
  ...(["ASPDN", "ASPDN ACK"] as const).map((name) => m3ua(name)),
  ...(["BEAT", "BEAT ACK"] as const).map((name) => m3ua(name, tlv(0x09, "010203"))),
  ...(["ASPAC", "ASPAC ACK"] as const).map((name) => m3ua(name, tlv(0x0b, "00000002"), context)),
  ...(["ASPIA", "ASPIA ACK"] as const).map((name) => m3ua(name, context)),
  retyped("0901", m3ua("ERR", tlv(0x207, tlv(0x20a, "00000001"), tlv(0x20b, "000000b9"), tlv(0x20c, "03")))),
  retyped("0902", m3ua("ERR", tlv(0x208, tlv(0x20a, "00000001"), tlv(0x212, "00000000"), context))),
  m3ua(
    "REG REQ",
    tlv(0x207, tlv(0x20a, "00000002"), context, tlv(0x0b, "00000001"), tlv(0x20b, "000000b9"), tlv(0x20e, "000000ba")),
  ),
  m3ua("DEREG REQ", context),
  m3ua("DEREG RSP", tlv(0x209, context, tlv(0x213, "00000000"))),
  ...(["ASPAC", "ASPIA", "ASPAC ACK"] as const).map((name) => m3ua(name, tlv(0x06, "00000014 00000015"))),
  m3ua("ERR", tlv(0x0c, "00000019"), context),
  m3ua("DAUD", tlv(0x12, "080000ba")),
];

/** Most edits break the length in the header, and would get no further than that check. */
export function withTrueLength(input: Buffer): Buffer {
  const bytes = Buffer.concat([input], Math.max(8, input.length));
  bytes.writeUInt32BE(bytes.length, 4);
  return bytes;
}

function roundTrip(bytes: Buffer): string {
  const message = decodeM3ua(bytes);
  const plain = readPlainData(bytes, undefined);
  if (plain) assert.deepEqual(plain, message.protocolData, "the fast path and the codec differ");
  if (typeof message === "string") return message;
  assert.deepEqual(decodeM3ua(encodeM3ua(message)), message);
  return `${message.type} ${Object.keys(message).sort()}`;
}

export const m3uaCodec: Target = {
  name: "m3ua-codec",
  seeds: M3UA_SEEDS,
  run: (input) => `${roundTrip(input)} ${roundTrip(withTrueLength(input))}`,
};
