import fc from "fast-check";
import { expect, it } from "vitest";
import { fcsOf } from "../../../../src/protocols/gb/llc/fcs.js";
import { encodeUiFrom, sealUi } from "../../../../src/protocols/gb/llc/frame.js";
import { REASSEMBLY_TIMER, Reassembly } from "../../../../src/protocols/gb/sndcp/reassembly.js";
import { encodeSegment, fits, payloadOctets } from "../../../../src/protocols/gb/sndcp/segments.js";
import { hex } from "../../gmm/samples.js";

/** N-PDU 0x123 on NSAPI 5, with N201-U at 6 (7.2, figure 19). */
const [A, B, C] = ["75 00 0123 0102", "35 1123 030405", "25 2123 06"];
const PACKET = "010203040506";
const NEXT = ["75 00 0124 aa", "25 1124 bb"];

function split(packet: Buffer, number: number, n201: number): Buffer[] {
  const pdus = [];
  for (let offset = 0; offset < packet.length; offset += payloadOctets(packet.length, offset, n201)) {
    pdus.push(encodeSegment(5, number, pdus.length, packet, offset, n201));
  }
  return pdus;
}

function rig(maxHeld = 10_000) {
  const pool = { held: 0, maxHeld, counters: { sndcpInvalid: 0, packetsIncomplete: 0 } };
  const reassembly = new Reassembly(pool);
  const add = (pdus: string[], now = 0) => pdus.flatMap((pdu) => reassembly.add(hex(pdu), now)?.toString("hex") ?? []);
  return { pool, reassembly, add };
}

it("6.7.1.1: only the first segment has the octet of compression, and the last lacks the M bit", () => {
  expect(split(hex(PACKET), 0x1123, 6)).toEqual([A, B, C].map(hex));
  expect(split(hex("aabb"), 0xfff, 6)).toEqual([hex("65 00 0fff aabb")]);
});

it("a packet fits if it has 1 to 1,520 octets, in 16 segments", () => {
  expect([fits(1520, 140), fits(47, 6)]).toEqual([true, true]);
  expect([fits(0, 500), fits(1521, 1520), fits(48, 6)]).toEqual([false, false, false]);
});

it.each([
  ["in order", [A, B, C], [PACKET], 0, 0],
  ["backwards", [C, B, A], [PACKET], 0, 0],
  ["with duplicates", [A, A, C, C, B, B, C], [PACKET], 0, 0],
  ["with stragglers amid the next N-PDU", [A, B, C, NEXT[0], A, B, NEXT[1]], [PACKET, "aabb"], 0, 0],
  ["with the number used again", [A, B, C, A, B, C], [PACKET, PACKET], 0, 0],
  ["with one lost", [A, C, ...NEXT], ["aabb"], 0, 1],
  ["with the first lost", [B, C, "65 00 0124 aa"], ["aa"], 0, 1],
  ["of acknowledged mode", ["45 00 01 aabb"], [], 1, 0],
  ["with header compression", ["75 01 0123 0102", B, C], [], 1, 0],
  ["with data compression", [B, "75 10 0123 0102", C], [], 1, 0],
  ["that are cut short or empty", ["", "65", "65 00 0001", "25 10"], [], 4, 0],
  ["whose F bit and number disagree", ["65 00 1001 aa", "25 0001 aa"], [], 2, 0],
  ["past the last", [C, "35 3123 aa", A.replace("0123", "0124").replace("75", "65")], ["0102"], 1, 0],
  ["with two ends", [C, "25 1123 aa"], [], 1, 0],
  ["of over 1,520 octets", [`75 00 0123 ${"00".repeat(1516)}`, B, "25 2123 0607"], [], 1, 0],
])("6.7.1.2 and 6.7.4: segments %s", (_, pdus, packets, sndcpInvalid, packetsIncomplete) => {
  const { pool, reassembly, add } = rig();
  expect(add(pdus)).toEqual(packets);
  expect(pool).toMatchObject({ held: 0, counters: { sndcpInvalid, packetsIncomplete } });
  expect(reassembly.pending).toBe(false);
});

it("the reassembly timer frees the segments, and late ones are discarded", () => {
  const { pool, reassembly, add } = rig();
  add([A, B]);
  reassembly.expire(REASSEMBLY_TIMER - 1);
  expect([reassembly.pending, pool.held]).toEqual([true, 5]);
  expect(add([C], REASSEMBLY_TIMER)).toEqual([]);
  expect([reassembly.pending, pool.held, pool.counters.packetsIncomplete]).toEqual([false, 0, 1]);
});

it("a full pool costs a whole packet, but never one that needs no more room", () => {
  const { pool, add } = rig(5);
  const other = new Reassembly(pool);
  other.add(hex(A), 0);
  expect(add([A, B, C, "65 00 0124 aabbccddeeff"])).toEqual(["aabbccddeeff"]);
  expect([pool.held, pool.counters.packetsIncomplete]).toEqual([2, 1]);
  other.clear();
  expect(add([A, B, C])).toEqual([PACKET]);
});

it("a kept segment is copied, and an unsegmented packet is not", () => {
  const { reassembly } = rig();
  const [first, whole] = [hex(NEXT[0]), hex("65 00 0125 aa")];
  reassembly.add(first, 0);
  first.fill(0);
  expect(reassembly.add(hex(NEXT[1]), 0)).toEqual(hex("aabb"));
  expect(reassembly.add(whole, 0).byteOffset).toBe(whole.byteOffset + 4);
});

it("any packet comes back from its segments in any order", () => {
  const packets = fc.uint8Array({ minLength: 1, maxLength: 1520, size: "max" });
  const order = fc.array(fc.nat(), { minLength: 16, maxLength: 16 });
  const property = fc.property(packets, fc.integer({ min: 140, max: 1520 }), order, (octets, n201, ranks) => {
    const pdus = split(Buffer.from(octets), 7, n201).map((pdu, index) => ({ pdu, rank: ranks[index] }));
    expect(Math.max(...pdus.map(({ pdu }) => pdu.length))).toBeLessThanOrEqual(n201);
    const shuffled = pdus.sort((a, b) => a.rank - b.rank).map(({ pdu }) => pdu.toString("hex"));
    expect(rig().add(shuffled)).toEqual([Buffer.from(octets).toString("hex")]);
  });
  fc.assert(property, { seed: 44_065, numRuns: 100 });
});

it("TS 44.064 5.5: the FCS is that of a division bit by bit, at any length and offset", () => {
  const bytes = Buffer.from(Array.from({ length: 50 }, (_, index) => index * 89 + 200));
  let remainder = 0xffffff;
  for (let count = 0; count < 47; count++) {
    expect(fcsOf(bytes, count, 3)).toBe(remainder ^ 0xffffff);
    remainder ^= bytes[3 + count];
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xad85dd : 0);
  }
});

it("a UI frame is made around information that is already in place", () => {
  const identityRequest = "41c001 081502 de8e9a";
  expect(encodeUiFrom(1, 512, 3, (frame, at) => frame.write("081502", at, "hex"))).toEqual(hex(identityRequest));
  const datagram = hex("ee 000000 081502 000000 ee");
  sealUi(datagram, 1, 1, 0, 3);
  expect(datagram).toEqual(hex(`ee ${identityRequest} ee`));
});
