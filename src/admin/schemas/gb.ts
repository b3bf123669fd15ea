/** NSEs, NS-VCs and cells as REST shows them, and the orders to a BSS. */
import { z } from "zod";
import { cell, hex, imsi, whole } from "./fields.js";

export const NSVC_ACTIONS = ["block", "unblock", "reset"] as const;

const nsvcSchema = z
  .object({
    nsvci: z.int().optional().describe("IP-SNS has none."),
    remote: z.string(),
    state: z.enum(["unblocked", "blocked", "dead"]),
    alive: z.boolean(),
    blocked: z.boolean(),
    signallingWeight: z.int(),
    dataWeight: z.int(),
  })
  .meta({ id: "Nsvc" });

export const nseSchema = z
  .object({
    nsei: z.int(),
    dialect: z.enum(["reset-block", "ip-sns"]),
    available: z.boolean(),
    nsvcs: z.array(nsvcSchema).readonly(),
  })
  .meta({ id: "Nse" });

export const cellSchema = z
  .object({
    cell: z.string(),
    nsei: z.int(),
    bvci: z.int(),
    state: z.enum(["unblocked", "blocked", "resetting", "unavailable"]),
    features: z.array(z.string()).describe("Those agreed with its NSE: PFC, CBL, RIM, PFC-FC and GIGABIT."),
    bucketSize: z.number().optional().describe("Bmax, in octets."),
    leakRate: z.number().optional().describe("R, in bit/s."),
    queued: z.int().describe("Signalling frames that wait for flow control."),
  })
  .meta({ id: "Cell" });

export const invokeTraceSchema = z
  .strictObject({
    cell,
    traceType: whole(0, 255),
    traceReference: whole(0, 65_535),
    imsi: imsi.optional(),
    omcId: hex(2, 22).optional(),
  })
  .meta({ id: "TraceInvocation" });
