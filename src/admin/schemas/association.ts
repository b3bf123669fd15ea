/** An association as REST shows it. */
import { z } from "zod";
import { type Association, type FieldKind, type Fields, STATES } from "../../machines/association/association.js";
import { SGSN_FIELDS, type SgsnAssociation } from "../../machines/sgsn/association.js";
import { VLR_FIELDS, type VlrAssociation } from "../../machines/vlr/association.js";
import { must, nodeNumber, oneOf, tmsi } from "./fields.js";

const MAX_PAGE = 1000;

const BY_KIND: Readonly<Record<FieldKind, z.ZodType>> = {
  text: z.string(),
  number: z.number(),
  flag: z.boolean(),
  json: z.unknown(),
};

type Nullable = "peer" | "cell" | "tmsi";

/** These are null when unset. Any other field is left out. */
export type Shown<A extends Association> = Omit<A, Nullable> & { readonly [K in Nullable]: string | null };

export const instant = z.int().describe("Milliseconds since 1970.");

/** The store's table gives the fields, so that one added to a machine is documented too. */
function schemaOf<A extends Association>(id: string, fields: Fields<A>, exact: z.ZodRawShape): z.ZodType<Shown<A>> {
  const kinds: [string, FieldKind][] = Object.entries(fields);
  const schema: z.ZodType = z.object({
    imsi: z.string(),
    ...Object.fromEntries(kinds.map(([name, kind]) => [name, BY_KIND[kind].optional()])),
    state: z.enum(STATES),
    peer: z.string().nullable().describe("The number of the node at the other end."),
    cell: z.string().nullable(),
    tmsi: z.string().nullable(),
    timers: z.record(z.string(), z.object({ due: instant, repeats: z.int() })).optional(),
    epoch: z.int().describe("The latest reset that the record has taken in."),
    rev: z.int().describe("Counts the record's commits."),
    updatedAt: instant,
    ...exact,
  });
  return schema.meta({ title: id }) as z.ZodType<Shown<A>>;
}

export const ASSOCIATION_SCHEMAS = {
  vlr: schemaOf<VlrAssociation>("VlrAssociation", VLR_FIELDS, { confirmedByRadioContact: z.boolean() }),
  sgsn: schemaOf<SgsnAssociation>("SgsnAssociation", SGSN_FIELDS, {
    vlrReliable: z.boolean(),
    ngaf: z.boolean(),
    reachable: z.boolean(),
  }),
} as const;

const msisdn = z.string(must("an MSISDN of 1 to 15 digits")).regex(/^\d{1,15}$/);

/** Filters that go by the store's alias of the same name. */
export const ALIASES = { tmsi: tmsi.optional(), ptmsi: tmsi.optional(), msisdn: msisdn.optional() };

export const listQuery = z.strictObject({
  ...ALIASES,
  state: oneOf(STATES).optional(),
  peer: nodeNumber.optional(),
  limit: z.coerce
    .number<number>(must(`a whole number from 1 to ${MAX_PAGE}`))
    .int()
    .min(1)
    .max(MAX_PAGE)
    .default(100),
  cursor: z.string(must("the nextCursor of an earlier page")).optional(),
});

export function present<A extends Association>(ms: A): Shown<A> {
  const { imsi, state, peer = null, cell = null, tmsi = null, ...rest } = ms;
  const shown = { imsi, state, peer, cell, tmsi, ...rest } as Shown<A>;
  // A challenge's expected response would let its reader pass for the mobile.
  const { candidate } = ms as Association as SgsnAssociation;
  return candidate ? { ...shown, candidate: { ...candidate, vector: undefined } } : shown;
}
