/** Messages written out from TS 24.008 9.4, an element to a group, with what they mean. */
import type { DownlinkMessage, UplinkMessage } from "../../../src/protocols/gmm/messages.js";

export function hex(text: string): Buffer {
  return Buffer.from(text.replaceAll(" ", ""), "hex");
}

const imsi = { type: "imsi", value: "001010000000001" } as const;
const radioAccessCapability = "0a3380000000000000000000";
const CAPABILITY = `0c${radioAccessCapability}`;
const RAND = "000102030405060708090a0b0c0d0e0f";
const AUTN = "101112131415161718191a1b1c1d1e1f";
const AUTS = "202122232425262728292a2b2c2d";

export const ATTACH = `0801 02e5e0 73 0a00 080910100000000010 00f110000101 ${CAPABILITY}`;
const attach = { type: "ATTACH-REQUEST", drx: "0a00", radioAccessCapability } as const;
const update = {
  type: "ROUTING-AREA-UPDATE-REQUEST",
  oldRoutingArea: "310-260-4660-86",
  radioAccessCapability,
} as const;

export const UPLINK: [string, UplinkMessage][] = [
  [ATTACH, { ...attach, attachType: "combined", identity: imsi, oldRoutingArea: "001-01-1-1" }],
  [
    `0801 02e560 71 0a00 080910100000000010 00f110000101 ${CAPABILITY} 19a1b2c3`,
    {
      ...attach,
      attachType: "gprs",
      identity: imsi,
      oldRoutingArea: "001-01-1-1",
      networkCapability: "e560",
      signature: "a1b2c3",
    },
  ],
  [
    `0808 70 130062123456 ${CAPABILITY} 19a1b2c3 32022080`,
    { ...update, updateType: "ra", signature: "a1b2c3", nsapis: [5, 15] },
  ],
  ["0805 01 1903a1b2c3", { type: "DETACH-REQUEST", detachType: "gprs", switchOff: false, signature: "a1b2c3" }],
  [
    `0801 02e5e0 71 0a00 05f4c0000001 fffffffffeff ${CAPABILITY} 90`,
    { ...attach, attachType: "gprs", identity: { type: "tmsi", value: "c0000001" }, tmsiValid: false },
  ],
  ["0803", { type: "ATTACH-COMPLETE" }],
  ["0805 01", { type: "DETACH-REQUEST", detachType: "gprs", switchOff: false }],
  ["0805 02", { type: "DETACH-REQUEST", detachType: "imsi", switchOff: false }],
  ["0805 0b", { type: "DETACH-REQUEST", detachType: "combined", switchOff: true }],
  ["0806", { type: "DETACH-ACCEPT" }],
  [`0808 73 130062123456 ${CAPABILITY}`, { ...update, updateType: "periodic" }],
  [
    `0808 72 130062123456 ${CAPABILITY} 270a04 91`,
    { ...update, updateType: "combined-with-imsi-attach", drx: "0a04", tmsiValid: true },
  ],
  ["080a", { type: "ROUTING-AREA-UPDATE-COMPLETE" }],
  ["0813 05 22a1a2a3a4", { type: "AUTHENTICATION-AND-CIPHERING-RESPONSE", reference: 5, response: "a1a2a3a4" }],
  [
    "0813 0f 22a1a2a3a4 23093321436587092143f5 2904a5a6a7a8",
    {
      type: "AUTHENTICATION-AND-CIPHERING-RESPONSE",
      reference: 15,
      response: "a1a2a3a4a5a6a7a8",
      imeisv: "3123456789012345",
    },
  ],
  ["0816 083a21436587092100", { type: "IDENTITY-RESPONSE", identity: { type: "imei", value: "312345678901200" } }],
  ["0816 03f0ffff", { type: "IDENTITY-RESPONSE" }],
  [`081c 15 300e${AUTS}`, { type: "AUTHENTICATION-AND-CIPHERING-FAILURE", cause: 21, auts: AUTS }],
  ["0820 61", { type: "GMM-STATUS", cause: 97 }],
];

const accepted = { periodicUpdate: 54 * 60_000, readyTimer: 44_000, routingArea: "001-01-4660-86" };
const both = { ...accepted, combined: true, ptmsi: "c0000001" };
const NETWORK = "430584c7f93d0d 4640 4762210291350040 490101".replaceAll(" ", "");

/** The third item is what tshark must read, by field. */
export const DOWNLINK: [string, DownlinkMessage, Record<string, string[]>][] = [
  [
    "0802 03 49 44 00f110123456 1716 1805f4c0000001 2305f41a2b3c4d",
    { type: "ATTACH-ACCEPT", ...both, identity: { type: "tmsi", value: "1a2b3c4d" } },
    {
      "gsm_a.gm.gmm.res_of_attach": ["3"],
      "gsm_a.gm.gmm.gprs_timer_unit": ["2", "0"],
      "gsm_a.gm.gmm.gprs_timer_value": ["9", "22"],
      "gsm_a.lac": ["0x1234"],
      "gsm_a.gm.gmm.rac": ["0x56"],
      "3gpp.tmsi": [String(0xc0000001), String(0x1a2b3c4d)],
    },
  ],
  [
    "0802 01 49 44 00f110123456 1716 2510",
    { type: "ATTACH-ACCEPT", ...accepted, combined: false, cause: 16 },
    { "gsm_a.gm.gmm.res_of_attach": ["1"], "gsm_a.gm.gmm.cause": ["16"] },
  ],
  ["0804 07", { type: "ATTACH-REJECT", cause: 7 }, { "gsm_a.gm.gmm.cause": ["7"] }],
  ["0805 01", { type: "DETACH-REQUEST", detachType: "reattach-required" }, { "gsm_a.gm.gmm.type_of_detach": ["1"] }],
  [
    "0805 02 2507",
    { type: "DETACH-REQUEST", detachType: "reattach-not-required", cause: 7 },
    { "gsm_a.gm.gmm.type_of_detach": ["2"], "gsm_a.gm.gmm.cause": ["7"] },
  ],
  ["0805 03", { type: "DETACH-REQUEST", detachType: "imsi" }, { "gsm_a.gm.gmm.type_of_detach": ["3"] }],
  ["0806 00", { type: "DETACH-ACCEPT" }, { "gsm_a.gm.gmm.force_to_standby": ["0"] }],
  [
    "0809 10 49 00f110123456 1805f4c0000001 23080910100000000010 1716",
    { type: "ROUTING-AREA-UPDATE-ACCEPT", ...both, identity: imsi },
    {
      "gsm_a.gm.gmm.update_result": ["1"],
      "gsm_a.gm.gmm.force_to_standby": ["0"],
      "gsm_a.gm.gmm.gprs_timer_value": ["9", "22"],
      "e212.imsi": [imsi.value],
    },
  ],
  [
    "0809 00 02 00f110fde801 1805f4c0f00001 1700",
    {
      type: "ROUTING-AREA-UPDATE-ACCEPT",
      combined: false,
      periodicUpdate: 4000,
      readyTimer: 0,
      routingArea: "001-01-65000-1",
      ptmsi: "c0f00001",
    },
    { "gsm_a.gm.gmm.gprs_timer_value": ["2", "0"], "gsm_a.lac": ["0xfde8"], "3gpp.tmsi": [String(0xc0f00001)] },
  ],
  [
    "0809 00 49 00f110123456 1716 2511",
    { type: "ROUTING-AREA-UPDATE-ACCEPT", ...accepted, combined: false, cause: 17 },
    { "gsm_a.gm.gmm.update_result": ["0"], "gsm_a.gm.gmm.cause": ["17"] },
  ],
  ["080b 0a 00", { type: "ROUTING-AREA-UPDATE-REJECT", cause: 10 }, { "gsm_a.gm.gmm.cause": ["10"] }],
  [
    `0812 10 50 21${RAND} 80 2810${AUTN}`,
    { type: "AUTHENTICATION-AND-CIPHERING-REQUEST", reference: 5, rand: RAND, autn: AUTN },
    {
      "gsm_a.gm.gmm.type_of_ciph_alg": ["0"],
      "gsm_a.gm.gmm.imeisv_req": ["1"],
      "gsm_a.gm.gmm.ac_ref_nr": ["5"],
      "gsm_a.dtap.rand": [RAND],
      "gsm_a.dtap.autn": [AUTN],
    },
  ],
  [
    `0812 10 f0 21${RAND} 80`,
    { type: "AUTHENTICATION-AND-CIPHERING-REQUEST", reference: 15, rand: RAND },
    { "gsm_a.gm.gmm.ac_ref_nr": ["15"], "gsm_a.dtap.autn": [] },
  ],
  ["0814", { type: "AUTHENTICATION-AND-CIPHERING-REJECT" }, {}],
  ["0815 01", { type: "IDENTITY-REQUEST", identityType: "imsi" }, { "gsm_a.gm.gmm.type_of_identity": ["1"] }],
  ["0815 02", { type: "IDENTITY-REQUEST", identityType: "imei" }, { "gsm_a.gm.gmm.type_of_identity": ["2"] }],
  ["0815 03", { type: "IDENTITY-REQUEST", identityType: "imeisv" }, { "gsm_a.gm.gmm.type_of_identity": ["3"] }],
  ["0815 04", { type: "IDENTITY-REQUEST", identityType: "tmsi" }, { "gsm_a.gm.gmm.type_of_identity": ["4"] }],
  ["0820 62", { type: "GMM-STATUS", cause: 98 }, { "gsm_a.gm.gmm.cause": ["98"] }],
  [
    `0821 ${NETWORK}`,
    { type: "GMM-INFORMATION", information: NETWORK },
    { "gsm_a.dtap.text_string": ["Gswi"], "gsm_a.dtap.dst_adjustment": ["1"] },
  ],
  ["0821", { type: "GMM-INFORMATION" }, {}],
];

/** A mobile's session message, and our answer. */
export const SESSIONS: [name: string, request: string, answer: string][] = [
  ["an activation", "0a41 05 03 03000000 020121", "8a43 20"],
  ["an activation with an extended TI", "7a8941 05 03 03000000 020121", "fa8943 20"],
  ["a secondary activation", "1a4d 06 03 03000000 0100", "9a4f 2b"],
  ["a modification", "2a4a", "aa4c 2b"],
  ["a modification of what the network began", "aa4a", "2a4c 2b"],
  ["a deactivation", "3a46 24", "ba55 51"],
];
