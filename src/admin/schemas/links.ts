/** Links and routes, as REST shows them. */
import { z } from "zod";

export const LINK_STATES = ["down", "connecting", "listening", "inactive", "active", "standby"] as const;

const aspState = z.enum(["ASP-DOWN", "ASP-INACTIVE", "ASP-ACTIVE"]);
const routeState = z.enum([
  "auditing",
  "unavailable",
  "restricted",
  "doubted",
  "presumed",
  "configured",
  "routed",
  "available",
]);

const sctpAssociation = z
  .object({
    local: z.string(),
    remote: z.string(),
    state: aspState.describe("The ASP's state."),
    peerState: aspState.optional().describe("Where we answer ASPAC: the state of the peer's ASP."),
    asState: z
      .enum(["AS-DOWN", "AS-INACTIVE", "AS-ACTIVE", "AS-PENDING"])
      .optional()
      .describe("Where we answer ASPAC: the state of the peer's AS."),
    streams: z.int(),
    contexts: z
      .array(z.object({ routingContext: z.int(), state: aspState, registered: z.boolean() }))
      .readonly()
      .describe("The routing contexts that our DATA carries, each with the ASP's state in it."),
    routes: z
      .array(z.object({ pointCode: z.string(), state: routeState, routingContext: z.int().optional() }))
      .readonly(),
  })
  .meta({ id: "SctpAssociation" });

export const linkSchema = z
  .object({
    name: z.string(),
    interface: z.string().optional().describe("gs for an M3UA link, or else the neighbour's protocol."),
    transport: z.string(),
    mode: z.enum(["connect", "listen"]),
    state: z.enum(LINK_STATES).describe("standby: another instance of the node holds the link."),
    blocked: z.boolean(),
    address: z.string(),
    routingContext: z.int().optional().describe("The first that is configured."),
    associations: z.array(sctpAssociation).readonly(),
    counters: z.record(z.string(), z.int()),
    lastError: z.string().optional(),
  })
  .meta({ id: "Link" });

const routeSchema = z
  .object({
    link: z.string(),
    routingContext: z.int().optional(),
    priority: z.int(),
    state: routeState,
    congestion: z.int().describe("The level in the latest SCON, or 0."),
    userPartUnavailable: z.boolean().describe("DUPU came for SCCP, and no DATA since."),
    sls: z.array(z.int()).readonly().describe("The SLS values that take this route."),
  })
  .meta({ id: "Route" });

export const routeSetSchema = z
  .object({
    pointCode: z.string(),
    state: z.enum(["available", "restricted", "pending", "unavailable"]),
    queued: z.int().describe("Messages that wait for an ASP during T(r)."),
    routes: z
      .array(routeSchema)
      .readonly()
      .describe("One for each active association, and context, that may reach it."),
  })
  .meta({ id: "RouteSet" });
