/** The OpenAPI document, made from the routes' own schemas, and its browser. */
import swagger from "@fastify/swagger";
import swaggerUi from "@fastify/swagger-ui";
import { Components } from "../openapi.js";
import { DOCS_PATH } from "../rights.js";
import type { Scope } from "../scope.js";

/** Comes before the routes that it is to describe. */
export async function openApiRoutes({ app, node }: Scope): Promise<void> {
  const components = new Components();
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: {
        title: `gslink ${node.role.toUpperCase()}`,
        version: node.version,
        description: "One end of the Gs interface. Clause numbers are those of 3GPP TS 29.018.",
      },
      servers: [{ url: "/" }],
      components: {
        securitySchemes: {
          bearer: { type: "http", scheme: "bearer", description: "admin.token, or one of admin.tokens" },
        },
      },
      security: [{ bearer: [] }],
    },
    transform: ({ schema, url, route }) => ({ schema: schema && components.convert(schema, route.config?.needs), url }),
    transformObject: (made) => ("openapiObject" in made ? components.complete(made.openapiObject) : made.swaggerObject),
  });
  await app.register(swaggerUi, { routePrefix: DOCS_PATH, theme: { title: "gslink REST" } });
  app.get("/openapi.json", { config: { needs: "nothing" }, schema: { hide: true } }, async () => app.swagger());
}
