/** The messages of clause 17.1. This table drives encoding, decoding, clause 16 and the types. */
import type { ElementName, ElementValue } from "./elements.js";

export type Role = "vlr" | "sgsn";

/** Mandatory, optional, or conditional: present exactly when that role is the sender. */
export type Presence = "M" | "O" | Role;

export interface MessageDefinition {
  readonly code: number;
  readonly from: Role | "both";
  /** In the order in which they are sent. */
  readonly elements: { readonly [N in ElementName]?: Presence };
}

const LAST_CONTACT = { cell: "O", serviceArea: "O" } as const;
const RESET = { sgsnNumber: "sgsn", vlrNumber: "vlr" } as const;

export const MESSAGES = {
  "PAGING-REQUEST": {
    code: 0x01,
    from: "vlr",
    elements: {
      imsi: "M",
      vlrNumber: "M",
      tmsi: "O",
      locationArea: "O",
      channelNeeded: "O",
      emlppPriority: "O",
      globalCnId: "O",
    },
  },
  "PAGING-REJECT": { code: 0x02, from: "sgsn", elements: { imsi: "M", gsCause: "M" } },
  "DOWNLINK-TUNNEL-REQUEST": { code: 0x07, from: "vlr", elements: { imsi: "M", vlrNumber: "M", downlinkTunnel: "M" } },
  "UPLINK-TUNNEL-REQUEST": { code: 0x08, from: "sgsn", elements: { imsi: "M", sgsnNumber: "M", uplinkTunnel: "M" } },
  "LOCATION-UPDATE-REQUEST": {
    code: 0x09,
    from: "sgsn",
    elements: {
      imsi: "M",
      sgsnNumber: "M",
      updateType: "M",
      cell: "M",
      classmark: "M",
      oldLocationArea: "O",
      tmsiValid: "O",
      serviceArea: "O",
      imeisv: "O",
    },
  },
  "LOCATION-UPDATE-ACCEPT": {
    code: 0x0a,
    from: "vlr",
    elements: { imsi: "M", locationArea: "M", mobileIdentity: "O" },
  },
  "LOCATION-UPDATE-REJECT": { code: 0x0b, from: "vlr", elements: { imsi: "M", rejectCause: "M" } },
  "TMSI-REALLOCATION-COMPLETE": { code: 0x0c, from: "sgsn", elements: { imsi: "M", ...LAST_CONTACT } },
  "ALERT-REQUEST": { code: 0x0d, from: "vlr", elements: { imsi: "M" } },
  "ALERT-ACK": { code: 0x0e, from: "sgsn", elements: { imsi: "M" } },
  "ALERT-REJECT": { code: 0x0f, from: "sgsn", elements: { imsi: "M", gsCause: "M" } },
  "MS-ACTIVITY-INDICATION": { code: 0x10, from: "sgsn", elements: { imsi: "M", ...LAST_CONTACT } },
  "GPRS-DETACH-INDICATION": {
    code: 0x11,
    from: "sgsn",
    elements: { imsi: "M", sgsnNumber: "M", gprsDetachType: "M", ...LAST_CONTACT },
  },
  "GPRS-DETACH-ACK": { code: 0x12, from: "vlr", elements: { imsi: "M" } },
  "IMSI-DETACH-INDICATION": {
    code: 0x13,
    from: "sgsn",
    elements: { imsi: "M", sgsnNumber: "M", imsiDetachType: "M", cell: "O", locationAge: "O", serviceArea: "O" },
  },
  "IMSI-DETACH-ACK": { code: 0x14, from: "vlr", elements: { imsi: "M" } },
  "RESET-INDICATION": { code: 0x15, from: "both", elements: RESET },
  "RESET-ACK": { code: 0x16, from: "both", elements: RESET },
  "MS-INFORMATION-REQUEST": { code: 0x17, from: "vlr", elements: { imsi: "M", requested: "M" } },
  "MS-INFORMATION-RESPONSE": {
    code: 0x18,
    from: "sgsn",
    elements: {
      imsi: "M",
      tmsi: "O",
      ptmsi: "O",
      imei: "O",
      imeisv: "O",
      cell: "O",
      locationAge: "O",
      msState: "O",
      serviceArea: "O",
    },
  },
  "MM-INFORMATION-REQUEST": { code: 0x1a, from: "vlr", elements: { imsi: "M", mmInformation: "O" } },
  "MOBILE-STATUS": { code: 0x1d, from: "both", elements: { imsi: "O", gsCause: "M", erroneousMessage: "M" } },
  "MS-UNREACHABLE": { code: 0x1f, from: "sgsn", elements: { imsi: "M", gsCause: "M" } },
} as const satisfies Record<string, MessageDefinition>;

export type MessageType = keyof typeof MESSAGES;

type Fields<E> = {
  readonly [N in keyof E & ElementName as E[N] extends "M" ? N : never]: ElementValue<N>;
} & {
  readonly [N in keyof E & ElementName as E[N] extends "M" ? never : N]?: ElementValue<N>;
};

/** One message of the given types, with its elements as named values. */
export type Message<T extends MessageType = MessageType> = T extends MessageType
  ? { readonly type: T } & Fields<(typeof MESSAGES)[T]["elements"]>
  : never;

/** The messages about one subscriber that only `R` sends. */
export type MessageFrom<R extends Role> = Message<
  { [T in MessageType]: (typeof MESSAGES)[T]["from"] extends R ? T : never }[MessageType]
>;

export function otherRole(role: Role): Role {
  return role === "vlr" ? "sgsn" : "vlr";
}
