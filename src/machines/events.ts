/** Every event that a machine may emit. The machines import only its types, so a step validates nothing. */
import { z } from "zod";
import { CHANNELS, INFORMATION_ITEMS, MS_STATES } from "../protocols/bssap/elements.js";
import { PDP_TYPES } from "../protocols/identity/pdp-address.js";
import { declare, type FieldsOf } from "./declaration.js";

export const PROCEDURES = ["page", "alert", "ms-information", "location-update", "detach"] as const;
export type Procedure = (typeof PROCEDURES)[number];

export const DETACH_TYPES = ["gprs", "network-gprs", "gprs-not-allowed", "imsi", "combined", "implicit"] as const;
export type DetachType = (typeof DETACH_TYPES)[number];

export type Outcome =
  "accepted" | "acknowledged" | "answered" | "rejected" | "unreachable" | "timeout" | "aborted" | "sent" | "done";

const peer = z.string().describe("The number of the node at the other end.");
const cell = z.string().describe("MCC-MNC-LAC-RAC-CI.");
const locationArea = z.string().describe("MCC-MNC-LAC.");
const serviceArea = z.string().describe("MCC-MNC-LAC-SAC.");
const tmsi = z.string().describe("8 hexadecimal digits.");
const octets = z.string().describe("Octets in hexadecimal.");
const locationAge = z.int().describe("Minutes since the last radio contact.");
const updateId = z.int().describe("Names the update in its decision.");
const detachType = z.enum(DETACH_TYPES);
const gmmCause = z.int().describe("The GMM cause of TS 24.008 10.5.5.14.");
const cause = { cause: z.int().describe("The value on the wire."), causeName: z.string() };
/** 16.1: an abort has a cause when an erroneous message ended the procedure. */
const anyCause = z.object(cause).partial().shape;
const registration = { cell, combined: z.boolean(), cause: gmmCause.optional(), newPtmsi: tmsi.optional() };

const unproven = z.enum(["hlr", "hlr-silent", "no-vector", "authentication", "mobile-silent", "detached"]);
const nsapi = z.int().describe("Names the PDP context.");
const apn = z.string();
const qos = z.string().describe("The value of TS 24.008 10.5.6.5, in hexadecimal.");
const smCause = z.int().describe("The SM cause of TS 24.008 10.5.6.6.");
const address = z.object({ type: z.enum(PDP_TYPES), ipv4: z.string().optional(), ipv6: z.string().optional() });

const information = z
  .object({
    tmsi,
    ptmsi: tmsi,
    imei: z.string(),
    imeisv: z.string(),
    cell,
    locationAge,
    msState: z.enum(MS_STATES),
    serviceArea,
  })
  .partial()
  .describe("The elements of the MS-INFORMATION-RESPONSE.");

export const EVENTS = {
  "location-update-requested": declare("vlr", "subscriber", "An update waits for a decision", {
    updateId,
    peer,
    updateType: z.enum(["imsi-attach", "normal"]),
    cell,
    serviceArea: serviceArea.optional(),
    oldLocationArea: locationArea.optional(),
    tmsiValid: z.boolean().optional(),
    imeisv: z.string().optional(),
  }),
  "location-update-abandoned": declare(
    "vlr",
    "subscriber",
    "The update was overtaken, or the SGSN refused the accept",
    {
      peer,
      updateId: updateId.optional(),
    },
  ),
  "subscriber-data-inserted": declare("vlr", "subscriber", "The HLR changed the MSISDN", {
    msisdn: z.string().optional(),
  }),
  "subscriber-data-deleted": declare("vlr", "subscriber", "The HLR withdrew data"),
  "location-cancelled": declare("vlr", "subscriber", "The HLR cancelled the subscriber's location", {
    cancelType: z.enum(["update", "withdraw"]),
  }),
  "tmsi-reallocated": declare("vlr", "subscriber", "The new TMSI, or its deletion, now holds", {
    tmsi: tmsi.optional(),
    onA: z.boolean().optional().describe("The MSC made the change on the A interface."),
  }),
  "tmsi-reallocation-aborted": declare("vlr", "subscriber", "T6-2 expired", { newTmsi: tmsi.optional() }),
  "page-answered": declare("vlr", "ending", "The mobile has answered on the A interface"),
  "page-accepted": declare("vlr", "ending", "The SGSN has not refused a paging that the MSC sent on SGs"),
  "page-rejected": declare("vlr", "ending", "The SGSN sent PAGING-REJECT", cause),
  "page-unreachable": declare("vlr", "ending", "The SGSN sent MS-UNREACHABLE", cause),
  "page-timeout": declare("vlr", "ending", "T5 expired"),
  "page-aborted": declare("vlr", "ending", "The paging was given up", anyCause),
  "search-required": declare("vlr", "subscriber", "The MSC is to search on the A interface too (5.2.1)"),
  "alert-acknowledged": declare("vlr", "ending", "The SGSN will report the mobile's next activity"),
  "alert-rejected": declare("vlr", "ending", "The SGSN sent ALERT-REJECT", cause),
  "alert-timeout": declare("vlr", "ending", "The last ALERT-REQUEST went unanswered"),
  "alert-aborted": declare("vlr", "ending", "The alert request was given up", anyCause),
  "ms-activity": declare("vlr", "subscriber", "The SGSN has heard from the mobile", {
    cell: cell.optional(),
    serviceArea: serviceArea.optional(),
  }),
  "ms-information-answered": declare("vlr", "ending", "The SGSN has answered", { information }),
  "ms-information-timeout": declare("vlr", "ending", "T14 expired"),
  "ms-information-aborted": declare("vlr", "ending", "The request was given up", anyCause),
  detached: declare("vlr", "subscriber", "The SGSN indicated a detach", {
    peer,
    detachType,
    cell: cell.optional(),
    locationAge: locationAge.optional(),
  }),
  "implicitly-detached": declare("vlr", "subscriber", "The implicit detach timer expired"),
  "moved-to-a": declare("vlr", "subscriber", "The audit of the MSC found the mobile on A, and ended the association"),
  "moved-away": declare("vlr", "subscriber", "The audit found that it has left, and ended the association"),
  "registered-again": declare("vlr", "subscriber", "The audit restored the association at the MSC"),
  "registration-refused": declare("vlr", "subscriber", "The MSC refused that"),

  "location-update-timeout": declare("sgsn", "ending", "T6-1 expired", cause),
  "location-update-aborted": declare("sgsn", "ending", "The update was given up", anyCause),
  paging: declare("sgsn", "subscriber", "Page the mobile in that `scope`", {
    peer,
    scope: z.enum(["cell", "routing-area", "location-area", "vlr-area"]),
    cell: cell.optional().describe("With the scopes cell and routing-area."),
    routingArea: z.string().optional().describe("MCC-MNC-LAC-RAC. With the scopes cell and routing-area."),
    locationAreas: z.array(locationArea).readonly().optional().describe("With the others. Empty means everywhere."),
    tmsi: tmsi.optional(),
    channelNeeded: z.enum(CHANNELS),
    emlppPriority: z.int().optional(),
    globalCnId: z.string().optional(),
  }),
  "detach-acknowledged": declare("sgsn", "ending", "The VLR acknowledged, or had no association to end", {
    detachType,
    confirmToMobile: z.boolean().optional().describe("The mobile waits for its DETACH ACCEPT."),
  }),
  "detach-timeout": declare("sgsn", "ending", "The last indication went unanswered", { detachType }),
  "detach-aborted": declare("sgsn", "ending", "The detach was given up", anyCause),
  "vlr-not-responding": declare("sgsn", "subscriber", "Tell the mobile that its detach went unanswered (9.2.3)", {
    peer,
  }),
  "reattach-required": declare(
    "sgsn",
    "subscriber",
    "A reset ended the association, the VLR has missed an update, or it is drained, offloaded or unreachable: have the mobile attach again",
    { peer: peer.optional() },
  ),
  "identity-request": declare("sgsn", "subscriber", "Ask the mobile, and answer with the command `identity`", {
    peer,
    identities: z.array(z.enum(INFORMATION_ITEMS)).readonly(),
  }),
  "mm-information": declare("sgsn", "subscriber", "Hand this to the mobile", { peer, information: octets.optional() }),
  "gprs-attached": declare("sgsn", "subscriber", "An attach on Gb was accepted", registration),
  "routing-area-updated": declare("sgsn", "subscriber", "A routing area update on Gb was accepted", registration),
  "attach-rejected": declare("sgsn", "subscriber", "An attach on Gb was rejected or given up", {
    cause: gmmCause.optional(),
    reason: unproven,
  }),
  "request-refused": declare(
    "sgsn",
    "subscriber",
    "An update or detach on Gb lacked its P-TMSI signature, and was not authenticated",
    {
      kind: z.enum(["update", "detach"]),
      cause: gmmCause.optional(),
      reason: unproven,
    },
  ),
  "gprs-detached": declare("sgsn", "subscriber", "The context of a mobile on Gb ended", {
    reason: z.enum(["mobile", "network", "implicit", "moved"]),
  }),
  "pdp-activated": declare("sgsn", "subscriber", "A PDP context carries packets", {
    nsapi,
    apn,
    address,
    qos,
    pfi: z.int().optional(),
    ggsn: z.string(),
  }),
  "pdp-rejected": declare("sgsn", "subscriber", "An activation was rejected", {
    nsapi: nsapi.optional(),
    apn: apn.optional(),
    cause: smCause,
  }),
  "pdp-modified": declare("sgsn", "subscriber", "The GGSN and the mobile have agreed to a modification", {
    nsapi,
    apn,
    address,
    qos,
    by: z.enum(["mobile", "network"]),
  }),
  "pdp-modification-failed": declare("sgsn", "subscriber", "One of them has not, and the context is as it was", {
    nsapi,
    cause: smCause.optional(),
  }),
  "pdp-deactivated": declare("sgsn", "subscriber", "A PDP context carries no more packets", {
    nsapi,
    apn,
    address,
    reason: z.enum([
      "mobile",
      "network",
      "detach",
      "replaced",
      "not-in-mobile",
      "subscription",
      "ggsn",
      "ggsn-lost",
      "ggsn-restart",
      "path-failure",
    ]),
    cause: smCause.optional(),
    uplinkPackets: z.int(),
    uplinkOctets: z.int(),
    downlinkPackets: z.int(),
    downlinkOctets: z.int(),
  }),
  "pdp-request-failed": declare(
    "sgsn",
    "subscriber",
    "The mobile refused our request for an activation, or was silent",
    {
      apn,
      cause: smCause.optional(),
    },
  ),
  "peer-drained": declare("sgsn", "node", "O&M took a VLR out of its pool", { peer }),
  "peer-undrained": declare("sgsn", "node", "O&M put it back", { peer }),
  "hlr-reset": declare("sgsn", "node", "An HLR reset was reported"),

  "location-update-accepted": declare("either", "ending", "The VLR accepted an update", {
    peer,
    cell: cell.optional().describe("At a VLR."),
    locationArea: locationArea.optional().describe("At an SGSN."),
    newTmsi: tmsi.optional(),
    tmsiDeleted: z.boolean().optional().describe("At an SGSN."),
  }),
  "location-update-rejected": declare("either", "ending", "The VLR rejected an update", {
    peer: peer.optional().describe("At a VLR."),
    ...cause,
  }),
  tunnel: declare("either", "subscriber", "A tunnelled message arrived", {
    peer,
    protocolDiscriminator: z.int(),
    ciphered: z.boolean(),
    priority: z.int(),
    payload: octets,
    sap: z.enum(["TOM2", "TOM8"]).optional().describe("At an SGSN."),
  }),
  "tunnel-failed": declare("either", "subscriber", "The peer declined one", { peer, ...cause }),
  expired: declare("either", "subscriber", "The record spent `store.retention` in Gs-NULL. `forgotten` follows"),
  forgotten: declare("either", "subscriber", "The record was deleted"),
  "reset-started": declare("either", "node", "This node began its failure procedure", {
    reason: z.string(),
    peer: peer.optional().describe("Given if it is towards that peer alone."),
  }),
  "reset-acknowledged": declare("either", "node", "A peer acknowledged it", { peer }),
  "peer-reset": declare("either", "node", "A peer announced its own", { peer }),
} as const;

export type MachineEvent = keyof typeof EVENTS;
export type DetailsOf<T extends MachineEvent> = T extends unknown ? FieldsOf<(typeof EVENTS)[T]> : never;

/** The outcomes with which that procedure can end. */
export type OutcomeOf<P extends Procedure> = { [O in Outcome]: `${P}-${O}` extends MachineEvent ? O : never }[Outcome];
export type EndingOf<P extends Procedure, O extends Outcome> = `${P}-${O}` & MachineEvent;
