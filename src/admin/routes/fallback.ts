/** Answers for what this node does not serve. */
import type { HTTPMethods } from "fastify";
import { Problem } from "../problem.js";
import type { Scope } from "../scope.js";

const METHODS = ["GET", "POST", "PATCH", "DELETE"] as const;

export function ofOtherRole(
  { app, node }: Pick<Scope, "app" | "node">,
  method: HTTPMethods,
  url: string,
  name: string,
): void {
  const [own, other] = node.role === "vlr" ? ["a VLR", "SGSN"] : ["an SGSN", "VLR"];
  const handler = async (): Promise<never> => {
    throw new Problem("other-role", `${name} belongs to the ${other} role, and this node is ${own}`);
  };
  app.route({ method, url, config: { needs: "read" }, schema: { hide: true }, handler });
}

export function fallbackRoute({ app }: Scope): void {
  app.setNotFoundHandler(async ({ method, url }, reply) => {
    const [path = ""] = url.split("?");
    const allowed = METHODS.filter((other) => app.findRoute({ method: other, url: path }));
    if (allowed.length === 0 || allowed.some((other) => other === method)) {
      throw new Problem("no-such-route", `there is no route ${method} ${path}; /docs lists the routes`);
    }
    reply.header("allow", allowed.join(", "));
    throw new Problem("method-not-allowed", `${path} does not take ${method}`);
  });
}
