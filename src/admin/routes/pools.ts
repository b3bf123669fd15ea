/** Draining a VLR of a pool. */
import { PROBLEMS } from "../problem.js";
import { noFields } from "../schemas/fields.js";
import { peerParams, peerStatusSchema } from "../schemas/status.js";
import type { Scope } from "../scope.js";
import { ofOtherRole } from "./fallback.js";

const ACTIONS = {
  drain: "Send a VLR no more location updates while another of its pool can take them",
  undrain: "Give a drained VLR its share again",
};

export function poolRoutes(scope: Scope): void {
  const { app, node } = scope;
  const response = { 200: peerStatusSchema.describe("The peer."), ...PROBLEMS };
  for (const [action, summary] of Object.entries(ACTIONS)) {
    const url = `/v1/peers/:number/${action}`;
    if (node.role !== "sgsn") {
      ofOtherRole(scope, "POST", url, action);
      continue;
    }
    const schema = {
      operationId: `${action}Peer`,
      tags: ["Node"],
      summary,
      params: peerParams,
      body: noFields,
      response,
    };
    app.post(url, { config: { needs: "admin" }, schema }, ({ params }) =>
      node.engine.drain(params.number, action === "drain"),
    );
  }
}
