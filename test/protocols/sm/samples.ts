/** SM messages laid out by the tables of TS 24.008 9.5, with what tshark must find in each. */
import type { SmDownlink, SmUplink } from "../../../src/protocols/sm/messages.js";

type Sample<M> = [octets: string, message: M, tshark: Record<string, string>];

const SUBSCRIBED = "0000000000000000000000";
/** Background, 64 kbit/s up and 128 down. */
export const QOS = "23521f9396404874fbffff";
const APN = "28 09 08696e7465726e6574";
const DNS = "80000d04c6120001";
const V6 = "20010db8000000000000000000000001";

const mine = { ti: 0, tiFlag: false } as const;
const yours = { ti: 0, tiFlag: true } as const;

export const UPLINK: Sample<SmUplink>[] = [
  [
    `0a 41 05 03 0b${SUBSCRIBED} 020121 ${APN} 2704 80000d00`,
    {
      type: "ACTIVATE-PDP-CONTEXT-REQUEST",
      ...mine,
      nsapi: 5,
      sapi: 3,
      qos: SUBSCRIBED,
      address: { type: "ipv4" },
      apn: "internet",
      pco: "80000d00",
    },
    { llc_sapi: "3", apn: "internet", pdp_type_number: "33", pco_pid: "0x000d" },
  ],
  [
    "fa ff 41 0f 0b 0323121f 060121c6120002",
    {
      type: "ACTIVATE-PDP-CONTEXT-REQUEST",
      ti: 127,
      tiFlag: true,
      nsapi: 15,
      sapi: 11,
      qos: "23121f",
      address: { type: "ipv4", ipv4: "198.18.0.2" },
    },
    { llc_sapi: "11", ip4_address: "198.18.0.2", "qos.delay_cls": "4" },
  ],
  [
    "6a 41 06 00 03000000 020001",
    { type: "ACTIVATE-PDP-CONTEXT-REQUEST", ti: 6, tiFlag: false, nsapi: 6, sapi: 0, qos: "000000" },
    { pdp_type_org: "0" },
  ],
  [
    `1a 4d 06 03 0b${SUBSCRIBED} 02 7089`,
    { type: "ACTIVATE-SECONDARY-PDP-CONTEXT-REQUEST", ti: 1, tiFlag: false, nsapi: 6, linkedTi: 9 },
    { llc_sapi: "3" },
  ],
  ["8a 45 1a", { type: "REQUEST-PDP-CONTEXT-ACTIVATION-REJECT", ...yours, cause: 26 }, { cause: "26" }],
  [
    `0a 4a 3205 300b${QOS} 310140 270180`,
    { type: "MODIFY-PDP-CONTEXT-REQUEST", ...mine, sapi: 5, qos: QOS, tft: "40", pco: "80" },
    { llc_sapi: "5", "qos.traffic_cls": "4", "tft.op_code": "2" },
  ],
  ["0a 4a", { type: "MODIFY-PDP-CONTEXT-REQUEST", ...mine }, {}],
  ["0a 49", { type: "MODIFY-PDP-CONTEXT-ACCEPT", ...mine }, {}],
  ["0a 4c 25", { type: "MODIFY-PDP-CONTEXT-REJECT", ...mine, cause: 37 }, { cause: "37" }],
  [
    "0a 46 24 91",
    { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", ...mine, cause: 36, tearDown: true },
    { cause: "36", tdi: "1" },
  ],
  ["0a 47", { type: "DEACTIVATE-PDP-CONTEXT-ACCEPT", ...mine }, {}],
  ["7a 87 55 51", { type: "SM-STATUS", ti: 7, tiFlag: false, cause: 81 }, { cause: "81" }],
];

export const DOWNLINK: Sample<SmDownlink>[] = [
  [
    `8a 42 03 0b${QOS} 04 2b060121c6120002 2708${DNS} 340108 390132`,
    {
      type: "ACTIVATE-PDP-CONTEXT-ACCEPT",
      ...yours,
      sapi: 3,
      qos: QOS,
      radioPriority: 4,
      address: { type: "ipv4", ipv4: "198.18.0.2" },
      pco: DNS,
      pfi: 8,
      cause: 50,
    },
    { llc_sapi: "3", ip4_address: "198.18.0.2", "pco.dns.ipv4": "198.18.0.1", packet_flow_id: "8", cause_2: "50" },
  ],
  [
    `8a 42 09 0323121f 01 2b16018dc6120002${V6}`,
    {
      type: "ACTIVATE-PDP-CONTEXT-ACCEPT",
      ...yours,
      sapi: 9,
      qos: "23121f",
      radioPriority: 1,
      address: { type: "ipv4v6", ipv4: "198.18.0.2", ipv6: "2001:db8::1" },
    },
    { ip4_address: "198.18.0.2", ip6_address: "2001:db8::1" },
  ],
  ["8a 43 1b 270180", { type: "ACTIVATE-PDP-CONTEXT-REJECT", ...yours, cause: 27, pco: "80" }, { cause: "27" }],
  ["9a 4f 20", { type: "ACTIVATE-SECONDARY-PDP-CONTEXT-REJECT", ti: 1, tiFlag: true, cause: 32 }, { cause: "32" }],
  [
    `0a 44 120157${V6} ${APN}`,
    {
      type: "REQUEST-PDP-CONTEXT-ACTIVATION",
      ...mine,
      address: { type: "ipv6", ipv6: "2001:db8::1" },
      apn: "internet",
    },
    { ip6_address: "2001:db8::1", apn: "internet" },
  ],
  [
    `8a 48 02 05 0b${QOS} 2b060121c6120003 340109 2708${DNS}`,
    {
      type: "MODIFY-PDP-CONTEXT-REQUEST",
      ...yours,
      radioPriority: 2,
      sapi: 5,
      qos: QOS,
      address: { type: "ipv4", ipv4: "198.18.0.3" },
      pfi: 9,
      pco: DNS,
    },
    { llc_sapi: "5", ip4_address: "198.18.0.3", packet_flow_id: "9", "pco.dns.ipv4": "198.18.0.1" },
  ],
  [
    `8a 4b 300b${QOS} 3203 83 340108 2708${DNS}`,
    { type: "MODIFY-PDP-CONTEXT-ACCEPT", ...yours, qos: QOS, sapi: 3, radioPriority: 3, pfi: 8, pco: DNS },
    { llc_sapi: "3", packet_flow_id: "8", "pco.dns.ipv4": "198.18.0.1" },
  ],
  ["8a 4b", { type: "MODIFY-PDP-CONTEXT-ACCEPT", ...yours }, {}],
  ["8a 4c 1a", { type: "MODIFY-PDP-CONTEXT-REJECT", ...yours, cause: 26 }, { cause: "26" }],
  [
    "8a 46 27 90",
    { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", ...yours, cause: 39, tearDown: false },
    { cause: "39", tdi: "0" },
  ],
  ["8a 47 270180", { type: "DEACTIVATE-PDP-CONTEXT-ACCEPT", ...yours, pco: "80" }, {}],
  ["fa 88 55 61", { type: "SM-STATUS", ti: 8, tiFlag: true, cause: 97 }, { cause: "97" }],
];
