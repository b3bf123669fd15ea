/** One of each PDU, from the tables of TS 08.16 9.2 and TS 48.016 9.3. */
import type { NsPdu } from "../../../../src/protocols/gb/ns/codec.js";

const ip4Elements = [{ host: "127.0.0.2", port: 1, signallingWeight: 2, dataWeight: 3 }];
const ip6Elements = [{ host: "2001:db8::7", port: 23000, signallingWeight: 0, dataWeight: 255 }];
const IP4 = "0588 7f000002 0001 02 03";
const IP6 = "0694 20010db8000000000000000000000007 59d8 00 ff";
const change = { nsei: 1, transactionId: 5 };

export const NS_SAMPLES: [string, NsPdu][] = [
  ["00 00 1002 aabb", { type: "NS-UNITDATA", bvci: 0x1002, sdu: Buffer.of(0xaa, 0xbb) }],
  ["02 008101 01820102 04820001", { type: "NS-RESET", cause: 1, nsvci: 258, nsei: 1 }],
  ["03 01820102 04820001", { type: "NS-RESET-ACK", nsvci: 258, nsei: 1 }],
  ["04 008102 01820001", { type: "NS-BLOCK", cause: 2, nsvci: 1 }],
  ["05 01820001", { type: "NS-BLOCK-ACK", nsvci: 1 }],
  ["06", { type: "NS-UNBLOCK" }],
  ["07", { type: "NS-UNBLOCK-ACK" }],
  ["08 008103 01820001", { type: "NS-STATUS", cause: 3, nsvci: 1 }],
  ["08 008105 03821002", { type: "NS-STATUS", cause: 5, bvci: 0x1002 }],
  ["08 00810a 02810a", { type: "NS-STATUS", cause: 10, nsPdu: Buffer.of(10) }],
  ["0a", { type: "NS-ALIVE" }],
  ["0b", { type: "NS-ALIVE-ACK" }],
  [`0c 04820001 05 008112 ${IP4}`, { type: "SNS-ACK", ...change, cause: 0x12, ip4Elements }],
  ["0c 04820001 05 008113 0b017f000009", { type: "SNS-ACK", ...change, cause: 0x13, ipAddress: "127.0.0.9" }],
  [`0d 04820001 05 ${IP6}`, { type: "SNS-ADD", ...change, ip6Elements }],
  [`0e 04820001 05 ${IP4}`, { type: "SNS-CHANGEWEIGHT", ...change, ip4Elements }],
  [`0f 01 04820001 ${IP4}`, { type: "SNS-CONFIG", endFlag: true, nsei: 1, ip4Elements }],
  [`0f 00 04820001 ${IP6}`, { type: "SNS-CONFIG", endFlag: false, nsei: 1, ip6Elements }],
  ["10 04820001", { type: "SNS-CONFIG-ACK", nsei: 1 }],
  [`11 04820001 05 0b02${"00".repeat(15)}01`, { type: "SNS-DELETE", ...change, ipAddress: "::1" }],
  ["12 04820001 0a01 070008 080002", { type: "SNS-SIZE", nsei: 1, resetFlag: true, maxNsvcs: 8, ip4Endpoints: 2 }],
  ["13 04820001 008110", { type: "SNS-SIZE-ACK", nsei: 1, cause: 0x10 }],
];
