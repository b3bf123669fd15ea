/** What Prometheus scrapes. It is served while the store is down. */
import { z } from "zod";
import { CONTENT_TYPE, expose } from "../metrics/exposition.js";
import { stateOf } from "../metrics/state.js";
import { PROBLEMS } from "../problem.js";
import type { Scope } from "../scope.js";

export function metricsRoutes({ app, node }: Scope): void {
  const text = { description: "Prometheus's text format.", content: { "text/plain": { schema: z.string() } } };
  const schema = {
    operationId: "getMetrics",
    tags: ["Node"],
    summary: "Read the metrics",
    response: { 200: text, ...PROBLEMS },
  };
  app.get("/metrics", { config: { needs: "read" }, schema }, async (_request, reply) => {
    const state = await stateOf(node);
    return reply.type(CONTENT_TYPE).send(await expose([...state, ...node.engine.statistics.readings()]));
  });
}
