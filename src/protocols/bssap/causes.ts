/** Table 18.4.7, by value. */
export const GS_CAUSES = [
  "normal-unspecified",
  "imsi-detached-for-gprs",
  "imsi-detached-for-gprs-and-non-gprs",
  "imsi-unknown",
  "imsi-detached-for-non-gprs",
  "imsi-implicitly-detached-for-non-gprs",
  "ms-unreachable",
  "message-not-compatible-with-state",
  "missing-mandatory-ie",
  "invalid-mandatory-information",
  "conditional-ie-error",
  "semantically-incorrect-message",
  "message-unknown",
  "address-error",
  "tom-not-supported",
  "ciphering-not-possible",
] as const;

export type GsCause = (typeof GS_CAUSES)[number];

/**
 * Table 18.4.7 has no cause for congestion. MS-UNREACHABLE with this one ends a paging and keeps the association
 * (5.2.4), without saying that the mobile is out of reach.
 */
export const PAGING_CONGESTION: GsCause = "normal-unspecified";

export const LOCATION_AREA_NOT_ALLOWED = 12;
export const MSC_TEMPORARILY_NOT_REACHABLE = 16;
export const NETWORK_FAILURE = 17;
export const CONGESTION = 22;

/** TS 24.008 10.5.3.6. */
const REJECT_CAUSES: Readonly<Record<number, string>> = {
  2: "imsi-unknown-in-hlr",
  3: "illegal-ms",
  4: "imsi-unknown-in-vlr",
  5: "imei-not-accepted",
  6: "illegal-me",
  11: "plmn-not-allowed",
  [LOCATION_AREA_NOT_ALLOWED]: "location-area-not-allowed",
  13: "roaming-not-allowed-in-this-location-area",
  15: "no-suitable-cells-in-location-area",
  [MSC_TEMPORARILY_NOT_REACHABLE]: "msc-temporarily-not-reachable",
  [NETWORK_FAILURE]: "network-failure",
  20: "mac-failure",
  21: "synch-failure",
  [CONGESTION]: "congestion",
  23: "gsm-authentication-unacceptable",
  25: "not-authorized-for-this-csg",
  32: "service-option-not-supported",
  33: "service-option-not-subscribed",
  34: "service-option-temporarily-out-of-order",
  38: "call-cannot-be-identified",
  95: "semantically-incorrect-message",
  96: "invalid-mandatory-information",
  97: "message-type-not-implemented",
  98: "message-type-not-compatible-with-state",
  99: "information-element-not-implemented",
  100: "conditional-ie-error",
  101: "message-not-compatible-with-state",
  111: "protocol-error-unspecified",
};

/** A cause as REST and events show it: the value on the wire, and its name. */
export interface Cause {
  readonly cause: number;
  readonly causeName: string;
}

export function gsCause(name: GsCause): Cause {
  return { cause: GS_CAUSES.indexOf(name), causeName: name };
}

export function rejectCause(cause: number): Cause {
  const otherwise = cause >= 48 && cause <= 63 ? "retry-upon-entry-into-a-new-cell" : "unassigned";
  return { cause, causeName: REJECT_CAUSES[cause] ?? otherwise };
}
