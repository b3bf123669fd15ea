/** The failure procedures of clauses 11 to 13. */
import type { FastifyReply } from "fastify";
import { z } from "zod";
import type { ResetResult } from "../../engine/api.js";
import { PROBLEMS } from "../problem.js";
import { noFields, waitQuery } from "../schemas/fields.js";
import { peerParams, resetResultSchema } from "../schemas/status.js";
import type { Scope } from "../scope.js";
import { ofOtherRole } from "./fallback.js";

const request = { tags: ["Resets"], querystring: waitQuery, body: noFields };

function answers<T extends z.ZodType>(result: T): { 200: T; 202: T } & typeof PROBLEMS {
  return { 200: result.describe("It has run."), 202: result.describe("Its start is committed."), ...PROBLEMS };
}

export function resetRoutes(scope: Scope): void {
  const { app, node, closing } = scope;
  const resetting = { ...request, response: answers(resetResultSchema) };
  const reset = (query: z.output<typeof waitQuery>, reply: FastifyReply, peer?: string): Promise<ResetResult> => {
    const wait = query.wait === "true";
    reply.code(wait ? 200 : 202);
    return closing.race(node.engine.reset({ wait, peer }));
  };
  const ofAll = {
    ...resetting,
    operationId: "reset",
    summary: "Run this node's failure procedure: every association goes to Gs-NULL (clauses 11 and 12)",
  };
  app.post("/v1/reset", { config: { needs: "admin" }, schema: ofAll }, ({ query }, reply) => reset(query, reply));
  const ofOne = {
    ...resetting,
    operationId: "resetPeer",
    summary: "Run the failure procedure towards one peer: only its associations go to Gs-NULL",
    params: peerParams,
  };
  app.post("/v1/peers/:number/reset", { config: { needs: "admin" }, schema: ofOne }, ({ query, params }, reply) =>
    reset(query, reply, params.number),
  );

  if (node.role !== "sgsn") {
    ofOtherRole(scope, "POST", "/v1/hlr-reset", "hlr-reset");
    return;
  }
  const response = answers(z.object({ outcome: z.literal("done") }).meta({ id: "Done" }));
  app.post(
    "/v1/hlr-reset",
    {
      config: { needs: "admin" },
      schema: {
        ...request,
        operationId: "hlrReset",
        summary: "Report that the HLR has restarted (clause 13)",
        response,
      },
    },
    async ({ query }, reply) => {
      await node.engine.hlrReset();
      reply.code(query.wait === "true" ? 200 : 202);
      return { outcome: "done" as const };
    },
  );
}
