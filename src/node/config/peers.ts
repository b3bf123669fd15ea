import { z } from "zod";
import { V_VALUES } from "../../machines/sgsn/vlr-selection.js";
import { LOCATION_AREA } from "../../protocols/identity/area.js";
import { peerLimitsSchema } from "./limits.js";
import { peerNriSchema } from "./nri.js";
import { range } from "./range.js";
import { area, digits, flag, integer, scalar } from "./scalars.js";
import { list } from "./shapes.js";
import { routingContexts } from "./sigtran.js";

const MAX_PEERS = 1024;
export const MAX_AREAS = 4096;
const MAX_PEER_LINKS = 64;
const MAX_WEIGHT = 1000;

const vRange = range("a V value", V_VALUES - 1, "0-499");

export const peerSchema = z.strictObject({
  number: digits.describe("The peer's E.164 number, as it gives it in BSSAP+."),
  // Its form depends on sigtran.variant, so the cross-checks read it.
  pointCode: scalar<string, string | number>(
    "the peer's point code or, with globalTitle, that of the STP which translates it",
    (text) => text,
  ).describe("The peer's point code or, with globalTitle, that of the STP which translates it."),
  backupPointCode: scalar<string, string | number>("the point code of an STP", (text) => text)
    .optional()
    .describe("With globalTitle: the STP that translates it while the first is unavailable or more congested."),
  globalTitle: digits.optional().describe("The peer's E.164 global title. When given, messages are routed on it."),
  ssn: integer(2, 254).optional().describe("The peer's SCCP subsystem number. The default is our own."),
  links: list(
    scalar("the name of a link", (text) => text),
    "link names",
    1,
    MAX_PEER_LINKS,
  )
    .optional()
    .describe("The links that reach the peer. The default is all of them."),
  routingContext: routingContexts
    .optional()
    .describe("The routing context, or several, that carries this peer's traffic. The default is any."),
  priorities: z
    .record(z.string(), integer(0, 15), "must give link names with their priorities, such as { stp-b: 1 }")
    .meta({ allows: "link names, each with a whole number from 0 to 15" })
    .optional()
    .describe("By link name: the priority of its route to this point code, in place of the link's own."),
  locationAreas: list(area(LOCATION_AREA), "location areas", 0, MAX_AREAS)
    .prefault([])
    .describe("SGSN role: the areas that this VLR serves. A VLR that lists none serves those that no other lists."),
  vValues: list(vRange, "V values or ranges of them", 0, V_VALUES)
    .optional()
    .describe("SGSN role, in a pool: this VLR's values of (IMSI div 10) mod 1000, such as [0-499, 777]."),
  default: flag.optional().describe("SGSN role, in a pool: this VLR takes the V values that no available VLR has."),
  weight: integer(1, MAX_WEIGHT)
    .optional()
    .describe("SGSN role, in a pool: this VLR's share of the V values that are left to the hash. The default is 1."),
  nri: peerNriSchema.optional().describe("SGSN role, in a pool: this VLR keeps the mobiles whose TMSI has its NRI."),
  limits: peerLimitsSchema.optional().describe("This peer's own rate limits."),
});

export const peersSchema = list(peerSchema, "peers", 1, MAX_PEERS);
