/** GTPv1 messages with their octets. None comes from our encoder. */
import type { GtpMessage } from "../../../src/protocols/gtp/messages.js";

type Sample = readonly [hex: string, message: GtpMessage];

export const bytes = (hex: string): Buffer => Buffer.from(hex.replaceAll(" ", ""), "hex");

/** TS 29.060 clause 6: a header with a sequence number, before these elements. */
export function framed(code: number, teid: number, sequence: number, elements = ""): string {
  const field = (value: number, octets: number): string => value.toString(16).padStart(2 * octets, "0");
  const body = elements.replaceAll(" ", "");
  return `32${field(code, 1)}${field(4 + body.length / 2, 2)}${field(teid, 4)}${field(sequence, 2)}0000${body}`;
}

/** An ICMP echo request from 198.18.0.2 to 198.18.0.1, and the reply of the kernel behind osmo-ggsn. */
export const PING = "4500001c000000004001eeb9c6120002c6120001 0800f7fd00010001";
export const PONG = "4500001c02ac00004001ec0dc6120001c6120002 0000fffd00010001";

const IMSI = "001010000000001";
const QOS = { priority: 2, qos: "0b921f" };
const AT_GGSN = { controlAddress: "127.0.0.2", userAddress: "127.0.0.2" };
const GRANTED = { teid: 0x22, cause: 128, recovery: 1, ...AT_GGSN, qosProfile: QOS };
const CREATED = { type: "CREATE-PDP-CONTEXT-RESPONSE", ...GRANTED, reorderingRequired: false } as const;
const DNS = "80000d04c6120001";
const tunnel = (id: number) => ({ teidData: id, teidControl: id, chargingId: id });

/** As osmo-ggsn 1.9 sent them. It leaves the spare bits of Reordering Required at zero, where we write ones. */
export const CAPTURED: readonly Sample[] = [
  ["320200060000000000010000 0e01", { type: "ECHO-RESPONSE", teid: 0, sequence: 1, recovery: 1 }],
  [
    "321100420000002200030000 0180 0800 0e01 1000000001 1100000001 7f00000001 800006f121c6120002" +
      "84000880000d04c6120001 8500047f000002 8500047f000002 870004020b921f",
    { ...CREATED, sequence: 3, ...tunnel(1), pco: DNS, endUserAddress: { type: "ipv4", ipv4: "198.18.0.2" } },
  ],
  [
    "321100520000002200040000 0180 0800 0e01 1000000002 1100000002 7f00000002" +
      "800016f18dc612000320010db80001000120010db800010001" +
      "84000880000d04c6120001 8500047f000002 8500047f000002 870004020b921f",
    {
      ...CREATED,
      sequence: 4,
      ...tunnel(2),
      pco: DNS,
      endUserAddress: { type: "ipv4v6", ipv4: "198.18.0.3", ipv6: "2001:db8:1:1:2001:db8:1:1" },
    },
  ],
  ["321100060000002200060000 01dc", { type: "CREATE-PDP-CONTEXT-RESPONSE", teid: 0x22, sequence: 6, cause: 220 }],
  [
    "3213002c0000002200070000 0180 0e01 1000000001 1100000001 7f00000001 8500047f000002 8500047f000002 870004020b921f",
    { type: "UPDATE-PDP-CONTEXT-RESPONSE", sequence: 7, ...GRANTED, ...tunnel(1) },
  ],
  ["321500060000000000090000 01c0", { type: "DELETE-PDP-CONTEXT-RESPONSE", teid: 0, sequence: 9, cause: 192 }],
  [
    "321400080000002204000000 13ff 1405",
    { type: "DELETE-PDP-CONTEXT-REQUEST", teid: 0x22, sequence: 0x400, teardown: true, nsapi: 5 },
  ],
  [
    "321a00100000000000000000 1000000063 8500047f000002",
    { type: "ERROR-INDICATION", teid: 0, sequence: 0, teidData: 99, userAddress: "127.0.0.2" },
  ],
  [`32ff00200000003300000000 ${PONG}`, { type: "G-PDU", teid: 0x33, sequence: 0, packet: bytes(PONG) }],
];

const NOTIFIED = { teidControl: 9, endUserAddress: { type: "ipv4", ipv4: "198.18.0.2" }, apn: "a.bc" } as const;
const NOTIFIED_HEX = "1100000009 800006f121c6120002 8300050161026263";

/** Written out from the codings of 7.7. The interop test has tshark read them. */
export const WRITTEN: readonly Sample[] = [
  ["320100040000000012340000", { type: "ECHO-REQUEST", teid: 0, sequence: 0x1234 }],
  ["320300040000000000000000", { type: "VERSION-NOT-SUPPORTED", teid: 0, sequence: 0 }],
  [
    framed(
      16,
      0,
      3,
      "0200010100000000f1 0300f110123456 0e07 0ffd 10fedcba98 1100000022 1405 800002f18d 83000908696e7465726e6574" +
        "84000480000d00 8500047f000001 8500047f000003 860004912143f5 870004020b921f 94000180 97000102" +
        "9800080000f11012340007 9a00085343096089371310",
    ),
    {
      type: "CREATE-PDP-CONTEXT-REQUEST",
      teid: 0,
      sequence: 3,
      imeisv: "3534900698733101",
      cellGlobalId: "001-01-4660-7",
      ratType: 2,
      commonFlags: 0x80,
      qosProfile: QOS,
      msisdn: "12345",
      userAddress: "127.0.0.3",
      controlAddress: "127.0.0.1",
      pco: "80000d00",
      apn: "internet",
      endUserAddress: { type: "ipv4v6" },
      nsapi: 5,
      teidControl: 0x22,
      teidData: 0xfedcba98,
      selectionMode: 1,
      recovery: 7,
      routingArea: "001-01-4660-86",
      imsi: IMSI,
    },
  ],
  [
    framed(18, 1, 7, `1000000033 140f 8500047f000001 85001020010db8${"00".repeat(11)}01 870004020b921f 89000140`),
    {
      type: "UPDATE-PDP-CONTEXT-REQUEST",
      teid: 1,
      sequence: 7,
      teidData: 0x33,
      nsapi: 15,
      controlAddress: "127.0.0.1",
      userAddress: "2001:db8::1",
      qosProfile: QOS,
      tft: "40",
    },
  ],
  [
    framed(20, 1, 8, "0106 13fe 1405"),
    { type: "DELETE-PDP-CONTEXT-REQUEST", teid: 1, sequence: 8, cause: 6, teardown: false, nsapi: 5 },
  ],
  [
    framed(27, 0, 9, `0200010121f3ffffff ${NOTIFIED_HEX} 8500047f000002`),
    {
      type: "PDU-NOTIFICATION-REQUEST",
      teid: 0,
      sequence: 9,
      imsi: "001010123",
      ...NOTIFIED,
      controlAddress: "127.0.0.2",
    },
  ],
  [framed(28, 9, 9, "01c3"), { type: "PDU-NOTIFICATION-RESPONSE", teid: 9, sequence: 9, cause: 195 }],
  [
    framed(29, 9, 10, `0104 ${NOTIFIED_HEX}`),
    { type: "PDU-NOTIFICATION-REJECT-REQUEST", teid: 9, sequence: 10, cause: 4, ...NOTIFIED },
  ],
  [framed(30, 9, 10, "0180"), { type: "PDU-NOTIFICATION-REJECT-RESPONSE", teid: 9, sequence: 10, cause: 128 }],
  [
    framed(31, 0, 0, "8d01c0"),
    { type: "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION", teid: 0, sequence: 0, extensionHeaders: [0xc0] },
  ],
  [`30ff001c00000001 ${PING}`, { type: "G-PDU", teid: 1, packet: bytes(PING) }],
];

export const GTP_SAMPLES: readonly Sample[] = [...CAPTURED, ...WRITTEN];
