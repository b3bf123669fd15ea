/** The scopes of tokens, and what each route needs. */
import type { FastifyInstance } from "fastify";

/** Each includes those before it. */
export const SCOPES = ["read", "command", "admin"] as const;
export type TokenScope = (typeof SCOPES)[number];

export function allows(scope: TokenScope, needs: TokenScope): boolean {
  return SCOPES.indexOf(scope) >= SCOPES.indexOf(needs);
}

/** A route that holds nothing about the network or its subscribers needs `nothing`. */
export type Need = TokenScope | "nothing";

declare module "fastify" {
  interface FastifyContextConfig {
    /** Every route gives this, or the server does not start. */
    needs?: Need;
    /** The answer is a stream, which is cut when its token is revoked. */
    endless?: boolean;
  }
}

export const DOCS_PATH = "/docs";

/** Comes before the routes, and refuses one that does not say what it needs. */
export function requireNeeds(app: Pick<FastifyInstance, "addHook">): void {
  app.addHook("onRoute", (route) => {
    // The document's browser is a plugin, which takes no options for its routes.
    if (`${route.url}/`.startsWith(`${DOCS_PATH}/`)) route.config = { ...route.config, needs: "nothing" };
    if (!route.config?.needs) throw new Error(`${route.method} ${route.url} must declare a scope in config.needs`);
  });
}
