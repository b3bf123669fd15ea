import { expect, test } from "vitest";
import { encodeUi } from "../../../src/protocols/gb/llc/frame.js";
import { detect, dissect } from "../../../src/tools/decode/layers.js";
import { PacketReader } from "../../../src/tools/decode/packets.js";

const bytes = (hex: string) => Buffer.from(hex.replaceAll(" ", ""), "hex");
const layersOf = (hex: string, layer = detect(bytes(hex)), reading = {}) =>
  dissect(layer, bytes(hex), { variant: "itu", ...reading });

const NS_RESET = "02 0081 01 0182 0007 0482 0065";
const BVC_RESET = "22 0482 0000 0781 08 3b81 12";
const IDENTITY_REQUEST = "41c001 081502 de8e9a";
const DL_UNITDATA = `00 c0010203 000020 1682 03e8 0e89 ${IDENTITY_REQUEST}`;

test.each([
  [NS_RESET, "ns"],
  ["06", "ns"],
  [`0000 0000 ${BVC_RESET}`, "ns"],
  ["0000 0000 22", "ns"],
  [BVC_RESET, "bssgp"],
  ["22", "bssgp"],
  [DL_UNITDATA, "bssgp"],
  ["0b 1f84 c0010203 1b86 00f110123456", "bssgp"],
  ["0a", "bssap"],
  ["0b 0108 0910101032547698", "bssap"],
])("%s is taken for %s", (hex, layer) => expect(detect(bytes(hex))).toBe(layer));

test("reads from NS up to GMM", () => {
  expect(layersOf(`0000 1002 ${DL_UNITDATA}`)).toMatchObject([
    { type: "NS-UNITDATA", fields: { bvci: 4098 } },
    { type: "DL-UNITDATA", fields: { tlli: "c0010203", pduLifetime: 1000 } },
    { type: "UI", fields: { sapi: 1, nu: 0 } },
    { type: "IDENTITY-REQUEST", fields: { identityType: "imei" } },
  ]);
  expect(layersOf(IDENTITY_REQUEST, "llc")[1].type).toBe("IDENTITY-REQUEST");
  expect(layersOf("081502", "gmm")[0].type).toBe("IDENTITY-REQUEST");
  expect(layersOf(BVC_RESET)[0].notes).toEqual(["Features: cbl, rim."]);
});

test.each([
  ["03 0182 0007", "ns", {}, /NS-STATUS with cause 13, missing-essential-ie/],
  ["22 0482 0000", "bssgp", {}, /cause is missing.*STATUS with cause 34, missing-mandatory-ie/],
  [`0000 1002 ${BVC_RESET}`, "ns", {}, /does not belong on BVCI 4098/],
  [DL_UNITDATA, "bssgp", { receiver: "sgsn" }, /not sent to the SGSN/],
  ["41c001 081502 000000", "llc", {}, /FCS/],
  ["0801", "gmm", {}, /GMM cause 96/],
])("%s as %s has a fault", (hex, layer, reading, fault) =>
  expect(layersOf(hex, layer, reading).at(-1).fault).toMatch(fault),
);

test("finds NS in UDP by its port, or on another once the flow has shown itself", () => {
  const problems = [];
  const reader = new PacketReader((problem) => problems.push(problem));
  const read = (from: number, to: number, hex: string, lost = 0) => {
    const packet = bytes(`4500 0000 0000 0000 4011 0000 7f000001 7f000001 0000 0000 0000 0000 ${hex}`);
    packet.writeUInt16BE(packet.length + lost, 2);
    packet.writeUInt16BE(from, 20);
    packet.writeUInt16BE(to, 22);
    return reader
      .read({ number: 1, linkType: 228, bytes: packet })
      .map((found) => `${found.layer} ${found.bytes.toString("hex")}`);
  };
  expect(read(5000, 23000, "0a")).toEqual(["ns 0a"]);
  expect(read(5000, 5001, "0a")).toEqual([]);
  expect(read(5000, 5001, NS_RESET)).toHaveLength(1);
  expect(read(5001, 5000, "0a")).toEqual(["ns 0a"]);
  expect(read(5000, 23000, NS_RESET, 4)).toEqual([]);
  expect(problems).toEqual([expect.stringMatching(/snap length/)]);
});

test("reads SM in either direction, with its QoS and cause in words", () => {
  expect(layersOf("8a 42 03 0b23521f9396404874fbffff 04 2b060121c6120002", "sm")).toMatchObject([
    {
      type: "ACTIVATE-PDP-CONTEXT-ACCEPT",
      fields: { address: { ipv4: "198.18.0.2" }, qosAttributes: { trafficClass: "background", maxDownlink: 128 } },
    },
  ]);
  expect(layersOf("0a 46 24", "sm")[0].notes).toEqual(["Cause 36, regular-deactivation."]);
  expect(layersOf("0a 41 04", "sm")[0].fault).toMatch(/NSAPI.*SM cause 96/);
});

test("names the parameters of XID, as osmo-sgsn sent them", () => {
  expect(layersOf("43fb 0100 1601f4 1a05df 8c7c4e", "llc")).toMatchObject([
    { type: "XID", fields: { sapi: 3, version: 0, n201U: 500, n201I: 1503 } },
  ]);
});

test.each([
  [1, "0a 47", { layer: "sm", type: "DEACTIVATE-PDP-CONTEXT-ACCEPT" }],
  [2, "11 ff aabb", { layer: "tom", fields: { protocolDiscriminator: 1, payload: "aabb" } }],
  [3, "35 1123 030405", { type: "SN-UNITDATA", fields: { nsapi: 5, segment: 1, npdu: 0x123, more: true, octets: 3 } }],
  [
    5,
    `66000001 60000000 00083a40 fe80${"00".repeat(13)}01 ff02${"00".repeat(13)}02 85000000`,
    {
      fields: { packet: { source: "fe80::1", destination: "ff02::2", protocol: "ICMPv6", length: 48, icmpType: 133 } },
    },
  ],
  [9, "45 00 07 aa", { type: "SN-DATA", fields: { npdu: 7 }, notes: [expect.stringMatching(/discards/)] }],
  [11, "65", { fault: expect.stringMatching(/cut short/) }],
])("reads what LLC carries on SAPI %d", (sapi, information, layer) => {
  expect(layersOf(encodeUi(sapi, 0, bytes(information), "ms").toString("hex"), "llc")[1]).toMatchObject(layer);
});
