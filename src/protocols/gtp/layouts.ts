/** The code and the elements of each signalling message (TS 29.060 7.1 to 7.3). The compiler holds them to `Bodies`. */
import type { Bodies, GtpType } from "./messages.js";

export type SignallingType = Exclude<GtpType, "G-PDU">;

/** A conditional element is "O": its condition is for the procedure to judge. */
type Presence<Body> = { readonly [Name in keyof Body]-?: undefined extends Body[Name] ? "O" : "M" };

type Layouts = { readonly [T in SignallingType]: { readonly code: number; readonly elements: Presence<Bodies[T]> } };

const TUNNEL_END = { teidData: "O", teidControl: "O", controlAddress: "O", userAddress: "O" } as const;
const ANSWER = { cause: "M", recovery: "O", pco: "O" } as const;
const GRANT = { ...ANSWER, ...TUNNEL_END, chargingId: "O", qosProfile: "O" } as const;
const LOCATION = { routingArea: "O", ratType: "O", cellGlobalId: "O" } as const;
const CONTEXT = { imsi: "O", recovery: "O", nsapi: "M", endUserAddress: "O", pco: "O", qosProfile: "O" } as const;
const NOTIFIED = { teidControl: "M", endUserAddress: "M", apn: "M", pco: "O" } as const;

export const LAYOUTS: Layouts = {
  "ECHO-REQUEST": { code: 1, elements: {} },
  "ECHO-RESPONSE": { code: 2, elements: { recovery: "O" } },
  "VERSION-NOT-SUPPORTED": { code: 3, elements: {} },
  "CREATE-PDP-CONTEXT-REQUEST": {
    code: 16,
    elements: {
      ...CONTEXT,
      ...TUNNEL_END,
      ...LOCATION,
      selectionMode: "O",
      apn: "O",
      msisdn: "O",
      commonFlags: "O",
      imeisv: "O",
    },
  },
  "CREATE-PDP-CONTEXT-RESPONSE": { code: 17, elements: { ...GRANT, reorderingRequired: "O", endUserAddress: "O" } },
  "UPDATE-PDP-CONTEXT-REQUEST": { code: 18, elements: { ...CONTEXT, ...TUNNEL_END, ...LOCATION, tft: "O" } },
  "UPDATE-PDP-CONTEXT-RESPONSE": { code: 19, elements: GRANT },
  "DELETE-PDP-CONTEXT-REQUEST": { code: 20, elements: { cause: "O", teardown: "O", nsapi: "M", pco: "O" } },
  "DELETE-PDP-CONTEXT-RESPONSE": { code: 21, elements: ANSWER },
  "ERROR-INDICATION": { code: 26, elements: { teidData: "M", userAddress: "O" } },
  "PDU-NOTIFICATION-REQUEST": { code: 27, elements: { ...NOTIFIED, imsi: "M", controlAddress: "M" } },
  "PDU-NOTIFICATION-RESPONSE": { code: 28, elements: ANSWER },
  "PDU-NOTIFICATION-REJECT-REQUEST": { code: 29, elements: { ...NOTIFIED, cause: "M" } },
  "PDU-NOTIFICATION-REJECT-RESPONSE": { code: 30, elements: ANSWER },
  "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION": { code: 31, elements: { extensionHeaders: "M" } },
};

/** Takes the type of a request. */
export function responseTo(request: GtpType): GtpType {
  return request.replace(/REQUEST$/, "RESPONSE") as GtpType;
}
