/** Every PDU of TS 48.018 clause 10. One row drives encoding, decoding, error handling and the type. */
import type { ElementName, ElementValue } from "./elements.js";
import { FEATURE_PDUS } from "./pdus-features.js";
import { type BvcKind, bvcKind, PTM, PTP, type Row, row, SIGNALLING, type Side, type Values } from "./pdus-row.js";

export { type BvcKind, bvcKind, type Direction, type Feature, type Side } from "./pdus-row.js";

const PTP_OR_SIGNALLING: readonly BvcKind[] = ["ptp", "signalling"];
const ANY_BVC: readonly BvcKind[] = ["ptp", "ptm", "signalling"];
const PAGING_AREA = { bvci: "C", locationArea: "C", routingArea: "C", bssAreaIndication: "C" } as const;
const PAGING_AREAS = Object.keys(PAGING_AREA) as ElementName[];
const RIM = { destination: "M", source: "M", rimContainer: "M" } as const;

function rim(code: number, clause: string, rimContainer: number): Row<typeof RIM> {
  return row(code, clause, "both", SIGNALLING, RIM, { feature: "rim", ieis: { rimContainer } });
}

/** 10.4.12 and 10.4.13: only the BSS names the cell. */
function cellOfPtpBvc({ bvci = 0 }: Values, receiver?: Side): ElementName[] {
  return receiver === "sgsn" && bvcKind(bvci) === "ptp" ? ["cell"] : [];
}

export const PDUS = {
  // 10.2: user data.
  "DL-UNITDATA": row(0x00, "10.2.1", "to-bss", PTP, {
    tlli: "V",
    qosProfile: "V",
    pduLifetime: "M",
    msRadioAccessCapability: "O",
    priority: "O",
    drxParameters: "O",
    imsi: "O",
    oldTlli: "O",
    pfi: "O",
    lsaInformation: "O",
    serviceUtranCco: "O",
    subscriberProfileId: "O",
    llcPdu: "M",
  }),
  "UL-UNITDATA": row(0x01, "10.2.2", "to-sgsn", PTP, {
    tlli: "V",
    qosProfile: "V",
    cell: "M",
    pfi: "O",
    lsaIdentifierList: "O",
    llcPdu: "M",
  }),
  "RA-CAPABILITY": row(0x02, "10.2.3", "to-bss", PTP, { tlli: "M", msRadioAccessCapability: "M" }),
  "DL-MBMS-UNITDATA": row(
    0x04,
    "10.2.5",
    "to-bss",
    PTM,
    { pduLifetime: "M", tmgi: "M", mbmsSessionIdentity: "O", llcPdu: "M" },
    { feature: "mbms" },
  ),
  "UL-MBMS-UNITDATA": row(
    0x05,
    "10.2.6",
    "to-sgsn",
    PTM,
    { tmgi: "M", mbmsSessionIdentity: "O", llcPdu: "M" },
    { feature: "mbms" },
  ),
  // 10.3: mobility management.
  "PAGING-PS": row(
    0x06,
    "10.3.1",
    "to-bss",
    PTP_OR_SIGNALLING,
    { imsi: "M", drxParameters: "O", ...PAGING_AREA, pfi: "O", abqp: "O", qosProfile: "M", ptmsi: "O" },
    { oneOf: [PAGING_AREAS] },
  ),
  "PAGING-CS": row(
    0x07,
    "10.3.2",
    "to-bss",
    PTP_OR_SIGNALLING,
    {
      imsi: "M",
      drxParameters: "M",
      ...PAGING_AREA,
      tlli: "O",
      channelNeeded: "O",
      emlppPriority: "O",
      tmsi: "O",
      globalCnId: "O",
    },
    { oneOf: [PAGING_AREAS] },
  ),
  "RA-CAPABILITY-UPDATE": row(0x08, "10.3.3", "to-sgsn", PTP, { tlli: "M", tag: "M" }),
  "RA-CAPABILITY-UPDATE-ACK": row(
    0x09,
    "10.3.4",
    "to-bss",
    PTP,
    { tlli: "M", tag: "M", imsi: "C", raCapUpdCause: "M", msRadioAccessCapability: "C" },
    { expects: ({ raCapUpdCause }) => (raCapUpdCause === "ok" ? ["imsi", "msRadioAccessCapability"] : []) },
  ),
  "RADIO-STATUS": row(
    0x0a,
    "10.3.5",
    "to-sgsn",
    PTP,
    { tlli: "C", tmsi: "C", imsi: "C", radioCause: "M" },
    { oneOf: [["tlli", "tmsi", "imsi"]] },
  ),
  SUSPEND: row(0x0b, "10.3.6", "to-sgsn", SIGNALLING, { tlli: "M", routingArea: "M" }),
  "SUSPEND-ACK": row(0x0c, "10.3.7", "to-bss", SIGNALLING, {
    tlli: "M",
    routingArea: "M",
    suspendReferenceNumber: "M",
  }),
  "SUSPEND-NACK": row(0x0d, "10.3.8", "to-bss", SIGNALLING, { tlli: "M", routingArea: "M", cause: "O" }),
  RESUME: row(0x0e, "10.3.9", "to-sgsn", SIGNALLING, { tlli: "M", routingArea: "M", suspendReferenceNumber: "M" }),
  "RESUME-ACK": row(0x0f, "10.3.10", "to-bss", SIGNALLING, { tlli: "M", routingArea: "M" }),
  "RESUME-NACK": row(0x10, "10.3.11", "to-bss", SIGNALLING, { tlli: "M", routingArea: "M", cause: "O" }),
  // 10.4: network management.
  "FLUSH-LL": row(0x2a, "10.4.1", "to-bss", SIGNALLING, { tlli: "M", oldBvci: "M", newBvci: "O", newNsei: "O" }),
  "FLUSH-LL-ACK": row(
    0x2b,
    "10.4.2",
    "to-sgsn",
    SIGNALLING,
    { tlli: "M", flushAction: "M", newBvci: "C", numberOfOctetsAffected: "M", newNsei: "C" },
    { expects: ({ flushAction }) => (flushAction === "transferred" ? ["newBvci"] : []) },
  ),
  "LLC-DISCARDED": row(0x2c, "10.4.3", "to-sgsn", SIGNALLING, {
    tlli: "M",
    llcFramesDiscarded: "M",
    bvci: "M",
    numberOfOctetsAffected: "M",
    pfi: "O",
  }),
  "FLOW-CONTROL-BVC": row(0x26, "10.4.4", "to-sgsn", PTP, {
    tag: "M",
    bvcBucketSize: "M",
    bucketLeakRate: "M",
    bmaxDefaultMs: "M",
    rDefaultMs: "M",
    bucketFullRatio: "C",
    bvcMeasurement: "O",
    flowControlGranularity: "O",
  }),
  "FLOW-CONTROL-BVC-ACK": row(0x27, "10.4.5", "to-bss", PTP, { tag: "M" }),
  "FLOW-CONTROL-MS": row(0x28, "10.4.6", "to-sgsn", PTP, {
    tlli: "M",
    tag: "M",
    msBucketSize: "M",
    bucketLeakRate: "M",
    bucketFullRatio: "C",
    flowControlGranularity: "O",
  }),
  "FLOW-CONTROL-MS-ACK": row(0x29, "10.4.7", "to-bss", PTP, { tlli: "M", tag: "M" }),
  "BVC-BLOCK": row(0x20, "10.4.8", "to-sgsn", SIGNALLING, { bvci: "M", cause: "M" }),
  "BVC-BLOCK-ACK": row(0x21, "10.4.9", "to-bss", SIGNALLING, { bvci: "M" }),
  "BVC-UNBLOCK": row(0x24, "10.4.10", "to-sgsn", SIGNALLING, { bvci: "M" }),
  "BVC-UNBLOCK-ACK": row(0x25, "10.4.11", "to-bss", SIGNALLING, { bvci: "M" }),
  "BVC-RESET": row(
    0x22,
    "10.4.12",
    "both",
    SIGNALLING,
    { bvci: "M", cause: "M", cell: "C", featureBitmap: "O", extendedFeatureBitmap: "O" },
    { expects: cellOfPtpBvc },
  ),
  "BVC-RESET-ACK": row(
    0x23,
    "10.4.13",
    "both",
    SIGNALLING,
    { bvci: "M", cell: "C", featureBitmap: "O", extendedFeatureBitmap: "O" },
    { expects: cellOfPtpBvc },
  ),
  STATUS: row(
    0x41,
    "10.4.14",
    "both",
    ANY_BVC,
    { cause: "M", bvci: "C", pduInError: "O" },
    { expects: ({ cause }) => (cause === "bvci-blocked" || cause === "bvci-unknown" ? ["bvci"] : []) },
  ),
  "SGSN-INVOKE-TRACE": row(0x40, "10.4.15", "to-bss", SIGNALLING, {
    traceType: "M",
    traceReference: "M",
    triggerId: "O",
    mobileId: "O",
    omcId: "O",
    transactionId: "O",
  }),
  // 10.6: RAN information management.
  "RAN-INFORMATION-REQUEST": rim(0x71, "10.6.1", 0x57),
  "RAN-INFORMATION": rim(0x70, "10.6.2", 0x58),
  "RAN-INFORMATION-ACK": rim(0x72, "10.6.3", 0x5a),
  "RAN-INFORMATION-ERROR": rim(0x73, "10.6.4", 0x5b),
  "RAN-INFORMATION-APPLICATION-ERROR": rim(0x74, "10.6.5", 0x59),
  ...FEATURE_PDUS,
} as const;

export type PduType = keyof typeof PDUS;

type FieldsOf<T extends PduType> = (typeof PDUS)[T]["fields"];
type Named<T extends PduType, Presence> = {
  [N in keyof FieldsOf<T>]: FieldsOf<T>[N] extends Presence ? N : never;
}[keyof FieldsOf<T>] &
  ElementName;

export type Pdu<T extends PduType = PduType> = T extends PduType
  ? { readonly type: T } & { readonly [N in Named<T, "V" | "M">]: ElementValue<N> } & {
      readonly [N in Named<T, "C" | "O">]?: ElementValue<N>;
    }
  : never;
