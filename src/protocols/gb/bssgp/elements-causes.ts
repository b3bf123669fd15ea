/** The cause values of TS 48.018 11.3.8. */

export const BSSGP_CAUSES = {
  "processor-overload": 0x00,
  "equipment-failure": 0x01,
  "transit-network-service-failure": 0x02,
  "transmission-capacity-modified": 0x03,
  "unknown-ms": 0x04,
  "bvci-unknown": 0x05,
  "cell-traffic-congestion": 0x06,
  "sgsn-congestion": 0x07,
  "om-intervention": 0x08,
  "bvci-blocked": 0x09,
  "pfc-create-failure": 0x0a,
  "pfc-preempted": 0x0b,
  "abqp-no-more-supported": 0x0c,
  "semantically-incorrect-pdu": 0x20,
  "invalid-mandatory-information": 0x21,
  "missing-mandatory-ie": 0x22,
  "missing-conditional-ie": 0x23,
  "unexpected-conditional-ie": 0x24,
  "conditional-ie-error": 0x25,
  "pdu-not-compatible-with-protocol-state": 0x26,
  "protocol-error-unspecified": 0x27,
  "pdu-not-compatible-with-feature-set": 0x28,
  "requested-information-not-available": 0x29,
  "unknown-destination-address": 0x2a,
  "unknown-rim-application": 0x2b,
  "invalid-container-unit-information": 0x2c,
  "pfc-queuing": 0x2d,
  "pfc-created-successfully": 0x2e,
  "t12-expiry": 0x2f,
  "ms-under-ps-handover-treatment": 0x30,
  "uplink-quality": 0x31,
  "uplink-strength": 0x32,
  "downlink-quality": 0x33,
  "downlink-strength": 0x34,
  distance: 0x35,
  "better-cell": 0x36,
  traffic: 0x37,
  "radio-contact-lost-with-ms": 0x38,
  "ms-back-on-old-channel": 0x39,
  "t13-expiry": 0x3a,
  "t14-expiry": 0x3b,
  "not-all-requested-pfcs-created": 0x3c,
  "cs-cause": 0x3d,
  "requested-algorithms-not-supported": 0x3e,
  "relocation-failure-in-target-system": 0x3f,
  "directed-retry": 0x40,
  "time-critical-relocation": 0x41,
  "ps-handover-target-not-allowed": 0x42,
  "ps-handover-not-supported-in-target": 0x43,
  "incoming-relocation-not-supported-puesbine": 0x44,
  "dtm-handover-no-cs-resource": 0x45,
  "dtm-handover-ps-allocation-failure": 0x46,
  "dtm-handover-t24-expiry": 0x47,
  "dtm-handover-invalid-cs-indication": 0x48,
  "dtm-handover-t23-expiry": 0x49,
  "dtm-handover-msc-error": 0x4a,
  "invalid-csg-cell": 0x4b,
  "non-critical-ps-handover": 0x80,
} as const;

export type BssgpCause = keyof typeof BSSGP_CAUSES;

const BY_CODE = new Map<number, BssgpCause>(
  Object.entries(BSSGP_CAUSES).map(([name, code]) => [code, name as BssgpCause]),
);

/** 0x80 to 0x87 all mean a non-critical handover. Any unlisted value is an unspecified protocol error. */
export function causeOf(code: number): BssgpCause {
  return BY_CODE.get((code & 0xf8) === 0x80 ? 0x80 : code) ?? "protocol-error-unspecified";
}
