import { expect, test } from "vitest";
import { summaryOf } from "../../../src/tools/decode/ip-summary.js";
import { detect, dissect } from "../../../src/tools/decode/layers.js";
import { PacketReader } from "../../../src/tools/decode/packets.js";
import { bytes, framed, GTP_SAMPLES, PING } from "../../protocols/gtp/samples.js";

const read = (hex: string) => dissect(detect(bytes(hex)), bytes(hex), { variant: "itu" });
const IPV6_ENDS = `fe80${"00".repeat(13)}01 ff02${"00".repeat(13)}02`;

test("every message is detected and read", () => {
  for (const [hex, { type }] of GTP_SAMPLES) expect(read(hex)).toMatchObject([{ layer: "gtp", type }]);
  expect(read(framed(17, 1, 2, "01db"))[0].notes).toEqual(["Cause 219, unknown-apn."]);
  expect(read(`30ff001c00000001 ${PING}`)[0].fields).toEqual({
    teid: 1,
    packet: "198.18.0.2 > 198.18.0.1 ICMP echo request, 28 octets",
  });
});

test("a fault has its clause and answer, and a message between SGSNs is none", () => {
  expect(read(framed(20, 1, 2))[0].fault).toMatch(/nsapi is missing \(TS 29.060 11.1.5\).* 202, mandatory-ie-missing/);
  expect(read(framed(50, 1, 2))[0]).not.toHaveProperty("fault");
});

test.each([
  ["4500001c000000004011 0000 c6120002c6120001 c000003500080000", "198.18.0.2:49152 > 198.18.0.1:53 UDP, 28 octets"],
  ["4500001c000000014006 0000 c6120002c6120001 c000003500080000", "198.18.0.2 > 198.18.0.1 TCP, 28 octets"],
  [`6000000000083aff ${IPV6_ENDS} 8500000000000000`, "fe80::1 > ff02::2 ICMPv6 router solicitation, 48 octets"],
  [`60${"00".repeat(23)}`, "no whole IP header, 24 octets"],
  ["c021", "no whole IP header, 2 octets"],
])("the packet %s is %s", (hex, summary) => expect(summaryOf(bytes(hex))).toBe(summary));

test.each(["084b c000", "c000 0868"])("a capture's datagram with ports %s is GTP", (ports) => {
  const frame = bytes(`45000028 00000000 4011 0000 7f000001 7f000002 ${ports} 0014 0000 ${framed(1, 0, 1)}`);
  const found = new PacketReader(expect.unreachable).read({ number: 1, linkType: 101, bytes: frame });
  expect(found).toMatchObject([{ layer: "gtp", bytes: bytes(framed(1, 0, 1)) }]);
});
