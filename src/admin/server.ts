/** The admin interface: one HTTP server, and the groups of routes on it. */
import type { AddressInfo } from "node:net";
import { type FastifyBaseLogger, fastify } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Logger } from "pino";
import { formatHostPort, type HostPort } from "../protocols/ip/host-port.js";
import { accessCheck } from "./access.js";
import { Closing, stopping } from "./closing.js";
import type { AdminNode } from "./node.js";
import { answerClientError, answerError, MAX_BODY } from "./problem.js";
import { RequestLog } from "./request-log.js";
import { requireNeeds } from "./rights.js";
import { associationRoutes } from "./routes/associations.js";
import { commandRoutes } from "./routes/commands.js";
import { consoleRoutes } from "./routes/console.js";
import { eventRoutes } from "./routes/events.js";
import { fallbackRoute } from "./routes/fallback.js";
import { gbRoutes } from "./routes/gb.js";
import { linkRoutes } from "./routes/links.js";
import { metricsRoutes } from "./routes/metrics.js";
import { openApiRoutes } from "./routes/openapi.js";
import { orderRoutes } from "./routes/orders.js";
import { poolRoutes } from "./routes/pools.js";
import { rawRoute } from "./routes/raw.js";
import { resetRoutes } from "./routes/resets.js";
import { statusRoutes } from "./routes/status.js";
import { traceRoutes } from "./routes/traces.js";
import type { App, Scope } from "./scope.js";
import { validateRequests } from "./validation.js";

/** How long a request may take to arrive. Its answer may take as long as its procedure. */
const REQUEST_LIMIT = 30_000;
/** Above the number of commands that the engine lets wait, so that its 503 comes first. */
const MAX_CONNECTIONS = 20_000;
/** How long closing waits for answers to be taken. */
const CLOSE_LIMIT = 1000;

const ROUTES: readonly ((scope: Scope) => void | Promise<void>)[] = [
  openApiRoutes,
  statusRoutes,
  metricsRoutes,
  linkRoutes,
  gbRoutes,
  associationRoutes,
  commandRoutes,
  resetRoutes,
  poolRoutes,
  orderRoutes,
  eventRoutes,
  traceRoutes,
  rawRoute,
  consoleRoutes,
  fallbackRoute,
];

export interface AdminOptions {
  readonly node: AdminNode;
  readonly settings: { readonly listen: HostPort; readonly token?: string };
  readonly log: Logger;
}

export interface Admin {
  readonly url: string;
  /** Answers waiting commands with 503, and ends the event streams. */
  close(): Promise<void>;
}

function createApp({ settings, log }: AdminOptions, closing: Closing): App {
  // Fastify's own lines below `warn` hold whole URLs, in which a caller may have put the token.
  const level = log.isLevelEnabled("warn") ? "warn" : log.level;
  const loggerInstance: FastifyBaseLogger = log.child({}, { level });
  const app = fastify({
    loggerInstance,
    childLoggerFactory: (parent, bindings, options) => new RequestLog(parent as Logger, bindings, options),
    bodyLimit: MAX_BODY,
    requestTimeout: REQUEST_LIMIT,
    return503OnClosing: false,
    frameworkErrors: answerError,
    clientErrorHandler: answerClientError,
  }).withTypeProvider<ZodTypeProvider>();
  app.server.maxConnections = MAX_CONNECTIONS;
  app.setErrorHandler(answerError);
  validateRequests(app);
  requireNeeds(app);
  // Answers are not validated: what has been committed must not be reported as a failure.
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));

  const refusalOf = accessCheck(settings.token);
  app.addHook("onRequest", (request, _reply, done) => done(closing.begun ? stopping() : refusalOf(request)));
  app.addHook("onSend", (_request, reply, _payload, done) => {
    reply.header("x-content-type-options", "nosniff").header("x-frame-options", "DENY");
    if (closing.begun) reply.header("connection", "close");
    done();
  });
  app.addHook("onResponse", (request, reply, done) => {
    // Asked first, since fastify builds `routeOptions` anew at each reading.
    if (log.isLevelEnabled("debug")) {
      const { method, routeOptions } = request;
      const { statusCode: status, elapsedTime } = reply;
      log.debug({ method, route: routeOptions.url, status, milliseconds: Math.round(elapsedTime) }, "request served");
    }
    done();
  });
  return app;
}

export async function startAdmin(options: AdminOptions): Promise<Admin> {
  const { listen } = options.settings;
  const closing = new Closing();
  const app = createApp(options, closing);
  for (const add of ROUTES) await add({ app, node: options.node, closing });
  try {
    await app.listen({ host: listen.host, port: listen.port });
  } catch (cause) {
    await app.close();
    throw new Error(`admin.listen ${formatHostPort(listen)}: ${(cause as Error).message}`, { cause });
  }
  const { port } = app.server.address() as AddressInfo;
  return {
    url: `http://${formatHostPort({ host: listen.host, port })}`,
    async close(): Promise<void> {
      closing.begin();
      const overdue = setTimeout(() => app.server.closeAllConnections(), CLOSE_LIMIT);
      await app.close();
      clearTimeout(overdue);
    },
  };
}
