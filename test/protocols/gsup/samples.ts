/** GSUP messages written out from the protocol's tag table, each with its meaning. */
const IMSI = "010800010100000000f1";
const imsi = "001010000000001";
const octets = (octet: string, count: number) => octet.repeat(count);
const triplet = { rand: octets("a1", 16), sres: octets("a2", 4), kc: octets("a3", 8) };
const umts = { ik: octets("b1", 16), ck: octets("b2", 16), autn: octets("b3", 16), res: octets("b4", 8) };
const TRIPLET = `2010${triplet.rand}2104${triplet.sres}2208${triplet.kc}`;
const UMTS = `2310${umts.ik}2410${umts.ck}2510${umts.autn}2708${umts.res}`;
const names = { sourceName: "4100", destinationName: "4200" };
const insert = { procedure: "INSERT-SUBSCRIBER-DATA", kind: "request", imsi };

export const SAMPLES = [
  [`04${IMSI}280102`, { procedure: "UPDATE-LOCATION", kind: "request", imsi, cnDomain: "cs" }],
  [`05${IMSI}02010b`, { procedure: "UPDATE-LOCATION", kind: "error", imsi, cause: 11 }],
  [`10${IMSI}08030277f7280102`, { ...insert, msisdn: "777", cnDomain: "cs" }],
  [`10${IMSI}080100`, { ...insert, msisdn: "" }],
  [`10${IMSI}05071001011202012a280101`, { ...insert, pdpInfo: [{ contextId: 1, apn: "012a" }], cnDomain: "ps" }],
  [`1c${IMSI}060101`, { procedure: "LOCATION-CANCEL", kind: "request", imsi, cancelType: "withdraw" }],
  [
    `29${IMSI}02016140012a4401610a01026002410061024200`,
    { procedure: 0x28, kind: "error", imsi, cause: 97, smRpMr: 42, smRpCause: 97, messageClass: 2, ...names },
  ],
  [`47${IMSI}300400000007310103`, { procedure: 0x44, kind: "notice", imsi, sessionId: "00000007", sessionState: 3 }],
  [
    `0a${IMSI}0322${TRIPLET}0362${TRIPLET}${UMTS}`,
    { procedure: "SEND-AUTH-INFO", kind: "result", imsi, authTuples: [triplet, { ...triplet, ...umts }] },
  ],
] as const;
