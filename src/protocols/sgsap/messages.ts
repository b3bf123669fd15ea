/** The SGsAP messages that the bridge uses (TS 29.118 clauses 8 and 9). Most elements are coded as on Gs. */

import { ELEMENTS, type Element } from "../bssap/elements.js";
import { matching } from "../tlv/checks.js";

/** TS 23.003 19.4.2.4. In label form it has the 55 octets that the MME name element must have. */
export const MME_NAME_PATTERN =
  /^mmec[\da-fA-F]{2}\.mmegi[\da-fA-F]{4}\.mme\.epc\.mnc\d{3}\.mcc\d{3}\.3gppnetwork\.org$/;

/** Values of the SGs cause. Those up to 12 mean what they do on Gs; the later ones do not. */
export const SGS_CAUSE = {
  detachedForEpsAndNonEps: 2,
  imsiUnknown: 3,
  detachedForNonEps: 4,
  implicitlyDetached: 5,
  unreachable: 6,
  notCompatibleWithState: 7,
  missingMandatoryIe: 8,
  invalidMandatoryInformation: 9,
  conditionalIeError: 10,
  messageUnknown: 12,
} as const;

export const SERVICE = { call: 1, sms: 2 } as const;

function labelsOf(bytes: Buffer): string[] | undefined {
  const labels: string[] = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0; at += 1 + (bytes[at] ?? 0)) {
    const end = at + 1 + (bytes[at] ?? 0);
    if (end > bytes.length) return undefined;
    labels.push(bytes.toString("latin1", at + 1, end));
  }
  return labels;
}

/** A domain name in label form. Early releases sent the VLR name as plain text, which is read too. */
function domainName(iei: number): Element<string> {
  return {
    iei,
    check: matching(/^[\w-]{1,63}(\.[\w-]{1,63})*$/, "a domain name"),
    encode: (name) => Buffer.concat(name.split(".").flatMap((label) => [Buffer.of(label.length), Buffer.from(label)])),
    decode: (bytes) => (labelsOf(bytes)?.join(".") ?? bytes.toString("latin1")) || undefined,
  };
}

export const SGS_ELEMENTS = {
  ...ELEMENTS,
  vlrName: domainName(0x02),
  mmeName: domainName(0x09),
  sgsCause: { ...ELEMENTS.rejectCause, iei: 0x08 },
  serviceIndicator: { ...ELEMENTS.rejectCause, iei: 0x20 },
} as const;

type Name = keyof typeof SGS_ELEMENTS;

export interface Definition {
  readonly code: number;
  readonly from: "mme" | "vlr" | "both";
  /** In order. A conditional element is mandatory from the sender that it names. */
  readonly elements: Readonly<Partial<Record<Name, "M" | "O" | "mme" | "vlr">>>;
}

export const SGS_MESSAGES = {
  "PAGING-REQUEST": {
    code: 0x01,
    from: "vlr",
    elements: {
      imsi: "M",
      vlrName: "M",
      serviceIndicator: "M",
      tmsi: "O",
      locationArea: "O",
      channelNeeded: "O",
      emlppPriority: "O",
    },
  },
  "PAGING-REJECT": { code: 0x02, from: "mme", elements: { imsi: "M", sgsCause: "M" } },
  /** The specification has the indicator mandatory. Without it, the message is the probe of probes.ts. */
  "SERVICE-REQUEST": { code: 0x06, from: "mme", elements: { imsi: "M", serviceIndicator: "O" } },
  "LOCATION-UPDATE-REQUEST": {
    code: 0x09,
    from: "mme",
    elements: {
      imsi: "M",
      mmeName: "M",
      updateType: "M",
      locationArea: "M",
      oldLocationArea: "O",
      tmsiValid: "O",
      imeisv: "O",
    },
  },
  "LOCATION-UPDATE-ACCEPT": {
    code: 0x0a,
    from: "vlr",
    elements: { imsi: "M", locationArea: "M", mobileIdentity: "O" },
  },
  "LOCATION-UPDATE-REJECT": { code: 0x0b, from: "vlr", elements: { imsi: "M", rejectCause: "M", locationArea: "O" } },
  "TMSI-REALLOCATION-COMPLETE": { code: 0x0c, from: "mme", elements: { imsi: "M" } },
  "EPS-DETACH-INDICATION": { code: 0x11, from: "mme", elements: { imsi: "M", mmeName: "M", gprsDetachType: "M" } },
  "EPS-DETACH-ACK": { code: 0x12, from: "vlr", elements: { imsi: "M" } },
  "IMSI-DETACH-INDICATION": { code: 0x13, from: "mme", elements: { imsi: "M", mmeName: "M", imsiDetachType: "M" } },
  "IMSI-DETACH-ACK": { code: 0x14, from: "vlr", elements: { imsi: "M" } },
  "RESET-INDICATION": { code: 0x15, from: "both", elements: { mmeName: "mme", vlrName: "vlr" } },
  "RESET-ACK": { code: 0x16, from: "both", elements: { mmeName: "mme", vlrName: "vlr" } },
  "SERVICE-ABORT-REQUEST": { code: 0x17, from: "vlr", elements: { imsi: "M" } },
  "MM-INFORMATION-REQUEST": { code: 0x1a, from: "vlr", elements: { imsi: "M", mmInformation: "M" } },
  "RELEASE-REQUEST": { code: 0x1b, from: "vlr", elements: { imsi: "M", sgsCause: "O" } },
  STATUS: { code: 0x1d, from: "both", elements: { imsi: "O", sgsCause: "M", erroneousMessage: "M" } },
  "UE-UNREACHABLE": { code: 0x1f, from: "mme", elements: { imsi: "M", sgsCause: "M" } },
} as const satisfies Record<string, Definition>;

export type SgsType = keyof typeof SGS_MESSAGES;
export type SgsValue<N> = N extends Name ? NonNullable<ReturnType<(typeof SGS_ELEMENTS)[N]["decode"]>> : never;

type Body<E> = { readonly [N in keyof E as E[N] extends "M" ? N : never]: SgsValue<N> } & {
  readonly [N in keyof E as E[N] extends "M" ? never : N]?: SgsValue<N>;
};

export type SgsMessage<T extends SgsType = SgsType> = T extends SgsType
  ? { readonly type: T } & Body<(typeof SGS_MESSAGES)[T]["elements"]>
  : never;
