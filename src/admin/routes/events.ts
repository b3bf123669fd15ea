/** `GET /v1/events`. */

import { z } from "zod";
import { streamEvents } from "../event-stream.js";
import { PROBLEMS, Problem } from "../problem.js";
import { eventSchema, typeFilter } from "../schemas/events.js";
import { imsi, text } from "../schemas/fields.js";
import type { Scope } from "../scope.js";

export const MAX_EVENT_CLIENTS = 64;

const STREAM_TYPE = "text/event-stream";
const ID = String.raw`\d{1,15}-\d{1,15}`;
const ID_ALLOWS = "the id of an event, or 0-0 for the oldest that is kept";

const schema = {
  operationId: "followEvents",
  tags: ["Events"],
  summary: "Follow the node's events",
  querystring: z.strictObject({
    after: text(new RegExp(`^${ID}$`), ID_ALLOWS).optional(),
    imsi: imsi.optional(),
    type: typeFilter.optional(),
  }),
  headers: z.looseObject({ "last-event-id": text(new RegExp(`^(${ID})?$`), ID_ALLOWS).optional() }),
  response: {
    200: {
      description: "Server-sent events. The data of each is one event, in JSON.",
      content: { [STREAM_TYPE]: { schema: eventSchema } },
    },
    ...PROBLEMS,
  },
};

export function eventRoutes({ app, node, closing }: Scope): void {
  const feed = node.engine.events;
  let clients = 0;
  app.get(
    "/v1/events",
    { config: { needs: "read", endless: true }, schema, exposeHeadRoute: false },
    async ({ query, headers, log }, reply) => {
      const head = await feed.head();
      if (clients >= MAX_EVENT_CLIENTS) throw new Problem("overload", `${MAX_EVENT_CLIENTS} event streams are open`);
      const out = reply.hijack().raw;
      if (out.destroyed) return;
      clients++;
      const ended = new AbortController();
      const withdraw = closing.on(() => ended.abort());
      out.once("close", () => ended.abort());
      out.writeHead(200, {
        "content-type": STREAM_TYPE,
        "cache-control": "no-store",
        "x-accel-buffering": "no",
        connection: "close",
      });
      // A reconnecting EventSource repeats its first URL, so the header is the later word.
      const after = headers["last-event-id"] || (query.after ?? head);
      const types = query.type === undefined ? undefined : new Set(query.type.split(","));
      await streamEvents(feed, { after, imsi: query.imsi, types }, out, ended.signal).catch((error) =>
        log.error({ err: error }, "an event stream failed"),
      );
      clients--;
      withdraw();
      out.end();
    },
  );
}
