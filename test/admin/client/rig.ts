import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { connect } from "../../../src/admin/client/index.js";

export function clientOf(url, options = {}) {
  const client = connect(url, options);
  onTestFinished(() => client.close());
  return client;
}

/** A server whose nth request goes to the nth handler. Any later one is left unanswered. */
export async function scripted(handlers, server = createServer()) {
  const requests = [];
  server.on("request", (request, out) => handlers[requests.push(request) - 1]?.(out, request));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

export function json(body, status = 200) {
  return (out) => out.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
