/** A trace as REST starts and shows it. */
import { z } from "zod";
import { INTERFACES } from "../../engine/trace/message.js";
import { ENDINGS, MAX_DURATION, MAX_MESSAGES } from "../../engine/trace/tracer.js";
import { formatDuration, parseDuration } from "./duration.js";
import { imsi, must, nodeNumber, whole } from "./fields.js";

const DURATIONS = `a duration from 1s to ${formatDuration(MAX_DURATION)} with its unit, such as 10m`;

function isDuration(written: string): boolean {
  const milliseconds = parseDuration(written) ?? 0;
  return milliseconds >= 1000 && milliseconds <= MAX_DURATION;
}

export const traceRequestSchema = z
  .strictObject({
    imsi: imsi.optional(),
    peer: z
      .union([nodeNumber, z.string().max(64)])
      .optional()
      .describe("A Gs peer's number, or the name of a neighbour's link."),
    maxMessages: whole(1, MAX_MESSAGES).default(1000),
    duration: z.string(must(DURATIONS)).max(32).refine(isDuration, must(DURATIONS)).default("10m").describe(DURATIONS),
  })
  .meta({ id: "TraceRequest", description: "Give either imsi or peer.", minProperties: 1 });

export const traceSchema = z
  .object({
    id: z.string(),
    imsi: z.string().optional(),
    peer: z.string().optional(),
    active: z.boolean(),
    count: z.int(),
    maxMessages: z.int(),
    duration: z.string(),
    startedAt: z.int().describe("Milliseconds since 1970."),
    endedBy: z.enum(ENDINGS).optional(),
  })
  .meta({ id: "Trace" });

export const messageSchema = z
  .object({
    seq: z.int().describe("Counts from 1."),
    at: z.int().describe("Milliseconds since 1970."),
    direction: z.enum(["in", "out"]),
    interface: z.enum(INTERFACES),
    peer: z.string(),
    imsi: z.string().optional(),
    type: z.string(),
    fields: z
      .record(z.string(), z.unknown())
      .describe("The decoded elements, which depend on the interface and the type."),
    fault: z.object({ detail: z.string(), clause: z.string().optional(), cause: z.string().optional() }).optional(),
    hex: z.string(),
  })
  .meta({ id: "TraceMessage" });

export const recordingSchema = traceSchema.extend({ messages: z.array(messageSchema) }).meta({ id: "Recording" });
