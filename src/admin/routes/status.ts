/** The probes, and what an operator looks at. All of it is served while the store is down. */

import type { FastifySchema } from "fastify";
import { z } from "zod";
import { worstOf } from "../../engine/alarms.js";
import { Refusal } from "../../engine/api.js";
import { STATES } from "../../machines/association/association.js";
import { type AdminNode, linksOf } from "../node.js";
import { PROBLEMS, Problem } from "../problem.js";
import type { ShownAlarm } from "../schemas/alarms.js";
import { listOf } from "../schemas/answers.js";
import { linkSchema } from "../schemas/links.js";
import { alarmSchema, peerSchema, statusSchema } from "../schemas/status.js";
import type { Scope } from "../scope.js";

function unready({ engine, sigtran }: AdminNode): Problem | undefined {
  if (!engine.status().storeAvailable) return new Problem("store", "the store is not available");
  return sigtran.active ? undefined : new Problem("route", "no link is active");
}

async function countByState({ engine, role }: AdminNode): Promise<Record<string, number> | null> {
  const foreign = role === "vlr" ? "LA-UPDATE-REQUESTED" : "LA-UPDATE-PRESENT";
  try {
    const counts = await engine.counts();
    return Object.fromEntries(STATES.filter((state) => state !== foreign).map((state) => [state, counts[state] ?? 0]));
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

function described(operationId: string, summary: string, answer: z.ZodType): FastifySchema {
  return { operationId, tags: ["Node"], summary, response: { 200: answer, ...PROBLEMS } };
}

export function statusRoutes({ app, node }: Scope): void {
  const startedAt = Date.now();
  const { engine, role, number, version, store } = node;

  function probe(url: string, id: string, summary: string, status: string, check?: () => Problem | undefined): void {
    const schema = described(id, summary, z.object({ status: z.literal(status) }).describe("It is."));
    app.get(url, { config: { needs: "nothing" }, schema }, async () => {
      const problem = check?.();
      if (problem) throw problem;
      return { status };
    });
  }

  function list<T>(
    url: string,
    id: string,
    summary: string,
    item: z.ZodType<T>,
    items: () => readonly NoInfer<T>[],
  ): void {
    const schema = described(id, summary, listOf(item, "All of them."));
    app.get(url, { config: { needs: "read" }, schema }, async () => ({ items: items() }));
  }

  probe("/healthz", "getHealth", "Whether the process is alive", "alive");
  probe("/readyz", "getReadiness", "Whether the store is reachable and a link is active", "ready", () => unready(node));

  list("/v1/links", "listLinks", "List the links", linkSchema, () => linksOf(node));
  // The engine does not know the adapters' alarms by name, but only a declared one can be raised.
  list("/v1/alarms", "listAlarms", "List the active alarms", alarmSchema, () => engine.alarms.list() as ShownAlarm[]);
  list("/v1/peers", "listPeers", "List the peers", peerSchema, () => {
    const settings = new Map(node.peerSettings().map((peer) => [peer.number, peer]));
    return engine.peers().map((peer) => ({ ...settings.get(peer.number), ...peer }));
  });

  const schema = described("getStatus", "Describe the node", statusSchema.describe("The node."));
  app.get("/v1/status", { config: { needs: "read" }, schema }, async (): Promise<z.output<typeof statusSchema>> => {
    const associations = await countByState(node);
    const [ready, active] = [!unready(node), engine.alarms.list()];
    const alarms = { alarms: active.length, alarmSeverity: worstOf(active) };
    return { role, number, version, startedAt, ready, store, ...engine.status(), associations, ...alarms };
  });
}
