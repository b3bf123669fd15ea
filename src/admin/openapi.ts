/** Turns the routes' zod schemas into OpenAPI. A schema with an `id` in its metadata becomes a named component. */
import type { FastifySchema } from "fastify";
import { z } from "zod";
import { problemAnswer } from "./problem.js";
import type { Need } from "./rights.js";

type JsonSchema = z.core.JSONSchema.BaseSchema;
type Direction = "input" | "output";

/** An answer is a schema for JSON, or gives a schema for each media type. */
type Answer = z.ZodType | { readonly description: string; readonly content: Record<string, { schema: z.ZodType }> };

interface Operation {
  readonly operationId: string;
  readonly requestBody?: { required?: boolean };
}

function mapValues<T, U>(record: Readonly<Record<string, T>>, map: (value: T) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}

/** Generators take a component's field that has a `default` to be always there, which is not so in a request. */
function defaultsInWords({ properties = {} }: JsonSchema): void {
  for (const field of Object.values(properties)) {
    if (typeof field !== "object" || field.default === undefined) continue;
    const said = field.description?.replace(/\.?$/, ". ") ?? "";
    field.description = `${said}The default is ${field.default}.`;
    delete field.default;
  }
}

/** zod bounds every integer by what JavaScript can hold, and a browser of the document shows that as its example. */
function withoutSafeBounds({ jsonSchema }: { readonly jsonSchema: JsonSchema }): void {
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
}

/** A missing body counts as `{}`. */
function mayBeEmpty(body: z.ZodType): boolean {
  return body.safeParse({}).success && !body.meta()?.minProperties;
}

/** Says what the route needs, and how it refuses a caller who lacks it. */
function withAccess(route: FastifySchema, needs: Need | undefined): FastifySchema {
  if (needs === undefined || needs === "nothing") return { ...route, security: [] };
  const response = {
    ...(route.response as object),
    401: problemAnswer("The token is missing or wrong."),
    403: problemAnswer(`The token lacks the scope ${needs} or, on a node without tokens, the call is cross-site.`),
  };
  const description = `${route.description ?? ""} Needs the scope \`${needs}\`.`.trim();
  return { ...route, description, security: [{ bearer: [needs] }], response };
}

/** Collects only what the routes refer to, so that one role's document has none of the other's commands. */
export class Components {
  readonly #schemas: Record<string, JsonSchema> = {};
  readonly #optionalBodies = new Set<string | undefined>();

  /** One route's schema, with JSON Schema in place of zod. */
  convert(schema: FastifySchema, needs: Need | undefined): FastifySchema {
    if (schema.hide) return { hide: true };
    const route = withAccess(schema, needs);
    const converted = { ...route };
    for (const part of ["params", "querystring", "headers", "body"] as const) {
      const given = route[part];
      if (given instanceof z.ZodType) converted[part] = this.#jsonOf(given, "input");
    }
    if (route.body instanceof z.ZodType && mayBeEmpty(route.body)) this.#optionalBodies.add(route.operationId);
    converted.response = mapValues((route.response ?? {}) as Record<string, Answer>, (answer) =>
      answer instanceof z.ZodType
        ? this.#jsonOf(answer, "output")
        : {
            ...answer,
            content: mapValues(answer.content, ({ schema }) => ({ schema: this.#jsonOf(schema, "output") })),
          },
    );
    return converted;
  }

  /** The document of the converted routes, with the components. */
  complete<D extends { paths?: object; components?: object }>(document: D): D {
    const paths: Record<string, Operation>[] = Object.values(document.paths ?? {});
    for (const { operationId, requestBody } of paths.flatMap((path) => Object.values(path))) {
      if (requestBody) requestBody.required = !this.#optionalBodies.has(operationId);
    }
    const schemas = Object.fromEntries(Object.entries(this.#schemas).sort(([a], [b]) => a.localeCompare(b)));
    return { ...document, components: { ...document.components, schemas } };
  }

  #jsonOf(schema: z.ZodType, io: Direction): JsonSchema {
    // zod gives a reference for a named schema only when it lies within another.
    const text = JSON.stringify(
      z.toJSONSchema(z.array(schema), { io, unrepresentable: "any", override: withoutSafeBounds }),
    );
    const { items, $defs = {} }: JsonSchema = JSON.parse(text.replaceAll('"#/$defs/', '"#/components/schemas/'));
    for (const [name, { id: _id, ...component }] of Object.entries($defs)) {
      if (io === "input") defaultsInWords(component);
      this.#schemas[name] = component;
    }
    return items as JsonSchema;
  }
}
