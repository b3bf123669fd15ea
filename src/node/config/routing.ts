/** The rules that relate a peer's backup translator and routing contexts to the rest of a configuration that is otherwise right. */
import { POINT_CODE_FORMS, parsePointCode } from "../../protocols/sigtran/point-code.js";
import { type LinkSettings, roleOf } from "../../protocols/sigtran/settings.js";
import type { Problem } from "./problems.js";
import type { Settings } from "./schema.js";

type Peer = Settings["peers"][number];

function backupProblem({ pointCode, backupPointCode, globalTitle }: Peer, { sigtran }: Settings): string | undefined {
  if (backupPointCode === undefined) return undefined;
  const backup = parsePointCode(backupPointCode, sigtran.variant);
  if (globalTitle === undefined) return "needs globalTitle: it is that of a second STP which translates the title";
  if (backup === undefined) return `must be ${POINT_CODE_FORMS[sigtran.variant]}`;
  if (backup === sigtran.pointCode) return "is this node's own point code";
  return backup === parsePointCode(pointCode, sigtran.variant) ? "must differ from pointCode" : undefined;
}

/** Whether our DATA on that link can carry one of those contexts. */
function offers(link: LinkSettings, contexts: readonly number[]): boolean {
  const role = roleOf(link);
  const configured = role === "double" ? link.peerRoutingContext : link.routingContext;
  return configured?.some((context) => contexts.includes(context)) ?? role !== "initiator";
}

function contextProblem({ routingContext, links }: Peer, { sigtran }: Settings): string | undefined {
  if (routingContext === undefined) return undefined;
  const own = sigtran.links.filter(({ name }) => links?.includes(name) ?? true);
  if (own.length === 0 || own.some((link) => offers(link, routingContext))) return undefined;
  return "must be among the routing contexts of one of this peer's links";
}

export function routingProblems(settings: Settings): Problem[] {
  return settings.peers.flatMap((peer, index) =>
    Object.entries({
      backupPointCode: backupProblem(peer, settings),
      routingContext: contextProblem(peer, settings),
    }).flatMap(([key, message]) => (message ? { path: ["peers", index, key], message } : [])),
  );
}
