/** NSEs, NS-VCs and cells, and what O&M can order on Gb. The lists are this instance's own. */

import { z } from "zod";
import { Gb } from "../../adapters/bss/gb.js";
import { nsvcId } from "../../protocols/gb/ns/network-service.js";
import { PROBLEMS, Problem } from "../problem.js";
import { listOf, sentSchema } from "../schemas/answers.js";
import { imsiParams, noFields } from "../schemas/fields.js";
import { cellSchema, invokeTraceSchema, NSVC_ACTIONS, nseSchema } from "../schemas/gb.js";
import type { Scope } from "../scope.js";

const tags = ["Gb"];
const SENT = { outcome: "sent" } as const;
const sent = { 200: sentSchema.describe("The BSS may not have answered yet."), ...PROBLEMS };
const identifier = z.string().regex(/^\d{1,5}$/, "must be a whole number");

export function gbRoutes({ app, node }: Scope): void {
  if (node.role !== "sgsn") return;
  const { engine } = node;
  const gb = node.neighbours?.find((neighbour) => neighbour instanceof Gb);

  const absent = "Empty without sgsn.gb.";
  const nses = {
    operationId: "listNses",
    tags,
    summary: "List the NSEs and their NS-VCs",
    response: { 200: listOf(nseSchema, absent), ...PROBLEMS },
  };
  app.get("/v1/gb/nses", { config: { needs: "read" }, schema: nses }, async () => ({ items: gb?.ns.nses() ?? [] }));
  const cells = {
    operationId: "listCells",
    tags,
    summary: "List the cells",
    response: { 200: listOf(cellSchema, absent), ...PROBLEMS },
  };
  app.get("/v1/gb/cells", { config: { needs: "read" }, schema: cells }, async () => ({
    items: gb?.bssgp.cells() ?? [],
  }));
  if (!gb) return;

  for (const action of NSVC_ACTIONS) {
    const params = z.object({ nsei: identifier, nsvci: identifier });
    const schema = {
      operationId: `${action}Nsvc`,
      tags,
      summary: `Send NS-${action.toUpperCase()}`,
      params,
      body: noFields,
      response: sent,
    };
    app.post(`/v1/gb/nses/:nsei/nsvcs/:nsvci/${action}`, { config: { needs: "admin" }, schema }, async ({ params }) => {
      const [nsei, nsvci] = [Number(params.nsei), Number(params.nsvci)];
      if (!gb.takesOrders(nsei, nsvci)) {
        throw new Problem("unknown", `NSE ${nsei} has no NS-VC ${nsvci} of the reset and block dialect`);
      }
      const [id, block] = [nsvcId(nsei, nsvci), action === "block"];
      // A new order sends the PDU by itself.
      if (action === "reset" || engine.orders.stands("nsvc", id) === block)
        gb.order({ kind: "nsvc", nsei, nsvci, action });
      if (action !== "reset") await engine.orders.set("nsvc", id, block);
      return SENT;
    });
  }

  const trace = {
    operationId: "invokeTrace",
    tags,
    summary: "Send SGSN-INVOKE-TRACE to the BSS of a cell",
    body: invokeTraceSchema,
    response: sent,
  };
  app.post(
    "/v1/gb/invoke-trace",
    { config: { needs: "admin" }, schema: trace },
    async ({ body: { cell, ...invocation } }) => {
      if (gb.order({ kind: "trace", cell, trace: invocation })) return SENT;
      throw new Problem("route", `cell ${cell} cannot be reached`);
    },
  );

  const summary = "Send RA-CAPABILITY for a mobile to its cell";
  const capability = {
    operationId: "sendRaCapability",
    tags,
    summary,
    params: imsiParams,
    body: noFields,
    response: sent,
  };
  app.post(
    "/v1/gb/mobiles/:imsi/ra-capability",
    { config: { needs: "command" }, schema: capability },
    async ({ params }) => {
      const { gmm, tlli, cell, radioAccessCapability } = (await engine.get(params.imsi)) ?? {};
      if (gmm !== "GMM-REGISTERED" || !tlli || !cell || !radioAccessCapability) {
        throw new Problem("unknown", `IMSI ${params.imsi} is not attached on Gb`);
      }
      if (gb.order({ kind: "capability", cell, tlli, capability: radioAccessCapability })) return SENT;
      throw new Problem("route", `cell ${cell} cannot be reached`);
    },
  );
}
