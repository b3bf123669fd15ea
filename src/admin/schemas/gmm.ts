/** The parts of an association that belong to a mobile on Gb. */

import { z } from "zod";
import { EVENTS } from "../../machines/events.js";

const message = z
  .object({
    type: z.string().describe("Its name in TS 24.008 9.4 or 9.5, such as ATTACH-ACCEPT."),
    cause: z.int().optional(),
    combined: z.boolean().optional(),
    periodicUpdate: z.number().optional(),
    readyTimer: z.number().optional(),
    routingArea: z.string().optional(),
    ptmsi: z.string().optional(),
    identity: z.object({ type: z.enum(["imsi", "imei", "imeisv", "tmsi"]), value: z.string() }).optional(),
    detachType: z.enum(["reattach-required", "reattach-not-required", "imsi"]).optional(),
    identityType: z.enum(["imsi", "imei", "imeisv", "tmsi"]).optional(),
    reference: z.int().optional(),
    rand: z.string().optional(),
    autn: z.string().optional(),
    information: z.string().optional(),
  })
  .meta({ id: "GmmMessage", description: "A message for the mobile." });

const request = z
  .object({
    kind: z.enum(["attach", "update", "detach"]),
    type: z.enum([
      "gprs",
      "gprs-while-imsi-attached",
      "combined",
      "ra",
      "combined-with-imsi-attach",
      "periodic",
      "imsi",
    ]),
    stage: z.enum(["vector", "response", "hlr", "vlr", "completion"]).describe("What it waits for."),
    tlli: z.string(),
    cell: z.string(),
    combined: z.boolean(),
    updateType: z.enum(["imsi-attach", "normal"]).optional(),
    oldRoutingArea: z.string().optional(),
    tmsiValid: z.boolean().optional(),
    drx: z.string().optional(),
    radioAccessCapability: z.string().optional(),
    imeisv: z.string().optional(),
    id: z.int().optional(),
    resynchronised: z.boolean().optional(),
    alone: z.boolean().optional(),
    accept: message.optional(),
  })
  .meta({
    id: "GmmRequest",
    description: "An attach or routing area update under way, or a detach that is being authenticated.",
  });

const bySapi = z.record(z.string(), z.int());

export const GMM_SHAPE = {
  gmm: z.enum(["GMM-REGISTERED", "GMM-DEREGISTERED-INITIATED", "GMM-DEREGISTERED"]).optional(),
  llcSequences: bySapi.optional().describe("The next N(U) on each SAPI but that of GMM."),
  n201: bySapi.optional().describe("N201-U, where XID has changed it."),
  candidate: request.optional(),
  request: request.optional(),
  held: z.array(message).readonly().optional().describe("These wait for the answer to a paging."),
  csPaging: z
    .object({
      elements: z
        .object(EVENTS.paging.fields)
        .pick({ tmsi: true, channelNeeded: true, emlppPriority: true, globalCnId: true })
        .partial(),
      until: z.int(),
      standby: z.boolean().optional(),
      suspended: z.boolean().optional(),
    })
    .optional(),
  detachRequest: message.optional(),
};
