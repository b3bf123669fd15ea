/** The settings of a link that concern its transport. */
import { z } from "zod";
import { formatDuration } from "../../admin/schemas/duration.js";
import { hostFault, parseHost } from "../../protocols/ip/host-port.js";
import type { LinkAddress, LinkSettings } from "../../protocols/sigtran/settings.js";
import { parseAddressBlock } from "../../protocols/sigtran/transport/allow-list.js";
import { type SctpTuning, SIGNALLING_TUNING } from "../../protocols/sigtran/transport/sctp-tuning.js";
import { duration, endpoint, integer, NO_PORT, scalar } from "./scalars.js";
import { block, list } from "./shapes.js";

const MAX_HOMES = 8;
const MAX_ALLOWED = 256;

/** `host:port`, or for multi-homing several with one port: a list, or joined by commas as REST shows them. */
export const linkAddress: z.ZodType<LinkAddress, string | readonly string[]> = z
  .custom<string | readonly string[]>()
  .transform((input, context) => {
    const refuse = (message: string, path: number[] = []): never => {
      context.addIssue({ code: "custom", message, path });
      return z.NEVER;
    };
    const texts: unknown[] = Array.isArray(input) ? input : typeof input === "string" ? input.split(",") : [input];
    const homes: LinkAddress[] = [];
    for (const [index, text] of texts.entries()) {
      const { data, error } = endpoint.safeParse(text);
      if (error) return refuse(error.issues.map(({ message }) => message).join(), Array.isArray(input) ? [index] : []);
      homes.push(data);
    }
    const [first, ...others] = homes;
    if (first === undefined || homes.length > MAX_HOMES) return refuse(`must have 1 to ${MAX_HOMES} addresses`);
    if (others.some(({ port }) => port !== first.port)) return refuse("must have the same port for every address");
    if (new Set(homes.map(({ host }) => host)).size < homes.length) return refuse("must not repeat an address");
    return others.length === 0 ? first : { ...first, otherHosts: others.map(({ host }) => host) };
  })
  .meta({ allows: `host:port, or a list of up to ${MAX_HOMES} with the same port` });

export const allowList = list(
  scalar(
    "an IP address or a CIDR block, such as 192.0.2.7 or 2001:db8::/32",
    (text) => {
      const plain = text.replace(/^[\d.]+(?=\/|$)/, (address) => parseHost(address) ?? address);
      return parseAddressBlock(plain) && plain;
    },
    (text) => hostFault(text.replace(/\/.*/s, "")),
  ),
  "addresses or CIDR blocks",
  1,
  MAX_ALLOWED,
);

const rto = duration(10, 120_000).optional();
const retransmits = integer(1, 100);

export const sctpTuning = block({
  rtoInitial: rto.describe(
    "RTO.Initial: the retransmission timeout until a round trip has been measured. Default: 500ms.",
  ),
  rtoMin: rto.describe("RTO.Min. Keep it above the peer's SACK delay plus a round trip. Default: 300ms."),
  rtoMax: rto.describe("RTO.Max: the timeout doubles up to this, for INIT too. Default: 1s."),
  heartbeatInterval: duration(100, 600_000)
    .prefault(formatDuration(SIGNALLING_TUNING.heartbeatInterval))
    .describe("HB.interval: an idle path is probed after this, plus its RTO."),
  pathMaxRetransmits: retransmits
    .prefault(SIGNALLING_TUNING.pathMaxRetransmits)
    .describe("Path.Max.Retrans: past this many timeouts in a row, a path is inactive."),
  associationMaxRetransmits: retransmits
    .prefault(SIGNALLING_TUNING.associationMaxRetransmits)
    .describe("Association.Max.Retrans: past this many timeouts in a row, the association is lost."),
  sackDelay: duration(1, 500)
    .prefault(formatDuration(SIGNALLING_TUNING.sackDelay))
    .describe("SACK.Delay: how long we may hold back a SACK. Keep it below the peer's RTO.Min."),
}).transform((given, context): SctpTuning => {
  // An RTO that is left out gives way to those that are set, so that any one can be set alone.
  const set = [given.rtoMin, given.rtoInitial, given.rtoMax].filter((value) => value !== undefined);
  const rtoMin = given.rtoMin ?? Math.min(SIGNALLING_TUNING.rtoMin, ...set);
  const rtoMax = given.rtoMax ?? Math.max(SIGNALLING_TUNING.rtoMax, ...set);
  const rtoInitial = given.rtoInitial ?? Math.min(Math.max(SIGNALLING_TUNING.rtoInitial, rtoMin), rtoMax);
  if (rtoMin > rtoInitial || rtoInitial > rtoMax) {
    context.addIssue({ code: "custom", message: "must have rtoMin <= rtoInitial <= rtoMax" });
  }
  return { ...given, rtoInitial, rtoMin, rtoMax };
});

type TransportSettings = Pick<LinkSettings, "transport" | "connect" | "listen" | "local" | "allow" | "sctp">;

/** Refuses what the link's transport or direction would silently ignore. */
export function checkTransport(link: TransportSettings, context: z.RefinementCtx): void {
  const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
  if (link.connect?.port === 0) refuse("connect", NO_PORT);
  if (link.allow !== undefined && link.listen === undefined) refuse("allow", "is allowed only with listen");
  if (link.transport === "sctp") return;
  if (link.sctp !== undefined) refuse("sctp", "is allowed only with transport sctp");
  for (const key of ["connect", "listen", "local"] as const) {
    if (link[key]?.otherHosts) refuse(key, "must be one address: multi-homing needs transport sctp");
  }
}
