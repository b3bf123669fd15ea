import type { Certificates } from "../../admin/listener.js";
import { formatDuration } from "../../admin/schemas/duration.js";
import { decodeTimer, encodeTimer } from "../../protocols/gmm/elements.js";
import { namesRedis } from "../../store/redis/settings.js";
import { MAIN_TOKEN, tokensOf } from "./admin.js";
import { isLoopback } from "./cross-checks.js";
import type { Config } from "./schema.js";

const SHORTEST_TOKEN = 16;
/** What a shell, Kubernetes, Windows or a template would have replaced. */
const PLACEHOLDER = /^(\$[{(].*[)}]|\$[A-Z_]+|\$[a-z_]+|%\w+%|\{\{.*\}\}|<.*>)$/;
const EXPIRY_NOTICE_DAYS = 14;

/** About the tokens and the certificate, which a reload changes too. */
export function accessWarnings(admin: Config["admin"], certificates?: Certificates, now = Date.now()): string[] {
  const warnings = tokensOf(admin).flatMap(({ name, token }) => {
    const which = name === MAIN_TOKEN ? name : `the token ${name} in admin.tokens`;
    if (PLACEHOLDER.test(token)) return `${which} looks like a placeholder that nothing has replaced`;
    if (token.length >= SHORTEST_TOKEN) return [];
    return `${which} is short, and could be guessed: give it ${SHORTEST_TOKEN} or more random characters`;
  });
  if (!certificates) return warnings;
  const { validFrom, validTo } = certificates;
  if (now < validFrom) warnings.push(`admin.tls.cert is not valid before ${new Date(validFrom).toJSON()}`);
  if (validTo - now < EXPIRY_NOTICE_DAYS * 86_400_000) {
    warnings.push(`admin.tls.cert ${validTo < now ? "expired" : "expires"} at ${new Date(validTo).toJSON()}`);
  }
  return warnings;
}

/** TS 29.060 7.2.1. */
const SHORTEST_ECHO_INTERVAL = 60_000;
/** TS 24.008 table 11.2c: the mobile's wait for the answer to its activation. */
const T3380 = 30_000;
const MOBILE_ATTEMPTS = 5;

function dataWarnings({ gn, gb, gmm }: Config["sgsn"]): string[] {
  if (!gn || !gb) return [];
  const warnings: string[] = [];
  if (gn.echoInterval < SHORTEST_ECHO_INTERVAL) {
    warnings.push("sgsn.gn.echoInterval is under 1m: TS 29.060 7.2.1 allows one Echo Request a minute on a path");
  }
  if (gn.T3 * gn.N3 > T3380 * MOBILE_ATTEMPTS) {
    warnings.push(
      "sgsn.gn.T3 times N3 is over 150s: a mobile gives up its activation before a silent GGSN is given up",
    );
  }
  if (gb.bssgp.PFT > gmm.T3314) {
    const than = `sgsn.gmm.T3314 (${formatDuration(gmm.T3314)})`;
    warnings.push(`sgsn.gb.bssgp.PFT is above ${than}: a BSS keeps the packet flow contexts of mobiles in STANDBY`);
  }
  if (gn.queue.maxOctetsPerMobile > gn.queue.maxOctets) {
    warnings.push("sgsn.gn.queue.maxOctetsPerMobile is above maxOctets: one mobile can fill the queue of all");
  }
  const remote = gn.apns.find(({ ggsn }) => !isLoopback(ggsn));
  if (isLoopback(gn.listen) && remote) {
    warnings.push(`sgsn.gn.listen is ${gn.listen}, which the GGSN at ${remote.ggsn} cannot send to from another host`);
  }
  return warnings;
}

/** What a valid configuration does that a live network would not want. */
export function warningsAbout(
  { admin, role, vlr, sgsn, store, peers, timers }: Config,
  certificates?: Certificates,
): string[] {
  const warnings = accessWarnings(admin, certificates);
  const periodicUpdate = decodeTimer(encodeTimer(sgsn.gmm.T3312));
  if (role === "vlr" && vlr.authorize === "accept-all") {
    warnings.push("vlr.authorize is accept-all: the location update of any IMSI is accepted, unchecked");
  }
  if (role === "sgsn" && sgsn.gb && sgsn.authorize === "accept-all") {
    warnings.push("sgsn.authorize is accept-all: any IMSI may attach on Gb, unauthenticated");
  }
  if (role === "sgsn" && sgsn.gb && sgsn.gmm.mobileReachable <= periodicUpdate) {
    warnings.push("sgsn.gmm.mobileReachable is not above T3312 as mobiles are told it: idle ones will not be paged");
  }
  if (role === "sgsn" && timers["T12-1"] <= periodicUpdate) {
    const than = `sgsn.gmm.T3312 (${formatDuration(periodicUpdate)})`;
    warnings.push(
      `timers.T12-1 is not above ${than}: after a reset, mobiles that have not updated by then are not paged`,
    );
  }
  if (role === "sgsn") warnings.push(...dataWarnings(sgsn));
  if (!namesRedis(store)) {
    warnings.push("store.url is not set: state is kept in memory, so every restart loses it and resets the peers");
  }
  if (
    role === "sgsn" &&
    peers.filter((peer) => peer.locationAreas.length === 0 && !peer.vValues && !peer.default && !peer.weight).length > 1
  ) {
    warnings.push(
      "several peers list no locationAreas: they share the location updates of every unlisted area, as a pool",
    );
  }
  if (admin.allowRaw) {
    warnings.push("admin.allowRaw is true: a REST client with the scope admin can send arbitrary octets to the peers");
  }
  return warnings;
}
