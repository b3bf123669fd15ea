/** Reading, changing and forgetting associations. */
import { z } from "zod";
import { pageOf } from "../listing.js";
import { PROBLEMS, Problem } from "../problem.js";
import { noContent } from "../schemas/answers.js";
import { ASSOCIATION_SCHEMAS, listQuery, present } from "../schemas/association.js";
import { mobileSchema } from "../schemas/commands.js";
import { imsiParams, noFields } from "../schemas/fields.js";
import type { Scope } from "../scope.js";
import { ofOtherRole } from "./fallback.js";

const ONE = "/v1/associations/:imsi";
const tags = ["Associations"];

/** A template such as `?state=&peer=` leaves those filters unset. */
function withoutBlanks(query: object): object {
  return Object.fromEntries(Object.entries(query).filter(([, value]) => value !== ""));
}

export function associationRoutes({ app, node }: Scope): void {
  const association: z.ZodType<object> = ASSOCIATION_SCHEMAS[node.role];
  const page = z
    .object({ items: z.array(association), nextCursor: z.string().nullable() })
    .meta({ id: "AssociationPage" });
  const one = { tags, params: imsiParams, querystring: noFields };
  const shown = { 200: association.describe("The association."), ...PROBLEMS };

  app.get(
    "/v1/associations",
    {
      config: { needs: "read" },
      schema: {
        operationId: "listAssociations",
        tags,
        summary: "List associations",
        querystring: listQuery,
        response: { 200: page.describe("One page."), ...PROBLEMS },
      },
      preValidation: async (request) => void Object.assign(request, { query: withoutBlanks(request.query) }),
    },
    async ({ query }) => {
      const { items, nextCursor } = await pageOf(node.engine, query);
      return { items: items.map(present), nextCursor };
    },
  );

  app.get(
    ONE,
    {
      config: { needs: "read" },
      schema: { ...one, operationId: "getAssociation", summary: "Read an association", response: shown },
    },
    async ({ params: { imsi } }) => {
      const ms = await node.engine.get(imsi);
      if (!ms) throw new Problem("unknown", `IMSI ${imsi} is not known`);
      return present(ms);
    },
  );

  const forgotten = { 204: noContent("The subscriber is forgotten."), ...PROBLEMS };
  app.delete(
    ONE,
    {
      config: { needs: "admin" },
      schema: {
        ...one,
        operationId: "forgetAssociation",
        summary: "Forget a subscriber, telling no peer",
        response: forgotten,
      },
    },
    async ({ params: { imsi } }, reply) => {
      await node.engine.command(imsi, { name: "forget" }, { wait: true });
      return reply.code(204).send();
    },
  );

  if (node.role !== "sgsn") {
    ofOtherRole({ app, node }, "PATCH", ONE, "PATCH");
    return;
  }
  const summary = "Set what the packet core knows of the mobile, creating the record if need be";
  app.patch(
    ONE,
    {
      config: { needs: "command" },
      schema: { ...one, operationId: "updateAssociation", summary, body: mobileSchema, response: shown },
    },
    async ({ params: { imsi }, body: mobile }) =>
      present((await node.engine.command(imsi, { name: "update", mobile }, { wait: true })).association),
  );
}
