/** The drains and blocks that stand, including those whose peer, link or NS-VC this instance does not have. */
import { PROBLEMS, Problem } from "../problem.js";
import { listOf, noContent } from "../schemas/answers.js";
import { orderName, orderSchema } from "../schemas/orders.js";
import type { Scope } from "../scope.js";

const tags = ["Node"];

export function orderRoutes({ app, node }: Scope): void {
  const { orders } = node.engine;
  const listing = {
    operationId: "listOrders",
    tags,
    summary: "List the drains and blocks that stand",
    response: { 200: listOf(orderSchema, "All of them."), ...PROBLEMS },
  };
  app.get("/v1/orders", { config: { needs: "read" }, schema: listing }, async () => ({ items: orders.list() }));

  const lifting = {
    operationId: "liftOrder",
    tags,
    summary: "Lift a drain or a block, even if its subject is gone",
    params: orderName,
    response: { 204: noContent("Lifted."), ...PROBLEMS },
  };
  app.delete(
    "/v1/orders/:kind/:subject",
    { config: { needs: "admin" }, schema: lifting },
    async ({ params: { kind, subject } }, reply) => {
      if (!orders.stands(kind, subject)) {
        throw new Problem("unknown", "no such order stands; /v1/orders lists those that do");
      }
      await orders.set(kind, subject, false);
      return reply.code(204).send(undefined);
    },
  );
}
