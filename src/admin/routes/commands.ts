/** `POST /v1/associations/{imsi}/<command>`, for each row of the role's table. */

import { z } from "zod";
import type { CommandResult, EngineApi } from "../../engine/api.js";
import { takingOver } from "../../engine/tmsi-takeover.js";
import type { Association } from "../../machines/association/association.js";
import type { Declaration } from "../../machines/declaration.js";
import { EVENTS } from "../../machines/events.js";
import type { AdminNode } from "../node.js";
import { PROBLEMS, Problem } from "../problem.js";
import { ASSOCIATION_SCHEMAS, present } from "../schemas/association.js";
import { type CommandRoute, SGSN_COMMANDS, VLR_COMMANDS } from "../schemas/commands.js";
import { componentName } from "../schemas/component-name.js";
import { imsiParams, waitQuery } from "../schemas/fields.js";
import type { Scope } from "../scope.js";
import { ofOtherRole } from "./fallback.js";

/** A result has the fields of the event `<command>-<outcome>`, where there is one. */
function detailsOf(name: string, outcomes: readonly string[]): z.ZodRawShape {
  const events: Readonly<Record<string, Declaration>> = EVENTS;
  const fields = outcomes.flatMap((outcome) => Object.entries(events[`${name}-${outcome}`]?.fields ?? {}));
  return Object.fromEntries(
    fields.map(([field, schema]) => [field, schema instanceof z.ZodOptional ? schema : z.optional(schema)]),
  );
}

function run(
  node: AdminNode,
  imsi: string,
  command: { readonly name: string; readonly tmsi?: string | null },
  wait: boolean,
): Promise<CommandResult<Association>> {
  // The table's type has already matched each body to its command.
  const engine: EngineApi<Association, object> = node.engine;
  const tmsi = command.name === "a-interface" && command.tmsi;
  if (!tmsi || node.role !== "vlr") return engine.command(imsi, command, { wait });
  return takingOver(node.engine, { imsi, tmsi }, () => engine.command(imsi, command, { wait }));
}

function commandRoute({ app, node, closing }: Scope, name: string, route: CommandRoute): void {
  const { summary, outcomes } = route;
  const id = componentName(name);
  const operationId = id.charAt(0).toLowerCase() + id.slice(1);
  const body = route.body.meta({ id: `${id}Request` });
  const association: z.ZodType<object> = ASSOCIATION_SCHEMAS[node.role];
  const ended = z.object({ outcome: z.enum(outcomes), ...detailsOf(name, outcomes), association });
  const response = {
    200: ended.meta({ id: `${id}Result` }).describe("The procedure has ended."),
    202: ended
      .partial({ outcome: true })
      .meta({ id: `${id}Start` })
      .describe("Its start is committed. An event will give the outcome."),
    ...PROBLEMS,
  };
  app.post(
    `/v1/associations/:imsi/${name}`,
    {
      config: { needs: "command" },
      schema: { operationId, tags: ["Commands"], summary, params: imsiParams, querystring: waitQuery, body, response },
    },
    async (request, reply) => {
      const wait = request.query.wait === "true";
      // The name comes first: a field added after a leading spread makes V8 build a new shape at every call.
      const command = { name, ...request.body };
      const result = await closing.race(run(node, request.params.imsi, command, wait));
      reply.code(wait ? 200 : 202);
      return { outcome: result.outcome, ...result.details, association: present(result.association) };
    },
  );
}

export function commandRoutes(scope: Scope): void {
  const { app, node } = scope;
  const [own, others] = node.role === "vlr" ? [VLR_COMMANDS, SGSN_COMMANDS] : [SGSN_COMMANDS, VLR_COMMANDS];
  for (const [name, route] of Object.entries(own)) commandRoute(scope, name, route);
  for (const name of Object.keys(others)) {
    if (!(name in own)) ofOtherRole(scope, "POST", `/v1/associations/:imsi/${name}`, name);
  }
  app.post("/v1/associations/:imsi/:command", { config: { needs: "read" }, schema: { hide: true } }, async () => {
    throw new Problem("no-such-route", `there is no such command; this node has ${Object.keys(own).join(", ")}`);
  });
}
