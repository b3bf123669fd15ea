/** The paths to the GGSNs. The list is this instance's own. */

import { Gn } from "../../adapters/ggsn/gn.js";
import { PROBLEMS } from "../problem.js";
import { listOf } from "../schemas/answers.js";
import { gnPathSchema } from "../schemas/gn.js";
import type { Scope } from "../scope.js";

export function gnRoutes({ app, node }: Scope): void {
  if (node.role !== "sgsn") return;
  const gn = node.neighbours?.find((neighbour) => neighbour instanceof Gn);
  const schema = {
    operationId: "listGnPaths",
    tags: ["Gn"],
    summary: "List the paths to the GGSNs",
    response: { 200: listOf(gnPathSchema, "Empty without sgsn.gn, and at an instance that stands by."), ...PROBLEMS },
  };
  app.get("/v1/gn/paths", { config: { needs: "read" }, schema }, async () => ({ items: gn?.paths() ?? [] }));
}
