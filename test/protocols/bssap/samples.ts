/** Each message of 17.1 with all its elements. The octets are worked out from clause 18, not by our encoder. */

export function octets(...parts: string[]): Buffer {
  return Buffer.from(parts.join("").replaceAll(" ", ""), "hex");
}

export const IMSI = "001010123456789";

const classmark = { revisionLevel: 1, earlyClassmarkSending: true, a51Available: true, powerClass: 1 };

/** A value, and its whole element: IEI, length indicator and value part. */
const ELEMENT_SAMPLES = {
  imsi: [IMSI, "01 08 09 10 10 10 32 54 76 98"],
  vlrNumber: ["99900000001", "02 07 91 99 09 00 00 00 f1"],
  tmsi: ["1a2b3c4d", "03 04 1a 2b 3c 4d"],
  locationArea: ["001-01-4660", "04 05 00 f1 10 12 34"],
  oldLocationArea: ["310-410-258", "04 05 13 00 14 01 02"],
  channelNeeded: ["tch-f", "05 01 02"],
  emlppPriority: [5, "06 01 05"],
  tmsiValid: [false, "07 01 00"],
  gsCause: ["imsi-unknown", "08 01 03"],
  sgsnNumber: ["491720000002", "09 07 91 94 71 02 00 00 20"],
  updateType: ["imsi-attach", "0a 01 01"],
  globalCnId: ["001-01-2748", "0b 05 00 f1 10 0a bc"],
  classmark: [classmark, "0d 01 30"],
  mobileIdentity: [{ type: "tmsi", value: "1a2b3c4d" }, "0e 05 f4 1a 2b 3c 4d"],
  rejectCause: [17, "0f 01 11"],
  gprsDetachType: ["gprs", "10 01 02"],
  imsiDetachType: ["implicit", "11 01 03"],
  requested: [["imei", "imeisv"], "12 01 06"],
  ptmsi: ["c1d2e3f4", "13 04 c1 d2 e3 f4"],
  imei: ["490154203237510", "14 08 94 10 45 02 23 73 15 f0"],
  imeisv: ["4901542032375186", "15 08 94 10 45 02 23 73 15 68"],
  mmInformation: ["4640", "17 02 46 40"],
  cell: ["001-01-4660-86-43981", "18 08 00 f1 10 12 34 56 ab cd"],
  locationAge: [300, "19 02 01 2c"],
  msState: ["ready-with-pdp", "1a 01 06"],
  erroneousMessage: ["0d", "1b 01 0d"],
  downlinkTunnel: [{ protocolDiscriminator: 1, ciphered: true, priority: 2, payload: "c0ffee" }, "1c 04 0e c0 ff ee"],
  uplinkTunnel: [{ protocolDiscriminator: 9, ciphered: false, priority: 1, payload: "c0ffee" }, "1d 04 49 c0 ff ee"],
  serviceArea: ["001-01-4660-22136", "1e 07 00 f1 10 12 34 56 78"],
} as const;

export const IE = Object.fromEntries(Object.entries(ELEMENT_SAMPLES).map(([name, [, hex]]) => [name, hex]));

/** Clause, type, code of table 18.2, sender, and the elements in order. A question mark follows an optional one. */
const CONTENTS = [
  ["17.1.1", "ALERT-ACK", "0e", "sgsn", "imsi"],
  ["17.1.2", "ALERT-REJECT", "0f", "sgsn", "imsi gsCause"],
  ["17.1.3", "ALERT-REQUEST", "0d", "vlr", "imsi"],
  ["17.1.4", "DOWNLINK-TUNNEL-REQUEST", "07", "vlr", "imsi vlrNumber downlinkTunnel"],
  ["17.1.5", "GPRS-DETACH-ACK", "12", "vlr", "imsi"],
  ["17.1.6", "GPRS-DETACH-INDICATION", "11", "sgsn", "imsi sgsnNumber gprsDetachType cell? serviceArea?"],
  ["17.1.7", "IMSI-DETACH-ACK", "14", "vlr", "imsi"],
  ["17.1.8", "IMSI-DETACH-INDICATION", "13", "sgsn", "imsi sgsnNumber imsiDetachType cell? locationAge? serviceArea?"],
  ["17.1.9", "LOCATION-UPDATE-ACCEPT", "0a", "vlr", "imsi locationArea mobileIdentity?"],
  ["17.1.10", "LOCATION-UPDATE-REJECT", "0b", "vlr", "imsi rejectCause"],
  [
    "17.1.11",
    "LOCATION-UPDATE-REQUEST",
    "09",
    "sgsn",
    "imsi sgsnNumber updateType cell classmark oldLocationArea? tmsiValid? serviceArea? imeisv?",
  ],
  ["17.1.12", "MM-INFORMATION-REQUEST", "1a", "vlr", "imsi mmInformation?"],
  ["17.1.13", "MOBILE-STATUS", "1d", "vlr", "imsi? gsCause erroneousMessage"],
  ["17.1.13", "MOBILE-STATUS", "1d", "sgsn", "imsi? gsCause erroneousMessage"],
  ["17.1.14", "MS-ACTIVITY-INDICATION", "10", "sgsn", "imsi cell? serviceArea?"],
  ["17.1.15", "MS-INFORMATION-REQUEST", "17", "vlr", "imsi requested"],
  [
    "17.1.16",
    "MS-INFORMATION-RESPONSE",
    "18",
    "sgsn",
    "imsi tmsi? ptmsi? imei? imeisv? cell? locationAge? msState? serviceArea?",
  ],
  ["17.1.17", "MS-UNREACHABLE", "1f", "sgsn", "imsi gsCause"],
  ["17.1.18", "PAGING-REJECT", "02", "sgsn", "imsi gsCause"],
  [
    "17.1.19",
    "PAGING-REQUEST",
    "01",
    "vlr",
    "imsi vlrNumber tmsi? locationArea? channelNeeded? emlppPriority? globalCnId?",
  ],
  ["17.1.20", "RESET-ACK", "16", "sgsn", "sgsnNumber"],
  ["17.1.20", "RESET-ACK", "16", "vlr", "vlrNumber"],
  ["17.1.21", "RESET-INDICATION", "15", "sgsn", "sgsnNumber"],
  ["17.1.21", "RESET-INDICATION", "15", "vlr", "vlrNumber"],
  ["17.1.22", "TMSI-REALLOCATION-COMPLETE", "0c", "sgsn", "imsi cell? serviceArea?"],
  ["17.1.23", "UPLINK-TUNNEL-REQUEST", "08", "sgsn", "imsi sgsnNumber uplinkTunnel"],
] as const;

export const SAMPLES = CONTENTS.map(([clause, type, code, sender, contents]) => {
  const names = contents.replaceAll("?", "").split(" ");
  /** The message with only these of its elements. */
  const having = (present: readonly string[]) => ({
    message: { type, ...Object.fromEntries(present.map((name) => [name, ELEMENT_SAMPLES[name][0]])) },
    bytes: octets(code, ...present.map((name) => IE[name])),
  });
  return {
    title: `${clause} ${type} from the ${sender.toUpperCase()}`,
    type,
    code: Number.parseInt(code, 16),
    sender,
    receiver: sender === "vlr" ? ("sgsn" as const) : ("vlr" as const),
    names,
    required: contents.split(" ").filter((name) => !name.endsWith("?")),
    having,
    ...having(names),
  };
});
