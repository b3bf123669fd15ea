/** Whatever a field is given, its encoder throws a RangeError that names it, or the decoder gives the same back. */
import assert from "node:assert/strict";
import { inspect, isDeepStrictEqual } from "node:util";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { expect, it } from "vitest";
import * as gslink from "../../src/index.js";
import { decodeGsup, encodeGsup } from "../../src/protocols/gsup/codec.js";
import { parseHost } from "../../src/protocols/ip/host-port.js";
import { decodeSgs, encodeSgs } from "../../src/protocols/sgsap/codec.js";
import { M3UA_SEEDS } from "../fuzz/targets/m3ua-codec.js";
import { sgsap } from "../fuzz/targets/sgsap.js";
import { SAMPLES as BSSAP, IMSI } from "./bssap/samples.js";
import { SAMPLES as BSSGP } from "./gb/bssgp/samples.js";
import { NS_SAMPLES } from "./gb/ns/samples.js";
import { DOWNLINK, hex, UPLINK } from "./gmm/samples.js";
import { SAMPLES as GSUP } from "./gsup/samples.js";
import { GTP_SAMPLES } from "./gtp/samples.js";

const EDGES = [2, 4, 7, 8, 9, 12, 14, 16, 24, 32].flatMap((bits) => [2 ** bits - 1, 2 ** bits]);
const NUMBERS = [0, 1, 2, -1, 1.5, 20_000, Number.NaN, Number.POSITIVE_INFINITY, ...EDGES];
const TEXTS = [
  "",
  "1",
  "12",
  "abc",
  "zz",
  "+4917012",
  "1234567\n",
  "toString",
  "\ud800",
  "::1",
  "1.2.3.4",
  "1.2.3.256",
];
const WRONG_TYPES = [undefined, null, true, false, 1n, Symbol("x"), {}, [], [undefined], new Array(1), () => 1];
const LONG = [256, 1521, 3953, 65_532].flatMap((length) => [Buffer.alloc(length), "11".repeat(length)]);
const ARBITRARY = fc.sample(
  fc.oneof(
    fc.nat(300),
    fc.double(),
    fc.stringMatching(/^[0-9a-f]{0,34}$/),
    fc.stringMatching(/^\d{1,17}$/),
    fc.anything({ maxDepth: 0 }),
  ),
  { seed: 11, numRuns: 40 },
);

/** Near misses of a valid value: a little longer or shorter, and of a type that converts to it. */
function near(valid) {
  if (typeof valid === "number") return [valid + 0.5, String(valid), [valid]];
  if (typeof valid !== "string") return [[valid], String(valid)];
  const strays = [..."/:@G`g"].map((stray) => valid.slice(0, -1) + stray);
  const longer = ["0", "00"].map((tail) => valid + tail);
  return [...longer, valid.slice(0, -1), valid.slice(0, -2), ...strays, [valid], Number(valid)];
}

const hasParts = (value) => Array.isArray(value) || value?.constructor === Object;

function* fieldsOf(value, path = []) {
  if (!hasParts(value)) return;
  for (const [key, part] of Object.entries(value)) {
    yield [[...path, key], part];
    yield* fieldsOf(part, [...path, key]);
  }
}

function replaced(value, [key, ...rest], part) {
  const copy = Array.isArray(value) ? [...value] : { ...value };
  copy[key] = rest.length > 0 ? replaced(value[key], rest, part) : part;
  return copy;
}

/** Codings that are not one to one, each by its specification. Both sides are compared after this. */
const CANONICAL = {
  // TS 29.018 18.4.8: a zero stands for the check digit.
  imei: (imei) => (imei.length === 15 ? imei.slice(0, 14) : imei),
  // Table 18.4.13 lists sets.
  requested: (list) => [...new Set(list)].sort(),
  // TS 24.008 10.5.7.3: rounded up to the timer's unit.
  periodicUpdate: timerTicks,
  readyTimer: timerTicks,
  // TS 44.064 8.4: a count modulo 512.
  nu: (count) => count % 512,
  // TS 29.002 AgeOfLocationInformation: the greatest value means "at least".
  locationAge: (minutes) => Math.min(minutes, 32_767),
  // Of MM INFORMATION's elements, GMM INFORMATION takes those that it shares. gmm/codec.test.ts has the bytes.
  information: (information) =>
    typeof information === "string" && /^([0-9a-f]{2})*$/i.test(information) ? undefined : information,
  // RFC 5952: an IPv6 address can be written in several ways.
  ipv6: (text) => parseHost(text),
  userAddress: (text) => parseHost(text),
  pdpInfo: (list) => (list.length > 0 ? list : undefined),
  authTuples: (list) => (list.length > 0 ? list : undefined),
  // Left out, these take their defaults.
  hopCounter: (hops) => (hops === 15 ? undefined : hops),
  translationType: (value) => value || undefined,
  numberingPlan: (value) => value || undefined,
  natureOfAddress: (value) => value || undefined,
};

function timerTicks(milliseconds) {
  const unit = [2000, 60_000, 360_000].find((each) => milliseconds <= 31 * each) ?? 1;
  return Math.ceil(milliseconds / unit) * unit;
}

function canonical(value, key = "") {
  if (value === undefined) return undefined;
  const plain = Object.hasOwn(CANONICAL, key) ? CANONICAL[key](value) : value;
  if (Array.isArray(plain)) return plain.map((item) => canonical(item));
  if (typeof plain === "string" && /^\d+(-\d+){2,}$/.test(plain)) return plain.replace(/(?<=-.*-)0+(?=\d)/g, "");
  if (!hasParts(plain)) return plain;
  const entries = Object.entries(plain).map(([name, part]) => [name, canonical(part, name)]);
  return Object.fromEntries(entries.filter(([, part]) => part !== undefined));
}

const udt = { type: "UDT", fixed: 0x81, called: hex("4262"), calling: hex("42fc"), data: hex("aabb") };
const segmentation = { first: true, inSequence: false, remaining: 2, reference: 7 };
const address = (variant) => ({
  variant,
  routeOn: "gt",
  pointCode: 185,
  ssn: 98,
  globalTitle: gslink.e164Title("123", variant),
});
const mmeName = "mmec01.mmegi0001.mme.epc.mnc001.mcc001.3gppnetwork.org";

/** The encoder, its valid samples, and the way there and back. */
const CODECS = {
  encodeBssap: [
    BSSAP.map(({ message }) => message),
    (message) => gslink.decodeBssap(gslink.encodeBssap(message)).message,
  ],
  mobileStatus: [
    [{ gsCause: "message-unknown", erroneousMessage: hex("03") }],
    (given) => {
      const status = gslink.mobileStatus(given.gsCause, given.erroneousMessage);
      const { gsCause, erroneousMessage } = gslink.decodeBssap(gslink.encodeBssap(status)).message;
      // The echo is as much as fits.
      return {
        gsCause,
        erroneousMessage: Buffer.concat([hex(erroneousMessage), given.erroneousMessage.subarray(209)]),
      };
    },
  ],
  encodeSccp: [
    [
      { ...udt, segmentation: undefined },
      { ...udt, type: "XUDT", hopCounter: 3, segmentation },
      { ...udt, type: "LUDTS", hopCounter: 3, segmentation },
    ],
    (message) => {
      const bytes = gslink.encodeSccp(message);
      if (bytes) return gslink.decodeSccp(bytes);
      assert(message.called.length + message.calling.length + message.data.length > 250, "it fits, yet is refused");
      return message;
    },
  ],
  encodeSccpAddress: [
    [address("itu"), address("ansi")],
    ({ variant, ...given }) => {
      const decoded = gslink.decodeSccpAddress(gslink.encodeSccpAddress(given, variant), variant);
      // Another indicator selects other fields, and 2 adds a filler.
      const usual = given.globalTitle?.indicator === address(variant).globalTitle.indicator;
      if (!usual) assert.equal(decoded.globalTitle?.indicator, given.globalTitle?.indicator);
      return { variant, ...decoded, globalTitle: (usual ? decoded : given).globalTitle };
    },
  ],
  e164Title: [
    [{ digits: "4917012", variant: "itu" }],
    ({ digits, variant }) => {
      const globalTitle = gslink.e164Title(digits, variant);
      assert.match(globalTitle.digits, /^\d{1,15}$/);
      const bytes = gslink.encodeSccpAddress({ routeOn: "gt", globalTitle }, variant);
      return { digits: gslink.decodeSccpAddress(bytes, variant).globalTitle.digits, variant };
    },
  ],
  formatPointCode: [
    ["itu", "ansi"].map((variant) => ({ pointCode: 185, variant })),
    ({ pointCode, variant }) => {
      const text = gslink.formatPointCode(pointCode, variant);
      // A routing label may hold more than the variant allows, which is shown in decimal.
      return { pointCode: /^\d+$/.test(text) ? Number(text) : gslink.parsePointCode(text, variant), variant };
    },
  ],
  encodeM3ua: [M3UA_SEEDS.map(gslink.decodeM3ua), (message) => gslink.decodeM3ua(gslink.encodeM3ua(message))],
  encodeNs: [NS_SAMPLES.map(([, pdu]) => pdu), (pdu) => gslink.decodeNs(gslink.encodeNs(pdu)).pdu],
  encodeBssgp: [BSSGP, (pdu) => gslink.decodeBssgp(gslink.encodeBssgp(pdu)).pdu],
  encodeLlcUi: [
    [{ sapi: 1, nu: 5, information: hex("0803"), from: "sgsn" }],
    (given) => {
      const bytes = gslink.encodeLlcUi(given.sapi, given.nu, given.information, given.from);
      const { sapi, nu, information } = gslink.decodeLlc(bytes);
      return { sapi, nu, information, from: bytes[0] & 0x40 ? "sgsn" : "ms" };
    },
  ],
  encodeGmmUplink: [
    UPLINK.map(([, message]) => message),
    (message) => gslink.decodeGmmUplink(gslink.encodeGmmUplink(message)).message,
  ],
  encodeGmmDownlink: [
    DOWNLINK.map(([, message]) => message),
    (message) => gslink.decodeGmmDownlink(gslink.encodeGmmDownlink(message)).message,
  ],
  encodeGsup: [
    [...GSUP.map(([, message]) => message), { ...GSUP[0][1], freezePtmsi: true, auts: "11".repeat(14) }],
    (message) => {
      const { message: decoded, fault } = decodeGsup(encodeGsup(message));
      // A procedure that we know is read by its name.
      return fault ?? { ...decoded, procedure: message.procedure % 4 === 0 ? message.procedure : decoded.procedure };
    },
  ],
  encodeGtp: [
    GTP_SAMPLES.map(([, message]) => message),
    (message) => {
      const { message: decoded, fault } = gslink.decodeGtp(gslink.encodeGtp(message));
      // Signalling has a sequence number even if none is given.
      return fault ?? (message.sequence === undefined ? { ...decoded, sequence: undefined } : decoded);
    },
  ],
  encodeSgs: [sgsap.seeds.map((seed) => decodeSgs(seed).message), (message) => decodeSgs(encodeSgs(message)).message],
};

it.each(Object.entries(CODECS))(
  "%s refuses a value by name, or sends that very value",
  (_, [samples, thereAndBack]) => {
    const seen = new Set();
    const outcomes = new Set();
    for (const sample of samples) {
      for (const [path, valid] of fieldsOf(sample)) {
        // In a large table a field has one coding wherever it stands, but may be mandatory in some messages only.
        const again = samples.length > 20 && seen.has(path.join());
        seen.add(path.join());
        const values = [...NUMBERS, ...TEXTS, ...WRONG_TYPES, ...LONG, Buffer.alloc(0), ...ARBITRARY, ...near(valid)];
        for (const value of again ? [undefined] : values) {
          const message = replaced(sample, path, value);
          const what = () => `${sample.type} ${path.join(".")} = ${inspect(value, { maxStringLength: 40 })}`;
          let back;
          try {
            back = thereAndBack(message);
          } catch (error) {
            if (!(error instanceof RangeError && error.message.includes(path[0]))) assert.fail(`${what()}: ${error}`);
            outcomes.add("refused");
            continue;
          }
          if (!isDeepStrictEqual(canonical(back), canonical(message))) assert.fail(`${what()} became ${inspect(back)}`);
          outcomes.add("sent");
        }
      }
    }
    expect(outcomes).toEqual(new Set(["refused", "sent"]));
  },
);

const { encodeBssap, encodeBssgp, encodeGmmDownlink, encodeGmmUplink, encodeM3ua, encodeNs, encodeSccp } = gslink;

it("an encoder refuses what is no message", () => {
  const ofGb = [encodeNs, encodeBssgp, encodeGmmUplink, encodeGmmDownlink];
  for (const encode of [encodeBssap, encodeSccp, encodeM3ua, encodeSgs, ...ofGb]) {
    for (const value of WRONG_TYPES) assert.throws(() => encode(value), /^RangeError: type undefined is not/);
  }
});

it.each([
  [
    "an E.164 title cannot carry digits '+4917012': it must be a string of 1 to 15 digits",
    () => gslink.e164Title("+4917012", "itu"),
  ],
  [
    "an SCCP address cannot carry pointCode 20000: it must be a whole number from 0 to 16383",
    () => gslink.encodeSccpAddress({ routeOn: "ssn", pointCode: 20_000 }, "itu"),
  ],
  [
    "DUNA cannot carry affectedPointCode[0].mask 256: it must be a whole number from 0 to 255",
    () => encodeM3ua({ type: "DUNA", affectedPointCode: [{ mask: 256, pointCode: 1 }] }),
  ],
  [
    "a point code cannot carry variant 'ITU': it must be one of itu, ansi, china, japan",
    () => gslink.parsePointCode("1", "ITU"),
  ],
  [
    "RESET-ACK needs just one of sgsnNumber and vlrNumber",
    () => encodeBssap({ type: "RESET-ACK", sgsnNumber: "123", vlrNumber: "456" }),
  ],
  ["RESET-ACK needs mmeName or vlrName", () => encodeSgs({ type: "RESET-ACK" })],
  [
    "IMSI-DETACH-INDICATION needs imsiDetachType",
    () => encodeSgs({ type: "IMSI-DETACH-INDICATION", imsi: IMSI, mmeName }),
  ],
  [
    "RADIO-STATUS: only one of tlli, tmsi, imsi may be present",
    () => encodeBssgp({ type: "RADIO-STATUS", tlli: "c0000001", imsi: IMSI, radioCause: "radio-contact-lost" }),
  ],
])("says: %s", (reason, encode) => {
  expect(encode).toThrow(new RangeError(reason));
});

it("Q.713 3.4.2.3.1: a received title with the signals 11, 12 and ST can be answered", () => {
  const received = hex("12 62 00 11 04 b1 2c 0f");
  const decoded = gslink.decodeSccpAddress(received, "itu");
  expect(decoded.globalTitle.digits).toBe("1bc2f");
  expect(gslink.encodeSccpAddress(decoded, "itu")).toEqual(received);
});

it("a UDT has no hop counter, so one that is given is ignored", () => {
  expect(encodeSccp({ ...udt, hopCounter: 15 })).toEqual(hex("09 81 030507 024262 0242fc 02aabb"));
});

it("takes octets that were made in another realm", () => {
  expect(encodeNs({ type: "NS-UNITDATA", bvci: 2, sdu: runInNewContext("Uint8Array.of(7)") })).toEqual(
    hex("00000002 07"),
  );
});
