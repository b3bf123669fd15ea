/** The parts of an association that belong to its PDP contexts, and the commands about them. */

import { isIP, isIPv4, isIPv6 } from "node:net";
import { z } from "zod";
import { EVENTS } from "../../machines/events.js";
import { PDP_STATES, type PdpContext } from "../../machines/sgsn/sm/context.js";
import { ANY_APN, isApn } from "../../protocols/identity/apn.js";
import { PDP_TYPES } from "../../protocols/identity/pdp-address.js";
import { ipOctets, ipText } from "../../protocols/ip/address.js";
import { describeQos, fullQos, type QosDescription, TRAFFIC_CLASSES } from "../../protocols/sm/qos.js";
import { hex, must, oneOf, whole } from "./fields.js";

const { nsapi, apn, qos, address: anyAddress } = EVENTS["pdp-activated"].fields;
const address = anyAddress.meta({ id: "PdpAddress" });
const named = { ti: z.int().describe("Its transaction identifier."), byNetwork: z.boolean().optional() };
const instant = z.int().describe("Milliseconds since 1970.");

const flag = z.boolean().optional();
const rate = z.number().optional().describe("In kbit/s.");
const qosAttributes = z
  .object({
    trafficClass: z.enum(TRAFFIC_CLASSES).optional(),
    precedence: z.int().describe("1 (high) to 3 (low)."),
    reliabilityClass: z.int(),
    delayClass: z.int(),
    peakThroughput: z.int().describe("The class: 1 is 8 kbit/s, and each doubles the last."),
    maxUplink: rate,
    maxDownlink: rate,
    guaranteedUplink: rate,
    guaranteedDownlink: rate,
  })
  .meta({ id: "QosAttributes", description: "What `qos` says. Those that a mobile of Release 98 lacks are derived." });

export type ShownContext = PdpContext & { readonly qosAttributes: QosDescription };

export function presentContext(pdp: PdpContext): ShownContext {
  return { ...pdp, qosAttributes: describeQos(fullQos(pdp.qos)) };
}

const context = z
  .object({
    nsapi,
    state: z.enum(PDP_STATES),
    apn,
    address,
    ...named,
    selectionMode: z.int().describe("TS 29.060 7.7.12."),
    sapi: z.int(),
    qos,
    qosAttributes,
    pfi: z.int().optional(),
    teid: z.string().describe("Ours, for both planes, in hexadecimal."),
    ggsn: z.string(),
    tunnel: z
      .object({
        local: z.string().describe("The address of ours that the GGSN sends to."),
        controlAddress: z.string(),
        userAddress: z.string(),
        teidControl: z.int(),
        teidData: z.int(),
        chargingId: z.int().optional(),
        recovery: z.int().optional(),
      })
      .optional()
      .describe("The GGSN's end."),
    activatedAt: instant,
    change: z
      .object({
        by: z.enum(["mobile", "network"]),
        qos,
        sapi: z.int(),
        local: z.string().optional(),
        tft: z.string().optional(),
        readdressed: flag,
        overrides: flag,
        dual: flag,
      })
      .optional()
      .describe("What the activation or modification under way asks for."),
    parting: z.object({ cause: z.int() }).optional(),
    wait: z.object({ timer: z.string(), due: instant, repeats: z.int(), since: z.int().optional() }).optional(),
    uplinkPackets: z.int(),
    uplinkOctets: z.int(),
    downlinkPackets: z.int(),
    downlinkOctets: z.int(),
  })
  .meta({ id: "PdpContext" });

export const SM_SHAPE = {
  pdp: z.array(context).readonly().optional().describe("The PDP contexts of a mobile on Gb."),
  releasing: z
    .array(z.object({ nsapi, teid: z.string(), ggsn: z.string() }))
    .readonly()
    .optional()
    .describe("Contexts whose deletion the GGSN has not answered."),
  invitation: z.object({ ti: named.ti, apn, address }).optional().describe("Our request for an activation."),
  unconfirmed: z
    .array(z.object({ nsapi, ...named, cause: z.int() }))
    .readonly()
    .optional()
    .describe("Contexts whose deactivation the mobile has not answered."),
  subscription: z
    .array(z.object({ id: z.int(), apn, address: address.optional(), qos: qos.optional() }))
    .readonly()
    .optional()
    .describe("The PDP contexts that the HLR allows."),
};

function ip(version: 4 | 6): z.ZodType<string, string> {
  const allows = must(`an IPv${version} address`);
  const isValid = version === 4 ? isIPv4 : isIPv6;
  return z
    .string(allows)
    .refine(isValid, allows)
    .overwrite((text) => (isValid(text) ? ipText(ipOctets(text)) : text));
}

const apnAllows = must("an APN, such as internet");
const apnText = z.string(apnAllows).refine((text) => isApn(text) && !text.includes(ANY_APN), apnAllows);
const ipAllows = must("an IPv4 or IPv6 address");

/** Of the listing. */
export const PDP_FILTERS = {
  address: z
    .string(ipAllows)
    .refine((text) => isIP(text) !== 0, ipAllows)
    .optional()
    .describe("An active PDP context has this IPv4 address, or the /64 of this IPv6 address."),
  pdp: oneOf(["true", "false"]).optional().describe("Whether the mobile has a PDP context. A page may be short."),
  apn: apnText.optional().describe("It has a PDP context with this APN. A page may be short."),
};

const offered = z
  .strictObject({ type: oneOf(PDP_TYPES), ipv4: ip(4).optional(), ipv6: ip(6).optional() })
  .refine(
    ({ type, ipv4, ipv6 }) => (type === "ipv4" ? !ipv6 : type !== "ipv6" || !ipv4),
    must("an address of its type"),
  );

export const PDP_COMMANDS = {
  deactivate: {
    summary: "Deactivate a PDP context of a mobile on Gb (TS 24.008 6.1.3.4.2)",
    body: z.strictObject({
      nsapi: whole(5, 15).optional().describe("Without it, every context."),
      cause: whole(0, 255).optional().describe("The SM cause. The default is 36, and 39 asks for a new activation."),
    }),
    outcomes: ["sent"],
  },
  modify: {
    summary: "Change a PDP context's QoS, within what is subscribed and configured (TS 24.008 6.1.3.3.1)",
    body: z.strictObject({ nsapi: whole(5, 15), qos: hex(3, 20).describe("The value of TS 24.008 10.5.6.5.") }),
    outcomes: ["sent"],
  },
  "request-activation": {
    summary: "Ask a mobile on Gb to activate a PDP context (TS 24.008 6.1.3.1.2)",
    body: z.strictObject({
      apn: apnText,
      address: offered.default({ type: "ipv4" }),
    }),
    outcomes: ["sent"],
  },
} as const;
