/** The admin interface: one HTTP server, and the groups of routes on it. */
import { type FastifyBaseLogger, fastify } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Logger } from "pino";
import { formatHostPort, type HostPort } from "../protocols/ip/host-port.js";
import type { Token } from "./access.js";
import type { Audited } from "./audit.js";
import { Closing, stopping } from "./closing.js";
import { Gate } from "./gate.js";
import { type Certificates, Listener } from "./listener.js";
import type { AdminNode } from "./node.js";
import { answerError, MAX_BODY } from "./problem.js";
import { refusals } from "./refusals.js";
import { RequestLog } from "./request-log.js";
import { requireNeeds } from "./rights.js";
import { associationRoutes } from "./routes/associations.js";
import { commandRoutes } from "./routes/commands.js";
import { consoleRoutes } from "./routes/console.js";
import { eventRoutes } from "./routes/events.js";
import { fallbackRoute } from "./routes/fallback.js";
import { gbRoutes } from "./routes/gb.js";
import { gnRoutes } from "./routes/gn.js";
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

const ROUTES: readonly ((scope: Scope) => void | Promise<void>)[] = [
  openApiRoutes,
  statusRoutes,
  metricsRoutes,
  linkRoutes,
  gbRoutes,
  gnRoutes,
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

export interface Credentials {
  /** With none, any program on this host may call. */
  readonly tokens: readonly Token[];
  readonly certificates?: Certificates;
}

export interface AdminOptions {
  readonly node: AdminNode;
  readonly settings: Credentials & { readonly listen: HostPort; readonly audit: Audited };
  readonly log: Logger;
}

export interface Admin {
  readonly url: string;
  /** Certificates replace those that it has: they cannot turn TLS, or the demand for a certificate, on or off. */
  setCredentials(credentials: Credentials): void;
  /** Answers waiting commands with 503, and ends the event streams. */
  close(): Promise<void>;
}

function createApp(log: Logger, gate: Gate, closing: Closing): App {
  // Fastify's own lines below `warn` hold whole URLs, in which a caller may have put the token.
  const level = log.isLevelEnabled("warn") ? "warn" : log.level;
  const loggerInstance: FastifyBaseLogger = log.child({}, { level });
  const app = fastify({
    loggerInstance,
    childLoggerFactory: (parent, bindings, options) => new RequestLog(parent as Logger, bindings, options),
    bodyLimit: MAX_BODY,
    return503OnClosing: false,
    frameworkErrors: answerError,
  }).withTypeProvider<ZodTypeProvider>();
  app.setErrorHandler(answerError);
  validateRequests(app);
  requireNeeds(app);
  // Answers are not validated: what has been committed must not be reported as a failure.
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));

  app.addHook("onRequest", (request, reply, done) => done(closing.begun ? stopping() : gate.admit(request, reply)));
  app.addHook("onSend", (_request, reply, _payload, done) => {
    gate.answered(reply);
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

export async function startAdmin({ node, settings, log }: AdminOptions): Promise<Admin> {
  const { statistics } = node.engine;
  const refuse = refusals(statistics, log);
  const gate = new Gate(settings.tokens, settings.audit, log, refuse);
  const closing = new Closing();
  const app = createApp(log, gate, closing);
  for (const add of ROUTES) await add({ app, node, closing });
  await app.ready();
  const listener = new Listener(app.routing, settings.certificates, refuse);
  statistics.gauge("admin_certificate_expiry_seconds", "When REST's certificate expires, since 1970.", [], () =>
    listener.certificates ? [[[], listener.certificates.validTo / 1000]] : [],
  );
  const url = await listener.listen(settings.listen).catch(async (cause: Error) => {
    await app.close();
    throw new Error(`admin.listen ${formatHostPort(settings.listen)}: ${cause.message}`, { cause });
  });
  return {
    url,
    setCredentials({ tokens, certificates }: Credentials): void {
      if (certificates) listener.setCertificates(certificates);
      gate.setTokens(tokens);
    },
    async close(): Promise<void> {
      closing.begin();
      await listener.close();
      await app.close();
    },
  };
}
