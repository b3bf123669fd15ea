import fc from "fast-check";
import { expect, it } from "vitest";
import { GS_CAUSES } from "../../../src/protocols/bssap/causes.js";
import { decode, encode } from "../../../src/protocols/bssap/codec.js";
import { CHANNELS, INFORMATION_REQUESTS, MAX_TUNNEL_PAYLOAD } from "../../../src/protocols/bssap/elements.js";
import { MAX_MM_INFORMATION, mobileStatus } from "../../../src/protocols/bssap/status.js";
import { mutationsOf } from "../sigtran/mutation.js";
import { IE, octets, SAMPLES } from "./samples.js";

const SEEDED = { seed: 29018, numRuns: 3000 };

const digits = (minLength, maxLength = minLength) =>
  fc.string({ unit: fc.constantFrom(..."0123456789"), minLength, maxLength, size: "max" });
const bytesOf = (minLength, maxLength) =>
  fc.uint8Array({ minLength, maxLength, size: "max" }).map((bytes) => Buffer.from(bytes));
const hex = (fewest, most = fewest) => bytesOf(fewest, most).map((bytes) => bytes.toString("hex"));
const area = (...most) =>
  fc.tuple(digits(3), digits(2, 3), ...most.map((max) => fc.nat(max))).map((parts) => parts.join("-"));
const record = (model) => fc.record(model, { noNullPrototype: true });
const identity = (type, value) => record({ type: fc.constant(type), value });
const tunnel = record({
  protocolDiscriminator: fc.nat(15),
  ciphered: fc.boolean(),
  priority: fc.nat(3),
  payload: hex(0, MAX_TUNNEL_PAYLOAD),
});

const VALUES = {
  imsi: digits(6, 15),
  vlrNumber: digits(3, 15),
  sgsnNumber: digits(3, 15),
  tmsi: hex(4),
  ptmsi: hex(4),
  locationArea: area(0xffff),
  oldLocationArea: area(0xffff),
  cell: area(0xffff, 0xff, 0xffff),
  serviceArea: area(0xffff, 0xffff),
  globalCnId: area(4095),
  channelNeeded: fc.constantFrom(...CHANNELS),
  emlppPriority: fc.nat(7),
  tmsiValid: fc.boolean(),
  gsCause: fc.constantFrom(...GS_CAUSES),
  updateType: fc.constantFrom("imsi-attach", "normal"),
  classmark: record({
    revisionLevel: fc.nat(3),
    earlyClassmarkSending: fc.boolean(),
    a51Available: fc.boolean(),
    powerClass: fc.integer({ min: 1, max: 8 }),
  }),
  mobileIdentity: fc.oneof(
    identity("imsi", digits(6, 15)),
    identity("tmsi", hex(4)),
    identity("imei", digits(15)),
    identity("imeisv", digits(16)),
  ),
  rejectCause: fc.nat(255),
  gprsDetachType: fc.constantFrom("network-gprs", "gprs", "gprs-not-allowed"),
  imsiDetachType: fc.constantFrom("imsi", "combined", "implicit"),
  requested: fc.constantFrom(...INFORMATION_REQUESTS),
  imei: digits(14).map((imei) => `${imei}0`),
  imeisv: digits(16),
  mmInformation: hex(1, MAX_MM_INFORMATION),
  locationAge: fc.nat(32767),
  msState: fc.constantFrom("idle", "suspended", "ready", "imsi-unknown"),
  erroneousMessage: hex(1, 209),
  downlinkTunnel: tunnel,
  uplinkTunnel: tunnel,
};

it("any message survives the round trip", () => {
  const messages = SAMPLES.map(({ type, names, required, receiver }) => {
    const model = { type: fc.constant(type), ...Object.fromEntries(names.map((name) => [name, VALUES[name]])) };
    return fc.tuple(fc.record(model, { requiredKeys: ["type", ...required] }), fc.constant(receiver));
  });
  fc.assert(
    fc.property(fc.oneof(...messages), ([message, receiver]) => {
      expect(decode(encode(message), receiver)).toEqual({ ok: true, message, ignored: [] });
    }),
    SEEDED,
  );
});

it.each(SAMPLES.map((sample) => [sample.title, sample]))(
  "%s, cut anywhere, keeps its whole elements or is refused",
  (_title, sample) => {
    const { type, names, required, having, bytes, receiver } = sample;
    const ends = names.map((_, index) => having(names.slice(0, index + 1)).bytes.length);
    for (let length = 1; length < bytes.length; length++) {
      const whole = names.filter((_, index) => ends[index] <= length);
      const begun = names.filter((_, index) => (ends[index - 1] ?? 1) < length);
      const decoded = decode(bytes.subarray(0, length), receiver);
      if (required.every((name) => whole.includes(name))) expect(decoded.message).toEqual(having(whole).message);
      else if (type.startsWith("RESET")) expect(decoded.fault.clause).toBe("16.10");
      else expect(decoded.fault.clause).toBe(required.every((name) => begun.includes(name)) ? "16.8" : "16.4");
    }
  },
);

/** Any type, then whole elements in any order, elements with random values, and stray octets. */
const jumbles = fc
  .tuple(
    fc.nat(32),
    fc.array(
      fc.oneof(
        fc.constant(octets(IE.imsi)),
        fc.constantFrom(...Object.values(IE)).map((element) => octets(element)),
        fc.tuple(fc.nat(32), bytesOf(0, 12)).map(([iei, value]) => Buffer.of(iei, value.length, ...value)),
        bytesOf(1, 255),
      ),
    ),
  )
  .map(([code, parts]) => Buffer.concat([Buffer.of(code), ...parts]).subarray(0, 255));

it.each([
  ["a mutated message", mutationsOf(SAMPLES.map(({ bytes }) => bytes))],
  ["any run of elements", jumbles],
])("%s gives values that can be sent on, or a MOBILE-STATUS that the peer can read", (_, inputs) => {
  const seen = new Set();
  fc.assert(
    fc.property(inputs, fc.constantFrom("vlr", "sgsn"), (bytes, receiver) => {
      const decoded = decode(bytes, receiver);
      seen.add(decoded.ok ? "handled" : decoded.fault.clause);
      if (decoded.ok) {
        const { message } = decoded;
        const imei = message.imei?.replace(/.$/, "0");
        expect(decode(encode(message), receiver)).toEqual({ ok: true, message: { ...message, imei }, ignored: [] });
      } else if (decoded.fault.cause === undefined) {
        expect([undefined, 0x1d]).toContain(bytes[0]);
      } else {
        const { cause, imsi } = decoded.fault;
        const erroneousMessage = bytes.toString("hex", 0, 209);
        const answer = decode(encode(mobileStatus(cause, bytes)));
        expect(answer.message).toEqual({ type: "MOBILE-STATUS", imsi, gsCause: cause, erroneousMessage });
      }
    }),
    SEEDED,
  );
  expect([...seen]).toEqual(expect.arrayContaining(["handled", "16.3", "16.4", "16.8", "16.10"]));
});
