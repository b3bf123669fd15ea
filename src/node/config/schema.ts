/** Every setting of a node, each taken alone. What relates one to another is in cross-checks.ts. */
import { z } from "zod";
import { formatDuration } from "../../admin/schemas/duration.js";
import { DEFAULT_RETRIES, MAX_RETRIES, RETRIES, TIMERS } from "../../machines/association/variables.js";
import { LOCATION_AREA_NOT_ALLOWED } from "../../protocols/bssap/causes.js";
import { GLOBAL_CN_ID, LOCATION_AREA } from "../../protocols/identity/area.js";
import { adminSchema } from "./admin.js";
import { gbSchema } from "./gb.js";
import { gmmSchema } from "./gmm.js";
import { gnSchema } from "./gn.js";
import { gsupSchema } from "./gsup.js";
import { limitsSchema } from "./limits.js";
import { sgsnNriSchema, vlrNriSchema } from "./nri.js";
import { MAX_AREAS, peersSchema } from "./peers.js";
import { area, choice, digits, duration, flag, integer } from "./scalars.js";
import { sgsSchema } from "./sgs.js";
import { block, blockFrom, list } from "./shapes.js";
import { sigtranSchema } from "./sigtran.js";
import { storeSchema } from "./store.js";

const DAY = 86_400_000;

export const role = choice(["vlr", "sgsn"]);
export const logLevel = choice(["trace", "debug", "info", "warn", "error", "fatal", "silent"]);

const log = block({
  level: logLevel.prefault("info").describe("The least severe level that is logged."),
  maskImsi: flag.prefault(false).describe("Masks IMSIs everywhere in the log, and leaves out dumps of octets."),
});

const timers = blockFrom(TIMERS, (timer) =>
  duration(timer.least, timer.most).prefault(formatDuration(timer.default)).describe(`Guards ${timer.guards}.`),
);

const retries = blockFrom(RETRIES, (message) =>
  integer(0, MAX_RETRIES).prefault(DEFAULT_RETRIES).describe(`Repeats of ${message}.`),
);

const vlr = block({
  authorize: choice(["accept-all", "api", "gsup", "sgs"])
    .prefault("accept-all")
    .describe("Who decides a location update: nobody, a REST client that answers its event, an HLR or an MSC."),
  authorizeTimeout: duration(100, TIMERS["T6-1"].most)
    .prefault("8s")
    .describe("How long a location update waits for its decision. Keep it below the SGSN's T6-1."),
  tmsi: choice(["allocate", "keep", "delete"])
    .prefault("allocate")
    .describe("What an accepted location update does to the mobile's TMSI."),
  implicitDetach: duration(1000, 30 * DAY)
    .prefault("4h")
    .describe("The implicit detach timer, which runs only for a mobile with no association."),
  ignoreStaleDetach: flag
    .prefault(false)
    .describe("Acknowledge a detach from an SGSN that the mobile has left, but keep its new association."),
  globalCnId: area(GLOBAL_CN_ID).optional().describe("The Global CN-Id to send in PAGING-REQUEST, as MCC-MNC-CNID."),
  nri: vlrNriSchema.optional().describe("In a pool: the NRI that each TMSI which this VLR allocates is to carry."),
  locationAreas: list(area(LOCATION_AREA), "location areas", 1, MAX_AREAS)
    .optional()
    .describe("The areas that this VLR serves. An update from any other is rejected. The default is every area."),
  unservedAreaCause: integer(2, 111)
    .prefault(LOCATION_AREA_NOT_ALLOWED)
    .describe("The cause of that reject, from TS 24.008 10.5.3.6."),
  sgs: sgsSchema.describe("The MSC, for authorize: sgs."),
  gsup: gsupSchema.describe("The HLR, for authorize: gsup."),
});

const sgsn = block({
  authorize: choice(["accept-all", "gsup"])
    .prefault("accept-all")
    .describe("Who admits a mobile that attaches on Gb: nobody, or an HLR, with authentication."),
  gsup: gsupSchema.describe("The HLR, for authorize: gsup."),
  nri: sgsnNriSchema.optional().describe("In a pool: the NRI that each P-TMSI which this SGSN allocates is to carry."),
  gb: gbSchema.optional().describe("The Gb interface. Without it, mobiles come by REST alone."),
  gmm: gmmSchema.describe("The timers of GPRS mobility management (TS 24.008), for mobiles on Gb."),
  gn: gnSchema.optional().describe("The path to the GGSNs. Without it, a mobile on Gb is refused a PDP context."),
});

export const configSchema = z.strictObject({
  role: role.describe("Which end of the Gs interface this node plays."),
  number: digits.describe("This node's E.164 number: its VLR number or SGSN number."),
  admin: adminSchema.describe("The REST interface."),
  store: storeSchema.describe("Where associations, timers and events are kept."),
  log: log.describe("The log: JSON lines on standard output."),
  sigtran: sigtranSchema.describe("SCCP and M3UA."),
  peers: peersSchema.describe("The nodes at the other end. Messages from any other are dropped."),
  limits: limitsSchema.describe("The rate limits of each peer, in each instance."),
  timers: timers.describe("The timers of TS 29.018 table 19.1. Each role ignores the other's."),
  retries: retries.describe("The retry counters of TS 29.018 table 19.2: repeats after the first message."),
  vlr: vlr.describe("For the VLR role. An SGSN ignores it."),
  sgsn: sgsn.describe("For the SGSN role. A VLR ignores it."),
});

/** Makes optional, at every depth, each setting that may be undefined. */
type Written<T> = T extends readonly (infer Item)[]
  ? readonly Written<Item>[]
  : T extends object
    ? { readonly [K in keyof T as undefined extends T[K] ? never : K]: Written<T[K]> } & {
        readonly [K in keyof T as undefined extends T[K] ? K : never]?: Written<T[K]>;
      }
    : T;

/** What a configuration file holds, as an object. */
export type NodeSettings = Written<z.input<typeof configSchema>>;

export type Settings = z.output<typeof configSchema>;

export type Peer = Omit<Settings["peers"][number], "pointCode" | "backupPointCode"> & {
  readonly pointCode: number;
  readonly backupPointCode?: number;
};

/** Durations are in milliseconds, and point codes are numbers. */
export type Config = Omit<Settings, "peers"> & { readonly peers: readonly Peer[] };
