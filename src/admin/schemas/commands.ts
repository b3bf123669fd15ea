/** The commands of each role: one row gives the route, its validation and its OpenAPI entry. */
import { z } from "zod";
import type { Outcome } from "../../machines/events.js";
import { DETACH_TYPES } from "../../machines/events.js";
import type { SgsnCommand } from "../../machines/sgsn/association.js";
import type { GmmCommand } from "../../machines/sgsn/gmm/context.js";
import type { SmCommand } from "../../machines/sgsn/sm/context.js";
import type { HlrCommand, VlrCommand } from "../../machines/vlr/association.js";
import type { MscCommand } from "../../machines/vlr/msc/commands.js";
import {
  CHANNELS,
  INFORMATION_ITEMS,
  informationRequestCode,
  MAX_TUNNEL_PAYLOAD,
} from "../../protocols/bssap/elements.js";
import { MAX_MM_INFORMATION } from "../../protocols/bssap/status.js";
import { MAX_NRI_BITS } from "../../protocols/identity/nri.js";
import {
  cell,
  flag,
  hex,
  imei,
  imeisv,
  locationArea,
  must,
  noFields,
  oneOf,
  serviceArea,
  TMSI,
  text,
  tmsi,
  whole,
} from "./fields.js";
import { PDP_COMMANDS } from "./pdp.js";

export interface CommandRoute<Body = object> {
  readonly summary: string;
  readonly body: z.ZodType<Body>;
  readonly outcomes: readonly Outcome[];
}

/** Has a row for every command of the machine, but for those that PATCH and DELETE give, or that the node gives itself. */
type CommandRoutes<C extends { readonly name: string }> = {
  readonly [N in Exclude<C["name"], "update" | "forget" | "release-tmsi" | "ask-to-move">]: CommandRoute<
    Omit<Extract<C, { name: N }>, "name">
  >;
};

const tunnel = z.strictObject({
  protocolDiscriminator: whole(0, 15).describe("The TOM protocol discriminator of TS 44.064."),
  ciphered: flag.default(false),
  priority: whole(0, 3).default(0),
  payload: hex(0, MAX_TUNNEL_PAYLOAD),
});

const channelAllows = must(`one of ${CHANNELS.join(", ")}, or its value from 0 to 3`);
const channelNeeded = z
  .union([z.enum(CHANNELS), z.literal([0, 1, 2, 3])], channelAllows)
  .transform((value) => (typeof value === "number" ? CHANNELS[value] : value));

const requestsAllowed = must("a list: any of ptmsi, imei and imeisv, or location alone, or tmsi alone");
const requested = z
  .array(oneOf(INFORMATION_ITEMS), requestsAllowed)
  .refine((items) => informationRequestCode(items) > 0, requestsAllowed)
  .overwrite((items) => [...new Set(items)])
  .meta({ description: "A combination of table 18.4.13.", examples: [["imei"]] });

const decision = z
  .strictObject({
    accept: flag,
    cause: whole(0, 255).optional().describe("The reject cause of TS 24.008 10.5.3.6. The default is 17."),
    tmsi: text(
      new RegExp(`^(allocate|keep|delete|${TMSI})$`),
      "allocate, keep, delete, or a TMSI of 8 hexadecimal digits",
    )
      .toLowerCase()
      .optional(),
    updateId: whole(0, Number.MAX_SAFE_INTEGER).optional().describe("From the event location-update-requested."),
  })
  .meta({ examples: [{ accept: true }] });

const heardOnA = z
  .strictObject({
    event: oneOf(["paging-response", "location-update", "imsi-detach", "tmsi-reallocation"]),
    tmsi: tmsi
      .refine(
        (value) => !/^[c-f][\da-f]{7}$/.test(value),
        must("below c0000000: the top bits 11 mark a P-TMSI (TS 23.003 2.4)"),
      )
      .nullish()
      .describe("The TMSI that the mobile has confirmed on A, or null if the MSC has deleted it."),
  })
  .refine(({ event, tmsi }) => event !== "tmsi-reallocation" || tmsi !== undefined, {
    path: ["tmsi"],
    error: "is required with tmsi-reallocation: a TMSI of 8 hexadecimal digits, or null for its deletion",
  });

export const VLR_COMMANDS = {
  page: {
    summary: "Page the mobile through its SGSN (clause 5)",
    body: z.strictObject({ channelNeeded: channelNeeded.optional(), emlppPriority: whole(0, 7).optional() }),
    outcomes: ["answered", "accepted", "rejected", "unreachable", "timeout", "aborted"],
  },
  alert: {
    summary: "Ask the SGSN to report the mobile's next activity (clause 7)",
    body: noFields,
    outcomes: ["acknowledged", "rejected", "timeout", "aborted"],
  },
  "ms-information": {
    summary: "Ask the SGSN for the mobile's identities or location (clause 14)",
    body: z.strictObject({ requested }),
    outcomes: ["answered", "timeout", "aborted"],
  },
  "mm-information": {
    summary: "Send MM information to the mobile (clause 15)",
    body: z.strictObject({ information: hex(1, MAX_MM_INFORMATION).optional() }),
    outcomes: ["sent"],
  },
  tunnel: { summary: "Tunnel a non-GSM message to the mobile (clause 20)", body: tunnel, outcomes: ["sent"] },
  "a-interface": {
    summary: "Report what the mobile did on the A interface",
    body: heardOnA,
    outcomes: ["done"],
  },
  "location-update-decision": {
    summary: "Accept or reject the location update that waits, with vlr.authorize: api (6.3)",
    body: decision,
    outcomes: ["done"],
  },
} as const satisfies CommandRoutes<Exclude<VlrCommand, HlrCommand | MscCommand>>;

/** What the GGSN, the HLR and the fast path give. */
type SmInput = Exclude<SmCommand, { readonly name: keyof typeof PDP_COMMANDS }>;

const whereabouts = { cell: cell.optional(), serviceArea: serviceArea.optional() };

export const SGSN_COMMANDS = {
  "location-update": {
    summary: "Update the mobile's location at its VLR (clause 6)",
    body: z.strictObject({
      type: oneOf(["imsi-attach", "normal"]),
      cell,
      serviceArea: serviceArea.optional(),
      oldLocationArea: locationArea.optional(),
      tmsiValid: flag.optional().describe("The TMSI status that the mobile gave."),
      nriContainer: whole(0, 2 ** MAX_NRI_BITS - 1)
        .optional()
        .describe("Bits 23 to 14 of the mobile's TMSI, by which a VLR of a pool may be chosen."),
      imeisv: imeisv.optional(),
    }),
    outcomes: ["accepted", "rejected", "timeout", "aborted"],
  },
  "tmsi-reallocation-complete": {
    summary: "Report that the mobile has taken its new TMSI (6.2.2)",
    body: z.strictObject(whereabouts),
    outcomes: ["done"],
  },
  activity: {
    summary: "Report radio contact with the mobile (7.3.3)",
    body: z.strictObject({
      ...whereabouts,
      routingAreaUpdate: flag.optional().describe("It was a routing area update that needs no location update."),
    }),
    outcomes: ["done"],
  },
  identity: {
    summary: "Give the mobile's answer to an identity request (14.3)",
    body: z.strictObject({ imei: imei.optional(), imeisv: imeisv.optional(), tmsi: tmsi.optional() }),
    outcomes: ["done"],
  },
  tunnel: { summary: "Tunnel a non-GSM message from the mobile (clause 20)", body: tunnel, outcomes: ["sent"] },
  detach: {
    summary: "Detach the mobile (clauses 8 to 10)",
    body: z.strictObject({ type: oneOf(DETACH_TYPES), switchOff: flag.optional() }),
    outcomes: ["acknowledged", "timeout", "aborted"],
  },
  ...PDP_COMMANDS,
} as const satisfies CommandRoutes<Exclude<SgsnCommand, GmmCommand | SmInput>>;

/** The body of PATCH. Null clears a field. */
export const mobileSchema = z
  .strictObject({
    reachable: flag.nullish().describe("The Paging Proceed Flag."),
    suspended: flag.nullish(),
    ready: flag.nullish().describe("In the READY state rather than STANDBY."),
    pdpContexts: whole(0, 11).nullish().describe("How many PDP contexts are active."),
    cell: cell.nullish(),
    serviceArea: serviceArea.nullish(),
    tmsi: tmsi.nullish(),
    ptmsi: tmsi.nullish(),
    imei: imei.nullish(),
    imeisv: imeisv.nullish(),
    tunnelling: flag.nullish().describe("When false, downlink tunnel messages are declined."),
    ciphering: flag.nullish().describe("When false, those that ask for ciphering are."),
  })
  .meta({ id: "MobilePatch" });
