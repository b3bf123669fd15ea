/** Negotiates and reads quality of service. A `qos` is the value of TS 24.008 10.5.6.5, in hexadecimal. */
import { type Attributes, lowered, R97_OCTETS, readAttributes, writeAttributes } from "./qos-attributes.js";
import { ACKNOWLEDGED_RLC, completed, delayClassOf, isRealTime, SDU_ERRORS } from "./qos-releases.js";

/** In the order of their codes, from 1. */
export const TRAFFIC_CLASSES = ["conversational", "streaming", "interactive", "background"] as const;
export type TrafficClass = (typeof TRAFFIC_CLASSES)[number];

export interface QosLimits {
  readonly trafficClass: TrafficClass;
  /** 1 (high) to 3 (low). */
  readonly precedence: number;
  /** In kbit/s, from 1 to 256,000. */
  readonly maxUplink: number;
  readonly maxDownlink: number;
}

/** A class is 0, and any other field absent, if it is "subscribed" or reserved. Rates are in kbit/s. */
export interface QosDescription {
  readonly trafficClass?: TrafficClass;
  readonly precedence: number;
  readonly reliabilityClass: number;
  readonly delayClass: number;
  /** The class: 1 is 8 kbit/s, and each doubles the last, up to 9. */
  readonly peakThroughput: number;
  readonly maxUplink?: number;
  readonly maxDownlink?: number;
  readonly guaranteedUplink?: number;
  readonly guaranteedDownlink?: number;
}

/** The most that unacknowledged LLC gives (TS 23.107 9.1.2.3). */
const UNACKNOWLEDGED_LLC: Partial<Attributes> = {
  reliabilityClass: ACKNOWLEDGED_RLC,
  sduErrorRatio: SDU_ERRORS["1e-4"],
};

function attributesOf(qos: string): Attributes {
  return completed(readAttributes(qos));
}

/** What to grant: `asked`, with "subscribed" filled from `allowed`, and nothing better than `allowed`. */
export function restrictQos(asked: string, allowed: string): string {
  const capped = lowered(attributesOf(allowed), readAttributes(asked));
  const guarantees = isRealTime(capped.trafficClass);
  const granted = writeAttributes(
    lowered(capped, {
      ...UNACKNOWLEDGED_LLC,
      guaranteedUplink: guarantees ? capped.maxUplink : 0,
      guaranteedDownlink: guarantees ? capped.maxDownlink : 0,
    }),
  );
  return asked.length > 2 * R97_OCTETS ? granted : granted.slice(0, 2 * R97_OCTETS);
}

/** With the attributes of Release 99, which are derived where they are missing (TS 23.107 9.1.2.2). */
export function fullQos(qos: string): string {
  return writeAttributes(attributesOf(qos));
}

/** The precedence is the traffic handling priority too. A real-time class may be guaranteed its maximum rates. */
export function qosOf({ trafficClass: name, precedence, maxUplink, maxDownlink }: QosLimits): string {
  const trafficClass = TRAFFIC_CLASSES.indexOf(name) + 1;
  const guaranteed = isRealTime(trafficClass) ? { guaranteedUplink: maxUplink, guaranteedDownlink: maxDownlink } : {};
  const given = { trafficClass, precedence, handlingPriority: precedence, maxUplink, maxDownlink, ...guaranteed };
  return writeAttributes(completed(given));
}

const RATES = ["maxUplink", "maxDownlink", "guaranteedUplink", "guaranteedDownlink"] as const;

export function describeQos(qos: string): QosDescription {
  const attributes = readAttributes(qos);
  const { precedence = 0, reliabilityClass = 0, delayClass = 0, peakThroughput = 0 } = attributes;
  const trafficClass = TRAFFIC_CLASSES[(attributes.trafficClass ?? 0) - 1];
  const rates = Object.fromEntries(RATES.filter((name) => name in attributes).map((name) => [name, attributes[name]]));
  return { ...(trafficClass && { trafficClass }), precedence, reliabilityClass, delayClass, peakThroughput, ...rates };
}

/** For the uplink (10.5.7.2): 1 for real time, the handling priority for interactive traffic, and 4 for background. */
export function radioPriorityOf(qos: string): number {
  return delayClassOf(attributesOf(qos));
}

/** TS 48.018 11.3.28: the C/R bit says "no LLC ACK or SACK", and the T bit "data". */
const UI_WITH_DATA = 0x30;
const RLC_UNITDATA = 0x08;

/** The QoS Profile of DL-UNITDATA. Its peak rate is in 100 bit/s, which holds with or without the Gigabit Interface. */
export function bssgpProfileOf(qos: string): string {
  const { maxDownlink, reliabilityClass, precedence } = attributesOf(qos);
  const peak = Math.min(maxDownlink * 10, 0xffff);
  const flags = UI_WITH_DATA | (reliabilityClass > ACKNOWLEDGED_RLC ? RLC_UNITDATA : 0) | (precedence - 1);
  return Buffer.of(peak >> 8, peak & 0xff, flags).toString("hex");
}
