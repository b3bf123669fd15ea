/** The body of an error answer (RFC 9457). */
import { z } from "zod";

export const STATUSES = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  "cross-site": 403,
  unknown: 404,
  "no-such-route": 404,
  "other-role": 404,
  "method-not-allowed": 405,
  "request-timeout": 408,
  state: 409,
  "too-large": 413,
  "not-json": 415,
  "headers-too-large": 431,
  internal: 500,
  store: 503,
  route: 503,
  overload: 503,
  stopping: 503,
} as const;

export type Reason = keyof typeof STATUSES;

export const problemSchema = z
  .object({
    title: z.string(),
    status: z.int(),
    reason: z.enum(Object.keys(STATUSES) as Reason[]).describe("The cause, for programs."),
    detail: z.string().describe("The cause, for people."),
    errors: z
      .array(z.object({ field: z.string(), message: z.string() }))
      .optional()
      .describe("The fields that failed validation."),
  })
  .meta({ id: "Problem" });

export type ProblemBody = z.output<typeof problemSchema>;
