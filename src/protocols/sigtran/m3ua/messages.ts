import type { ParameterName, ParameterValues } from "./parameters.js";

export interface Layout {
  /** The message class, then the message type. */
  readonly code: number;
  /** In the order of the RFC's figure. */
  readonly parameters: readonly ParameterName[];
  readonly mandatory: readonly ParameterName[];
}

const AFFECTED = ["networkAppearance", "routingContext", "affectedPointCode"] as const;
const DESTINATION_STATE = { parameters: [...AFFECTED, "infoString"], mandatory: ["affectedPointCode"] } as const;
const UP = { parameters: ["aspIdentifier", "infoString"], mandatory: [] } as const;
const DOWN = { parameters: ["infoString"], mandatory: [] } as const;
const HEARTBEAT = { parameters: ["heartbeatData"], mandatory: [] } as const;
const ACTIVE = { parameters: ["trafficModeType", "routingContext", "infoString"], mandatory: [] } as const;
const INACTIVE = { parameters: ["routingContext", "infoString"], mandatory: [] } as const;

/** Every message of RFC 4666 3.3 to 3.8. */
export const MESSAGES = {
  ERR: {
    code: 0x0000,
    parameters: ["errorCode", "routingContext", "affectedPointCode", "networkAppearance", "diagnosticInformation"],
    mandatory: ["errorCode"],
  },
  NTFY: {
    code: 0x0001,
    parameters: ["status", "aspIdentifier", "routingContext", "infoString"],
    mandatory: ["status"],
  },
  DATA: {
    code: 0x0101,
    parameters: ["networkAppearance", "routingContext", "protocolData", "correlationId"],
    mandatory: ["protocolData"],
  },
  DUNA: { code: 0x0201, ...DESTINATION_STATE },
  DAVA: { code: 0x0202, ...DESTINATION_STATE },
  DAUD: { code: 0x0203, ...DESTINATION_STATE },
  SCON: {
    code: 0x0204,
    parameters: [...AFFECTED, "concernedDestination", "congestionIndications", "infoString"],
    mandatory: ["affectedPointCode"],
  },
  DUPU: {
    code: 0x0205,
    parameters: [...AFFECTED, "userCause", "infoString"],
    mandatory: ["affectedPointCode", "userCause"],
  },
  DRST: { code: 0x0206, ...DESTINATION_STATE },
  ASPUP: { code: 0x0301, ...UP },
  ASPDN: { code: 0x0302, ...DOWN },
  BEAT: { code: 0x0303, ...HEARTBEAT },
  "ASPUP ACK": { code: 0x0304, ...UP },
  "ASPDN ACK": { code: 0x0305, ...DOWN },
  "BEAT ACK": { code: 0x0306, ...HEARTBEAT },
  ASPAC: { code: 0x0401, ...ACTIVE },
  ASPIA: { code: 0x0402, ...INACTIVE },
  "ASPAC ACK": { code: 0x0403, ...ACTIVE },
  "ASPIA ACK": { code: 0x0404, ...INACTIVE },
  "REG REQ": { code: 0x0901, parameters: ["routingKey"], mandatory: ["routingKey"] },
  "REG RSP": { code: 0x0902, parameters: ["registrationResult"], mandatory: ["registrationResult"] },
  "DEREG REQ": { code: 0x0903, parameters: ["routingContext"], mandatory: ["routingContext"] },
  "DEREG RSP": { code: 0x0904, parameters: ["deregistrationResult"], mandatory: ["deregistrationResult"] },
} as const satisfies Record<string, Layout>;

export type MessageType = keyof typeof MESSAGES;

export type Message<T extends MessageType = MessageType> = {
  [K in T]: { readonly type: K } & Partial<Pick<ParameterValues, (typeof MESSAGES)[K]["parameters"][number]>> &
    Pick<ParameterValues, (typeof MESSAGES)[K]["mandatory"][number]>;
}[T];
