import fc from "fast-check";
import { expect, it } from "vitest";
import { decodeBitRate, encodeBitRate } from "../../../src/protocols/sm/bit-rate.js";
import {
  bssgpProfileOf,
  describeQos,
  fullQos,
  qosOf,
  radioPriorityOf,
  restrictQos,
  TRAFFIC_CLASSES,
} from "../../../src/protocols/sm/qos.js";
import { readAttributes } from "../../../src/protocols/sm/qos-attributes.js";
import { QOS } from "./samples.js";

const SUBSCRIBED = "00".repeat(11);
const tight = (text: string) => text.replaceAll(" ", "");

it.each([
  [0, [255, 0, 0]],
  [63, [63, 0, 0]],
  [568, [127, 0, 0]],
  [576, [128, 0, 0]],
  [8640, [254, 0, 0]],
  [8700, [254, 1, 0]],
  [16_000, [254, 74, 0]],
  [128_000, [254, 186, 0]],
  [256_000, [254, 250, 0]],
  [500_000, [254, 250, 61]],
  [10_000_000, [254, 250, 246]],
])("10.5.6.5: %d kbit/s is %j", (rate, codes) => {
  expect([encodeBitRate(rate), decodeBitRate(codes)]).toEqual([codes, rate]);
});

it.each([
  ["subscribed takes what is allowed", SUBSCRIBED, QOS, QOS],
  ["reserved takes what is allowed", "3ff71e ff ff 0000 ff fc 0000", QOS, QOS],
  ["the best of everything is capped", "099112 2b 99 fefe 96 05 fefe 00 fafafafa", QOS, QOS],
  ["less than is allowed is kept", "25131f 92 0a 0810 17 fb ffff", QOS, "25131f 92 0a 0810 17 fb ffff"],
  ["a mobile of Release 97 gets three octets", "000000", QOS, "23521f"],
  ["undefined classes count as the clause says", "2ea413", "0b9112", "23121f"],
  ["best effort is the least mean throughput", "00001f", "0b9105", "0b911f"],
  ["acknowledged LLC is never granted", SUBSCRIBED, "0a921f 73 96 4040 76 f9 ffff", "0b921f 73 96 4040 74 f9 ffff"],
  ["a subscription of Release 97 is filled out", SUBSCRIBED, "13421f", "13421f 73 96 4040 74 fa ffff"],
  ["a subscription without the attributes of Release 97 too", "000000", "000000 73 96 4048 43 02 ffff", "15521f"],
  ["an empty subscription has defaults", SUBSCRIBED, "", "23921f 93 96 9797 74 fb ffff"],
  [
    "the guarantee is within the maximum",
    "000000 00 00 1020 00 00 0000",
    "0b921f 53 96 4040 74 49 4040",
    "0b921f 53 96 1020 74 49 1020",
  ],
  [
    "an extended rate is capped",
    "000000 00 00 00fe 00 00 0000 00 4a00",
    "23921f 93 96 40fe 74 fb ffff 00 0500",
    "23921f 93 96 40fe 74 fb ffff 00 0500",
  ],
])("%s", (_, asked, allowed, granted) => {
  expect(restrictQos(tight(asked), tight(allowed))).toBe(tight(granted));
});

it.each([
  ["0a111f", "0a111f 73 96 0808 76 f9 ffff"],
  ["1c921f", "1c921f 73 96 9797 73 fb ffff"],
  ["25331f", "25331f 92 96 2020 43 fb ffff"],
  [QOS, QOS],
])("TS 23.107 9.1.2.2: %s in full", (qos, full) => expect(fullQos(qos)).toBe(tight(full)));

it("limits are rounded down to what can be coded", () => {
  const qos = qosOf({ trafficClass: "streaming", precedence: 1, maxUplink: 71, maxDownlink: 16_999 });
  expect(qos).toBe(tight("0b911f 53 96 40fe 74 49 40fe 00 4a4a"));
  expect(describeQos(qos)).toEqual({
    trafficClass: "streaming",
    precedence: 1,
    reliabilityClass: 3,
    delayClass: 1,
    peakThroughput: 9,
    maxUplink: 64,
    maxDownlink: 16_000,
    guaranteedUplink: 64,
    guaranteedDownlink: 16_000,
  });
});

it("a description leaves out what is subscribed", () => {
  expect(describeQos(SUBSCRIBED)).toStrictEqual({
    precedence: 0,
    reliabilityClass: 0,
    delayClass: 0,
    peakThroughput: 0,
  });
});

it.each([
  [QOS, 4, "050031"],
  ["0c111f", 1, "005038"],
  ["1b931f 73 96 fefe 74 fa ffff", 2, "ffff32"],
])("%s has radio priority %d, and the profile %s of TS 48.018 11.3.28", (qos, priority, profile) => {
  expect([radioPriorityOf(tight(qos)), bssgpProfileOf(tight(qos))]).toEqual([priority, profile]);
});

const anyQos = fc
  .array(fc.oneof(fc.constant(0), fc.nat(255), fc.nat(255)), { minLength: 3, maxLength: 22, size: "max" })
  .map((octets) => Buffer.from(octets).toString("hex"));
const RUNS = { seed: 24_008, numRuns: 500 };
const RATES = ["maxUplink", "maxDownlink", "guaranteedUplink", "guaranteedDownlink"];

it("any grant is complete, within both sides' bounds, and granted again", () => {
  const property = fc.property(anyQos, anyQos, (asked, allowed) => {
    const granted = restrictQos(asked, allowed);
    expect([restrictQos(granted, granted), restrictQos(granted, allowed)]).toEqual([granted, granted]);
    if (asked.length === 6) expect(granted).toHaveLength(6);
    else expect(Object.keys(readAttributes(granted))).toHaveLength(18);
    const got = describeQos(granted);
    expect(got.reliabilityClass).toBeGreaterThan(2);
    expect(got.guaranteedDownlink ?? 0).toBeLessThanOrEqual(got.maxDownlink ?? 0);
    for (const bound of [asked, allowed].map(describeQos)) {
      for (const name of RATES) expect(got[name] ?? 0).toBeLessThanOrEqual(bound[name] ?? Infinity);
      for (const name of ["precedence", "delayClass", "reliabilityClass"])
        expect(got[name]).toBeGreaterThanOrEqual(bound[name]);
    }
  });
  fc.assert(property, RUNS);
});

it("any limits give a profile that is granted whole, with rates at most an eighth lower", () => {
  const rate = fc.integer({ min: 1, max: 256_000 });
  const limits = {
    trafficClass: fc.constantFrom(...TRAFFIC_CLASSES),
    precedence: fc.constantFrom(1, 2, 3),
    maxUplink: rate,
    maxDownlink: rate,
  };
  const property = fc.property(fc.record(limits), (given) => {
    const qos = qosOf(given);
    expect(restrictQos(SUBSCRIBED, qos)).toBe(qos);
    for (const name of ["maxUplink", "maxDownlink"]) {
      expect(describeQos(qos)[name]).toBeLessThanOrEqual(given[name]);
      expect(describeQos(qos)[name]).toBeGreaterThan(given[name] * 0.875);
    }
  });
  fc.assert(property, RUNS);
});
