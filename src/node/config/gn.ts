/** `sgsn.gn`: the path to the GGSNs. */
import { isIP } from "node:net";
import { z } from "zod";
import { formatDuration } from "../../admin/schemas/duration.js";
import { SM_TIMERS } from "../../machines/sgsn/sm/context.js";
import { ANY_APN, isApn, networkIdentifierOf } from "../../protocols/identity/apn.js";
import { parseHost } from "../../protocols/ip/host-port.js";
import { TRAFFIC_CLASSES } from "../../protocols/sm/qos.js";
import type { Problem } from "./problems.js";
import { choice, duration, integer, scalar } from "./scalars.js";
import { block, blockFrom, list } from "./shapes.js";

const MAX_APNS = 256;
const MAX_KBPS = 256_000;

const address = scalar(
  "one IP address, without a port",
  (text) => {
    const host = parseHost(text.replace(/^\[(.*)\]$/, "$1"));
    return host !== undefined && isIP(host) !== 0 && !/^(0\.0\.0\.0|::|::ffff:.*)$/.test(host) ? host : undefined;
  },
  (text) => (/^(0\.0\.0\.0|::|\[::\])$/.test(text) ? "the other end must be able to send to it" : undefined),
);

function apn(allows: string, wildcard: boolean): z.ZodType<string, string> {
  return scalar(allows, (text) =>
    isApn(text) && (text === ANY_APN ? wildcard : !text.includes(ANY_APN)) ? networkIdentifierOf(text) : undefined,
  );
}

const entry = z.strictObject({
  name: apn('an APN, or "*" for any other', true).describe("The APN. Case and an operator identifier do not count."),
  ggsn: address.describe("Its GGSN."),
  qos: block({
    trafficClass: choice(TRAFFIC_CLASSES).prefault("interactive").describe("The best traffic class."),
    precedence: integer(1, 3).prefault(2).describe("The best precedence class. 1 is high."),
    maxUplink: integer(1, MAX_KBPS).prefault(2048).describe("The highest bit rate from the mobile, in kbit/s."),
    maxDownlink: integer(1, MAX_KBPS).prefault(2048).describe("The highest bit rate to the mobile, in kbit/s."),
  }).describe("The most that a context is granted, and what it gets if it asks for what is subscribed."),
});

export const gnSchema = z.strictObject({
  listen: address.prefault("127.0.0.1").describe("Our address, on UDP 2123 and 2152. Each instance has its own."),
  apns: list(entry, "APNs", 1, MAX_APNS).describe("Which GGSN serves which APN."),
  defaultApn: apn("an APN", false)
    .optional()
    .describe(
      "For a mobile and a subscription that name none. By default the first in `apns` with a name, or else internet.",
    ),
  T3: duration(100, 60_000).prefault("3s").describe("T3-RESPONSE: the wait for a GGSN's response."),
  N3: integer(1, 10).prefault(5).describe("N3-REQUESTS: how often a request is sent in all."),
  echoInterval: duration(1000, 3_600_000).prefault("60s").describe("The pause between Echo Requests to a GGSN."),
  sm: blockFrom(SM_TIMERS, (timer) =>
    duration(timer.least, timer.most).prefault(formatDuration(timer.default)).describe(`Times ${timer.guards}.`),
  ).describe("The timers of session management (TS 24.008)."),
  queue: block({
    maxOctetsPerMobile: integer(2048, 2 ** 24)
      .prefault(131_072)
      .describe("For one mobile. Each packet counts 256 more than its length."),
    maxOctets: integer(4096, 2 ** 32)
      .prefault(67_108_864)
      .describe("For all. The last eighth is kept for mobiles with nothing queued."),
    lifetime: duration(100, 3_600_000).prefault("60s").describe("How long a packet may wait."),
  }).describe("Downlink packets that wait for flow control, a paging or a RESUME."),
  maxMobiles: integer(1, 10_000_000)
    .prefault(100_000)
    .describe("How many mobiles the fast path holds. One leaves it after two idle minutes."),
});

export type GnConfig = z.output<typeof gnSchema>;

export function defaultApnOf({ defaultApn, apns }: GnConfig): string {
  return defaultApn ?? apns.find(({ name }) => name !== ANY_APN)?.name ?? "internet";
}

export function gnProblems(role: string, { gn, gb }: { readonly gn?: GnConfig; readonly gb?: object }): Problem[] {
  if (role !== "sgsn" || !gn) return [];
  const problems: Problem[] = gb ? [] : [{ path: ["sgsn", "gn"], message: "needs sgsn.gb, by which its mobiles come" }];
  const add = (message: string, ...path: (string | number)[]): void =>
    void problems.push({ path: ["sgsn", "gn", ...path], message });
  for (const [at, { name, ggsn }] of gn.apns.entries()) {
    const first = gn.apns.findIndex((other) => other.name === name);
    if (first < at) add(`is also the name of sgsn.gn.apns[${first}]`, "apns", at, "name");
    if (ggsn === gn.listen) add("is our own sgsn.gn.listen, whose ports a GGSN needs too", "apns", at, "ggsn");
    if (isIP(ggsn) !== isIP(gn.listen)) add("must be of the IP version of sgsn.gn.listen", "apns", at, "ggsn");
  }
  if (!gn.apns.some(({ name }) => name === ANY_APN || name === defaultApnOf(gn))) {
    add("must be one that sgsn.gn.apns serves", "defaultApn");
  }
  return problems;
}
