/** The attributes of Release 97 from those of Release 99, and the reverse (TS 23.107 9.1.2). */
import { type Attributes, BEST_EFFORT } from "./qos-attributes.js";

const CONVERSATIONAL = 1;
const STREAMING = 2;
const INTERACTIVE = 3;
const BACKGROUND = 4;

/** The codes of TS 24.008 10.5.6.5. */
export const SDU_ERRORS = { "1e-3": 3, "1e-4": 4, "1e-5": 5, "1e-6": 6 } as const;
const BIT_ERRORS = { "4e-3": 4, "1e-4": 6, "1e-5": 7 } as const;
const ERRONEOUS = { delivered: 2, notDelivered: 3 } as const;
const WITHOUT_ORDER = 2;
const SDU_OF_1500 = 150;
/** 100 ms and 300 ms. The other classes ignore the transfer delay, and get the longest. */
const TRANSFER_DELAYS: Readonly<Record<number, number>> = { [CONVERSATIONAL]: 10, [STREAMING]: 18 };
const LONGEST_DELAY = 62;

const NORMAL_PRECEDENCE = 2;
/** Unacknowledged LLC over acknowledged RLC. */
export const ACKNOWLEDGED_RLC = 3;
const HIGHEST_PEAK = 9;

/** Only these classes have a guaranteed bit rate. */
export function isRealTime(trafficClass: number): boolean {
  return trafficClass < INTERACTIVE;
}

/** 9.1.2.3. Best effort, if the traffic class is not given. */
export function delayClassOf({ trafficClass = BACKGROUND, handlingPriority = 3 }: Partial<Attributes>): number {
  if (isRealTime(trafficClass)) return 1;
  return trafficClass === INTERACTIVE ? handlingPriority : 4;
}

/** 9.1.2.3. */
function reliabilityClassOf({ sduErrorRatio, residualBer = BIT_ERRORS["1e-5"] }: Partial<Attributes>): number {
  if (sduErrorRatio === undefined || sduErrorRatio === SDU_ERRORS["1e-4"]) return ACKNOWLEDGED_RLC;
  if (sduErrorRatio === SDU_ERRORS["1e-5"] || sduErrorRatio === SDU_ERRORS["1e-6"]) return 2;
  return residualBer >= BIT_ERRORS["1e-4"] ? 4 : 5;
}

/** 9.1.2.3: class 1 is 8 kbit/s, and each doubles the last. */
function peakThroughputOf({ maxUplink, maxDownlink }: Partial<Attributes>): number {
  if (maxUplink === undefined && maxDownlink === undefined) return HIGHEST_PEAK;
  return Math.min(Math.floor(Math.log2(Math.max(maxUplink ?? 0, maxDownlink ?? 0, 8))) - 2, HIGHEST_PEAK);
}

/** 9.1.2.2. */
function sduErrorRatioOf(reliabilityClass: number): number {
  if (reliabilityClass === ACKNOWLEDGED_RLC) return SDU_ERRORS["1e-4"];
  return SDU_ERRORS[reliabilityClass < ACKNOWLEDGED_RLC ? "1e-6" : "1e-3"];
}

/** Derives each missing attribute from those of the other release, or else gives it a default. */
export function completed(given: Partial<Attributes>): Attributes {
  const delayClass = given.delayClass ?? delayClassOf(given);
  const reliabilityClass = given.reliabilityClass ?? reliabilityClassOf(given);
  const peakThroughput = given.peakThroughput ?? peakThroughputOf(given);
  const trafficClass = given.trafficClass ?? (delayClass === 4 ? BACKGROUND : INTERACTIVE);
  const unprotected = reliabilityClass === 5;
  return {
    delayClass,
    reliabilityClass,
    peakThroughput,
    precedence: NORMAL_PRECEDENCE,
    meanThroughput: BEST_EFFORT,
    trafficClass,
    deliveryOrder: WITHOUT_ORDER,
    erroneousSdus: unprotected ? ERRONEOUS.delivered : ERRONEOUS.notDelivered,
    maxSduSize: SDU_OF_1500,
    residualBer: BIT_ERRORS[unprotected ? "4e-3" : "1e-5"],
    sduErrorRatio: sduErrorRatioOf(reliabilityClass),
    transferDelay: TRANSFER_DELAYS[trafficClass] ?? LONGEST_DELAY,
    handlingPriority: Math.min(delayClass, 3),
    signalling: 0,
    maxUplink: 4 << peakThroughput,
    maxDownlink: 4 << peakThroughput,
    guaranteedUplink: 0,
    guaranteedDownlink: 0,
    ...given,
  };
}
