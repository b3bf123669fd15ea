/** Taking load off a node of a pool: draining or offloading a VLR, and offloading this SGSN. */
import { offloadProgress, startOffload, stopOffload } from "../../engine/offloading.js";
import { PROBLEMS, Problem } from "../problem.js";
import { noContent } from "../schemas/answers.js";
import { noFields } from "../schemas/fields.js";
import { offloadRequestSchema, offloadSchema } from "../schemas/orders.js";
import { peerParams, peerStatusSchema } from "../schemas/status.js";
import type { Scope } from "../scope.js";
import { ofOtherRole } from "./fallback.js";

const ACTIONS = {
  drain: "Send a VLR no more location updates while another of its pool can take them",
  undrain: "Give a drained VLR its share again",
};
const OF_VLR = "/v1/peers/:number/offload";
const OF_SGSN = "/v1/offload";

const tags = ["Node"];
const config = { needs: "admin" } as const;

function drainRoutes({ app, node }: Scope): void {
  const response = { 200: peerStatusSchema.describe("The peer."), ...PROBLEMS };
  for (const [action, summary] of Object.entries(ACTIONS)) {
    const schema = { operationId: `${action}Peer`, tags, summary, params: peerParams, body: noFields, response };
    app.post(`/v1/peers/:number/${action}`, { config, schema }, ({ params }) =>
      node.engine.drain(params.number, action === "drain"),
    );
  }
}

function vlrOffloadRoutes({ app, node: { engine, peerSettings } }: Scope): void {
  const shared = { tags, params: peerParams, response: { 200: offloadSchema.describe("Its progress."), ...PROBLEMS } };
  const starting = {
    ...shared,
    operationId: "offloadPeer",
    summary: "Drain a VLR, and have its subscribers move at that rate (TS 23.236 4.5a.2)",
    body: offloadRequestSchema,
  };
  app.post(OF_VLR, { config, schema: starting }, ({ params, body }) => {
    const vlrs = peerSettings().map(({ number, locationAreas = [] }) => ({ number, locationAreas }));
    return startOffload(engine, vlrs, params.number, body.rate);
  });

  const reading = { ...shared, operationId: "getPeerOffload", summary: "Read how far a VLR's offload has come" };
  app.get(OF_VLR, { config: { needs: "read" }, schema: reading }, ({ params }) =>
    offloadProgress(engine, params.number),
  );

  const stopping = {
    ...shared,
    operationId: "stopPeerOffload",
    summary: "Stop moving a VLR's subscribers, and leave it drained",
    response: { 204: noContent("Stopped."), ...PROBLEMS },
  };
  app.delete(OF_VLR, { config, schema: stopping }, async ({ params }, reply) => {
    await stopOffload(engine, params.number);
    return reply.code(204).send(undefined);
  });
}

function sgsnOffloadRoutes({ app, node }: Scope): void {
  const { engine, number, offloadable } = node;
  const response = { 204: noContent("The order is stored."), ...PROBLEMS };
  const starting = {
    operationId: "offloadNode",
    tags,
    summary: "Send each mobile that updates on Gb to another SGSN of the pool, by the null NRI (TS 23.236 4.5a.1)",
    body: noFields,
    response,
  };
  app.post(OF_SGSN, { config, schema: starting }, async (_request, reply) => {
    if (!offloadable) {
      throw new Problem("state", "offloading needs sgsn.gb, sgsn.nri.nullValue and sgsn.nri.nonBroadcastArea");
    }
    await engine.orders.set("offload", number, true);
    return reply.code(204).send(undefined);
  });

  const stopping = { operationId: "stopNodeOffload", tags, summary: "Keep the mobiles that update on Gb", response };
  app.delete(OF_SGSN, { config, schema: stopping }, async (_request, reply) => {
    await engine.orders.set("offload", number, false);
    return reply.code(204).send(undefined);
  });
}

export function poolRoutes(scope: Scope): void {
  if (scope.node.role === "sgsn") {
    for (const routes of [drainRoutes, vlrOffloadRoutes, sgsnOffloadRoutes]) routes(scope);
    return;
  }
  for (const action of Object.keys(ACTIONS)) ofOtherRole(scope, "POST", `/v1/peers/:number/${action}`, action);
  for (const method of ["POST", "GET", "DELETE"] as const) ofOtherRole(scope, method, OF_VLR, "offload");
  for (const method of ["POST", "DELETE"] as const) ofOtherRole(scope, method, OF_SGSN, "offload");
}
