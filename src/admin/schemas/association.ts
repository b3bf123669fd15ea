/** An association as REST shows it. */
import { z } from "zod";
import { type Association, type FieldKind, type Fields, STATES } from "../../machines/association/association.js";
import { DETACH_TYPES } from "../../machines/events.js";
import { SGSN_FIELDS, type SgsnAssociation } from "../../machines/sgsn/association.js";
import { VLR_FIELDS, type VlrAssociation } from "../../machines/vlr/association.js";
import { INFORMATION_ITEMS } from "../../protocols/bssap/elements.js";
import { msisdn, must, nodeNumber, oneOf, tmsi } from "./fields.js";
import { GMM_SHAPE } from "./gmm.js";
import { PDP_FILTERS, presentContext, type ShownContext, SM_SHAPE } from "./pdp.js";

export const MAX_PAGE = 1000;

const BY_KIND = { text: z.string(), number: z.number(), flag: z.boolean() };

/** At any depth. They would let their reader pass for the mobile; PCO may hold its password. */
const SECRETS = ["vector", "signature", "oldSignature", "pco"] as const;

function isSecret(name: string): boolean {
  return (SECRETS as readonly string[]).includes(name);
}

type Described<A> = { readonly [K in keyof A]: K extends "pdp" ? readonly ShownContext[] : A[K] };

type Nullable = "peer" | "cell" | "tmsi";

/** These are null when unset. Any other field is left out. */
export type Shown<A extends Association> = Omit<Described<A>, Nullable | (typeof SECRETS)[number]> & {
  readonly [K in Nullable]: string | null;
};

export const instant = z.int().describe("Milliseconds since 1970.");

type Structured<A> = { [K in keyof A]-?: NonNullable<A[K]> extends object ? K : never }[keyof A];

/** Has a schema for each field that is stored as JSON, and none that refuses a value of its field. */
type Covering<A, Shape> = {
  [K in Structured<A> | keyof Shape]: K extends keyof Shape & keyof A
    ? A[K] extends z.output<Shape[K]>
      ? Shape[K]
      : never
    : never;
};

/** The store's table gives the plain fields, so that one added to a machine is documented too. */
function schemaOf<A extends Association>(id: string, fields: Fields<A>, shape: z.ZodRawShape): z.ZodType<Shown<A>> {
  const plain = Object.entries<FieldKind>(fields).flatMap(([name, kind]) =>
    kind === "json" || isSecret(name) ? [] : [[name, BY_KIND[kind].optional()]],
  );
  const schema: z.ZodType = z.object({
    imsi: z.string(),
    ...Object.fromEntries(plain),
    peer: z.string().nullable().describe("The number of the node at the other end."),
    cell: z.string().nullable(),
    tmsi: z.string().nullable(),
    ...shape,
  });
  return schema.meta({ id }) as z.ZodType<Shown<A>>;
}

const state = z.enum(STATES).meta({ id: "State" });
const names = z.array(z.string()).readonly();
const requested = z.array(z.enum(INFORMATION_ITEMS)).readonly();
const mark = z.string().optional().describe("Why the association is in Gs-NULL.");

const SHARED = {
  state,
  mark,
  timers: z.record(z.string(), z.object({ due: instant, repeats: z.int() }).meta({ id: "Timer" })).optional(),
  epoch: z.int().describe("The latest reset that the record has taken in."),
  rev: z.int().describe("Counts the record's commits."),
  updatedAt: instant,
};

const VLR_SHAPE = {
  ...SHARED,
  confirmedByRadioContact: z.boolean(),
  requested: requested.optional().describe("The MS information that is being asked for."),
};

const inquiry = z
  .object({ peer: z.string(), requested, due: instant.optional() })
  .meta({ id: "Inquiry", description: "An MS information request that waits for the mobile's identity." });

const SGSN_SHAPE = {
  ...SHARED,
  vlrReliable: z.boolean(),
  ngaf: z.boolean(),
  reachable: z.boolean(),
  alsoAlertedBy: names.optional(),
  overtaken: z.object({ areas: names, until: instant }).optional(),
  detach: z.object({ type: z.enum(DETACH_TYPES), switchOff: z.boolean() }).optional(),
  previous: z
    .object({
      state,
      peer: z.string().optional(),
      mark,
      ngaf: z.boolean().optional(),
      alertedBy: z.string().optional(),
      alsoAlertedBy: names.optional(),
      detachUnanswered: z.boolean().optional(),
      epoch: z.int().optional(),
    })
    .optional()
    .describe("Where the running location update or detach began."),
  inquiry: inquiry.optional(),
  laterInquiries: z.array(inquiry).readonly().optional(),
  ...GMM_SHAPE,
  ...SM_SHAPE,
};

export const ASSOCIATION_SCHEMAS = {
  vlr: schemaOf<VlrAssociation>(
    "VlrAssociation",
    VLR_FIELDS,
    VLR_SHAPE satisfies Covering<VlrAssociation, typeof VLR_SHAPE>,
  ),
  sgsn: schemaOf<SgsnAssociation>(
    "SgsnAssociation",
    SGSN_FIELDS,
    SGSN_SHAPE satisfies Covering<Described<SgsnAssociation>, typeof SGSN_SHAPE>,
  ),
} as const;

/** Filters that go by the store's alias of the same name. */
export const ALIASES = { tmsi: tmsi.optional(), ptmsi: tmsi.optional(), msisdn: msisdn.optional() };

export const listQuery = z.strictObject({
  ...ALIASES,
  ...PDP_FILTERS,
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
  const { imsi, state, peer = null, cell = null, tmsi = null } = ms;
  const set: Record<string, unknown> = { imsi, state, peer, cell, tmsi };
  // Most fields are unset, and a rest or a spread would copy each of them through V8's runtime.
  for (const name in ms) if (ms[name] !== undefined) set[name] = ms[name];
  const { candidate, request, signature, oldSignature, pdp, held, invitation } = ms as Association as SgsnAssociation;
  if (!(candidate ?? request ?? signature ?? oldSignature ?? pdp ?? held ?? invitation)) return set as Shown<A>;
  if (pdp) set.pdp = pdp.map(presentContext);
  return JSON.parse(JSON.stringify(set, (name, value) => (isSecret(name) ? undefined : value)));
}
