/** Blocking a link, and the route table. Both are served while the store is down. */
import { z } from "zod";
import { PROBLEMS, Problem } from "../problem.js";
import { listOf } from "../schemas/answers.js";
import { noFields } from "../schemas/fields.js";
import { linkSchema, routeSetSchema } from "../schemas/links.js";
import type { Scope } from "../scope.js";

const ACTIONS = {
  block: "Take a link out of traffic in every instance, and keep its associations up",
  unblock: "Return a blocked link to traffic",
};

export function linkRoutes({ app, node: { sigtran, engine } }: Scope): void {
  const tags = ["Node"];
  const table = listOf(routeSetSchema, "The routes to each peer's point code.");
  const listing = {
    operationId: "listRoutes",
    tags,
    summary: "Show the route table",
    response: { 200: table, ...PROBLEMS },
  };
  app.get("/v1/routes", { config: { needs: "read" }, schema: listing }, async () => ({ items: sigtran.routes() }));

  const params = z.object({ name: z.string().describe("The link's name.") });
  const response = { 200: linkSchema.describe("The link. The peer may not have answered yet."), ...PROBLEMS };
  for (const [action, summary] of Object.entries(ACTIONS)) {
    const schema = { operationId: `${action}Link`, tags, summary, params, body: noFields, response };
    app.post(`/v1/links/:name/${action}`, { config: { needs: "admin" }, schema }, async (request) => {
      const { name } = request.params;
      const names = sigtran.links({ associations: false }).map((link) => link.name);
      if (names.includes(name)) await engine.orders.set("link", name, action === "block");
      const link = sigtran.links().find((each) => each.name === name);
      if (link) return link;
      throw new Problem("unknown", `there is no such link; the links are ${names.join(", ")}`);
    });
  }
}
