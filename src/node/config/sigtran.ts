import { z } from "zod";
import { MAX_CONTEXTS } from "../../protocols/sigtran/m3ua/asp.js";
import { POINT_CODE_FORMS, parsePointCode } from "../../protocols/sigtran/point-code.js";
import { hasTitleIndicator } from "../../protocols/sigtran/sccp/address.js";
import { roleOf, type SigtranSettings } from "../../protocols/sigtran/settings.js";
import { VARIANT_NAMES, VARIANTS } from "../../protocols/sigtran/variants.js";
import { allowList, checkTransport, linkAddress, sctpTuning } from "./link-transport.js";
import { choice, digits, duration, flag, integer, scalar } from "./scalars.js";
import { list } from "./shapes.js";

export type { SigtranSettings };

export const MAX_LINKS = 1024;
const LINK_NAME = "must be 1 to 32 letters, digits, dots, hyphens or underscores";
const LINK_COUNT = `must be a list of 1 to ${MAX_LINKS} links`;

export const routingContexts = list(integer(0, 0xffff_ffff), "routing contexts", 1, MAX_CONTEXTS).refine(
  (contexts) => new Set(contexts).size === contexts.length,
  "must not repeat a routing context",
);

const networkIndicator = choice(["international", "international-spare", "national", "national-spare"]);

/** RFC 2474, 2597 and 3246 name the code points. */
const dscp = scalar<number, number | string>("a number from 0 to 63, or a name such as CS5, AF41 or EF", (text) => {
  const [name, selector, forwarding, drop] = /^(?:ef|cs([0-7])|af([1-4])([1-3]))$/i.exec(text) ?? [];
  if (name === undefined) return integer(0, 63).safeParse(text).data;
  if (selector) return 8 * Number(selector);
  return forwarding ? 8 * Number(forwarding) + 2 * Number(drop) : 46;
});

const linkSchema = z
  .strictObject({
    name: z
      .string(LINK_NAME)
      .regex(/^[\w.-]{1,32}$/, LINK_NAME)
      .meta({ allows: LINK_NAME.replace("must be ", "") })
      .describe("Names the link in peers, REST and logs."),
    transport: choice(["sctp", "sctp-udp", "tcp"])
      .prefault("sctp")
      .describe("What carries M3UA: the kernel's SCTP, SCTP over UDP (for labs), or TCP."),
    connect: linkAddress.optional().describe("The host:port to connect to, or several."),
    listen: linkAddress.optional().describe("The host:port to listen on, or several."),
    local: linkAddress.optional().describe("The host:port to connect from, or several."),
    allow: allowList.optional().describe("With listen: the addresses and CIDR blocks that may connect. Default: all."),
    sctp: sctpTuning.optional().describe("Kernel SCTP's timers and retransmission limits."),
    sctpPort: integer(1, 65_535).optional().describe("sctp-udp: the SCTP port to connect to. Default: the UDP port."),
    dscp: dscp.optional().describe("The DiffServ code point of the packets that we send. It needs Linux."),
    role: choice(["asp", "responder"])
      .optional()
      .describe(
        "An asp sends ASPUP and ASPAC, and a responder answers them. Default: asp with connect, else responder.",
      ),
    routingContext: routingContexts
      .optional()
      .describe("The M3UA routing context, or several, for ASPAC, DATA and SSNM. None is sent by default."),
    register: flag
      .optional()
      .describe(
        "As ASP: register our point code with REG REQ before ASPAC, and use the routing context that is given.",
      ),
    exchange: choice(["single", "double"])
      .prefault("single")
      .describe("With double, each end both sends and answers ASPUP and ASPAC."),
    peerRoutingContext: routingContexts
      .optional()
      .describe("In a double exchange: the routing contexts that the peer may activate. The default is any."),
    networkIndicator: networkIndicator
      .optional()
      .describe("The network indicator on this link, in place of the node's."),
    messagePriority: scalar<number | "auto", number | "auto">("a whole number from 0 to 3, or auto", (text) =>
      /^auto$/i.test(text) ? "auto" : integer(0, 3).safeParse(text).data,
    )
      .optional()
      .describe("The priority in each DATA: 0 by default. With auto, it follows the message's importance."),
    xudt: flag.optional().describe("Send XUDT, with its hop counter, in place of UDT."),
    acceptStream0: flag.optional().describe("Take DATA on SCTP stream 0, which by default gets ERR 9."),
    networkAppearance: integer(0, 0xffff_ffff)
      .optional()
      .describe("The M3UA network appearance, for DATA and SSNM. None by default."),
    trafficMode: choice(["override", "loadshare"])
      .optional()
      .describe("The traffic mode that we ask for, and the only one that we accept. None is sent by default."),
    aspIdentifier: integer(0, 0xffff_ffff).optional().describe("Sent in ASPUP, for a gateway that requires it."),
    priority: integer(0, 15).prefault(0).describe("Routes of the lowest number share the traffic. Others stand by."),
    beatInterval: scalar<number, string | false>("off, or a duration from 100ms to 10m, with its unit", (text) =>
      /^(off|false|0s?)$/i.test(text) ? 0 : duration(100, 600_000).safeParse(text).data,
    )
      .optional()
      .describe("T(beat): how often BEAT is sent. The default is 10s on tcp, 5s on sctp-udp, and off on sctp."),
    recoveryTimeout: duration(0, 60_000)
      .prefault("2s")
      .describe(
        "T(r): how long traffic waits for another ASP when the peer's last active one leaves. 0s keeps nothing.",
      ),
    ackTimeout: duration(100, 60_000)
      .prefault("2s")
      .describe("T(ack): how soon a request such as ASPUP or ASPAC is repeated."),
    maxReconnectDelay: duration(100, 600_000)
      .prefault("5s")
      .describe("The wait between attempts to connect, or between requests that are refused, doubles up to this."),
    auditInterval: duration(100, 600_000)
      .prefault("10s")
      .describe(
        "How often DAUD asks after a point code that is unavailable, restricted or congested, and at osmo-stp after every one.",
      ),
    maxAssociations: integer(1, 1024)
      .prefault(16)
      .describe(
        "How many associations a listening link holds at once. When full, it gives up one that is not active, or else the new one.",
      ),
  })
  .superRefine((link, context) => {
    if (link.peerRoutingContext !== undefined && link.exchange !== "double") {
      context.addIssue({ code: "custom", path: ["peerRoutingContext"], message: "needs exchange: double" });
    }
    if (link.role !== undefined && link.exchange === "double") {
      context.addIssue({
        code: "custom",
        path: ["role"],
        message: "cannot stand beside exchange: double, which has both",
      });
    }
    if (link.register && roleOf(link) === "responder") {
      const message = "needs role: asp. A responder takes the registrations of its configured peers without it";
      context.addIssue({ code: "custom", path: ["register"], message });
    }
    if (link.register && Array.isArray(link.routingContext) && link.routingContext.length > 1) {
      const message = "must be a single one with register: the key is our point code, and a key has one context";
      context.addIssue({ code: "custom", path: ["routingContext"], message });
    }
    checkTransport(link, context);
    if (link.sctpPort !== undefined && (link.transport !== "sctp-udp" || link.connect === undefined)) {
      context.addIssue({ code: "custom", path: ["sctpPort"], message: "is allowed only with sctp-udp and connect" });
    }
    if ((link.connect === undefined) === (link.listen === undefined)) {
      context.addIssue({ code: "custom", message: "must have either connect or listen, and not both" });
    } else if (link.listen !== undefined && link.local !== undefined) {
      context.addIssue({ code: "custom", path: ["local"], message: "is allowed only with connect" });
    }
  });

export const sigtranSchema = z
  .strictObject({
    variant: choice(VARIANT_NAMES).prefault("itu").describe("The format of point codes and SCCP addresses."),
    pointCode: z
      .union([z.string(), z.number()], "must be a point code, such as 185, 0.23.1 or (ANSI) 1-2-3")
      .meta({ allows: "a point code of 14 bits, for ANSI and China 24, for Japan 16" })
      .describe("Our point code: 185 or 0.23.1, and in the other variants 1-2-3."),
    ssn: integer(2, 254).prefault(98).describe("Our SCCP subsystem number."),
    globalTitle: digits
      .optional()
      .describe(
        "Our E.164 global title: the calling address towards peers that have one. Without it they get our point code.",
      ),
    globalTitleFormat: z
      .strictObject({
        indicator: integer(1, 4).optional().describe("The global title indicator: 4 by default, or 1 for ANSI."),
        translationType: integer(0, 255).optional().describe("The translation type: 0 by default."),
        numberingPlan: integer(0, 15).optional().describe("The numbering plan: 1 (E.164) by default."),
        natureOfAddress: integer(0, 127).optional().describe("The nature of address: 4 (international) by default."),
      })
      .optional()
      .describe("The format of the global titles that we send. Every format is accepted on receipt."),
    subsystemTestInterval: duration(100, 1_200_000)
      .prefault("10s")
      .describe("T(stat.info): how often SST asks after a peer's subsystem that is prohibited."),
    congestionDecay: duration(100, 60_000)
      .prefault("2s")
      .describe("T(con): the congestion that an SSC reported falls by one of its eight levels each time this passes."),
    announce: flag
      .optional()
      .describe("Send SSA to a peer's point code when it becomes available, and SSP when our last instance stops."),
    networkIndicator: networkIndicator
      .optional()
      .describe("The network indicator that we send. The default is national for ANSI and China, else international."),
    links: z.array(linkSchema, LINK_COUNT).min(1, LINK_COUNT).max(MAX_LINKS, LINK_COUNT).describe("The M3UA links."),
  })
  .transform((block, context): SigtranSettings => {
    for (const [index, { name }] of block.links.entries()) {
      if (block.links.findIndex((link) => link.name === name) < index) {
        context.addIssue({ code: "custom", path: ["links", index, "name"], message: "must differ for each link" });
      }
    }
    if (!hasTitleIndicator(block.globalTitleFormat?.indicator ?? 1, block.variant)) {
      context.addIssue({
        code: "custom",
        path: ["globalTitleFormat", "indicator"],
        message: "must be 1 or 2 for ANSI",
      });
    }
    const pointCode = parsePointCode(block.pointCode, block.variant);
    if (pointCode === undefined) {
      context.addIssue({ code: "custom", path: ["pointCode"], message: `must be ${POINT_CODE_FORMS[block.variant]}` });
      return z.NEVER;
    }
    return {
      ...block,
      pointCode,
      networkIndicator: block.networkIndicator ?? VARIANTS[block.variant].networkIndicator,
    };
  });
