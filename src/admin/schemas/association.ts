/** An association as REST shows it. */
import { z } from "zod";
import { type Association, type FieldKind, STATES } from "../../machines/association/association.js";
import { SGSN_FIELDS, type SgsnAssociation } from "../../machines/sgsn/association.js";
import { VLR_FIELDS } from "../../machines/vlr/association.js";

const BY_KIND: Readonly<Record<FieldKind, z.ZodType>> = {
  text: z.string(),
  number: z.number(),
  flag: z.boolean(),
  json: z.unknown(),
};

export const instant = z.int().describe("Milliseconds since 1970.");

/** The store's table gives the fields, so that one added to a machine is documented too. */
function schemaOf(fields: Readonly<Record<string, FieldKind>>, always: z.ZodRawShape): z.ZodType {
  return z
    .object({
      imsi: z.string(),
      ...Object.fromEntries(Object.entries(fields).map(([name, kind]) => [name, BY_KIND[kind].optional()])),
      state: z.enum(STATES),
      peer: z.string().nullable().describe("The number of the node at the other end."),
      cell: z.string().nullable(),
      tmsi: z.string().nullable(),
      timers: z.record(z.string(), z.object({ due: instant, repeats: z.int() })).optional(),
      rev: z.int().describe("Counts the record's commits."),
      updatedAt: instant,
      ...always,
    })
    .describe("The association.");
}

export const ASSOCIATION_SCHEMAS = {
  vlr: schemaOf(VLR_FIELDS, { confirmedByRadioContact: z.boolean() }),
  sgsn: schemaOf(SGSN_FIELDS, { vlrReliable: z.boolean(), ngaf: z.boolean(), reachable: z.boolean() }),
} as const;

export function present(ms: Association): object {
  const { imsi, state, peer = null, cell = null, tmsi = null, ...rest } = ms;
  const shown = { imsi, state, peer, cell, tmsi, ...rest };
  // A challenge's expected response would let its reader pass for the mobile.
  const { candidate } = ms as SgsnAssociation;
  return candidate ? { ...shown, candidate: { ...candidate, vector: undefined } } : shown;
}
