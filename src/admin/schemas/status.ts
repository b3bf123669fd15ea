/** The node, its peers and alarms, as REST shows them. */
import { z } from "zod";
import { SEVERITIES } from "../../machines/declaration.js";
import { alarmName } from "./alarms.js";
import { instant } from "./association.js";
import { nodeNumber } from "./fields.js";

const counters = z.record(z.string(), z.int());
const names = z.array(z.string()).readonly();

export const peerParams = z.object({ number: nodeNumber });

export const peerStatusSchema = z
  .object({
    number: z.string(),
    reachable: z.boolean(),
    reset: z
      .enum(["pending", "sent", "acknowledged", "unanswered", "aborted"])
      .optional()
      .describe("How far the announcement of our own latest reset has got."),
    drained: z.boolean().describe("SGSN role: location updates go to other VLRs of its pool."),
    congestion: z.int().describe("0 to 3: the level of the least congested way to it, by SCON and SSC."),
    limits: z
      .object({
        updates: z.int().optional(),
        pagings: z.int().optional(),
        pacedUntil: instant.optional().describe("Until then, a reset lowers the limit on updates."),
      })
      .optional()
      .describe("The rate limits that hold now in this instance, for each second."),
    epoch: z.int(),
    received: z.int().describe("BSSAP+ messages, since this instance started."),
    sent: z.int(),
  })
  .meta({ id: "PeerStatus" });

export const peerSchema = peerStatusSchema
  .extend({
    pointCode: z.string().optional(),
    backupPointCode: z.string().optional(),
    globalTitle: z.string().optional(),
    routingContext: z.array(z.int()).readonly().optional(),
    ssn: z.int().optional(),
    links: names.optional(),
    priorities: counters.optional(),
    locationAreas: names.optional(),
    vValues: z.array(z.array(z.int())).optional().describe("Its share of a pool, as inclusive ranges."),
    default: z.boolean().optional(),
    weight: z.int().optional(),
    nri: z.object({ bits: z.int(), values: z.array(z.int()) }).optional(),
  })
  .meta({ id: "Peer" });

export const resetResultSchema = z
  .object({
    outcome: z.enum(["acknowledged", "timeout", "aborted", "pending"]),
    peers: z.array(peerStatusSchema).readonly(),
  })
  .meta({ id: "ResetResult" });

export const alarmSchema = z
  .object({
    name: alarmName,
    severity: z.enum(SEVERITIES).describe("One that stops all location updates is critical."),
    subject: z.string().describe("The peer, link or part that it is about."),
    detail: z.string(),
    imsi: z.string().optional().describe("The subscriber of the latest occurrence."),
    count: z.int(),
    raisedAt: instant,
    lastAt: instant,
  })
  .meta({ id: "Alarm" });

export const statusSchema = z
  .object({
    role: z.enum(["vlr", "sgsn"]),
    number: z.string(),
    version: z.string(),
    startedAt: instant,
    ready: z.boolean(),
    store: z.string().describe("memory or redis."),
    storeAvailable: z.boolean(),
    instance: z.string(),
    epoch: z.int().describe("Counts resets of every kind."),
    sgsnReset: z.boolean().describe("The 'SGSN-Reset' variable. Always false at a VLR."),
    associations: counters.nullable().describe("How many are in each state. Null while the store is down."),
    dropped: counters.describe("Messages dropped, by reason."),
    alarms: z.int().describe("How many are active."),
    alarmSeverity: z.enum(SEVERITIES).optional().describe("That of the worst active alarm."),
  })
  .meta({ id: "Status" });
