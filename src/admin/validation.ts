/** Reads a request's body, and checks its parts against their schemas. */
import type { z } from "zod";
import { notJson, Problem } from "./problem.js";
import { formatPath } from "./schemas/path.js";
import type { App } from "./scope.js";

const MAX_LISTED = 10;

function parseBody(contentType: string | undefined, text: string): unknown {
  if (text.trim() === "") return undefined;
  if (!/^application\/(merge-patch\+)?json\s*(;|$)/i.test(contentType ?? "")) throw notJson();
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Problem("invalid", `body: is not JSON: ${(error as Error).message}`);
  }
}

/** Words for the issues that the fields' own schemas leave alone: those of the object around them. */
function describeObjectIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_type" && issue.expected === "object") return "must be a JSON object";
  if (issue.code !== "unrecognized_keys") return undefined;
  const known = Object.keys((issue.inst as z.ZodObject).shape);
  return `is not known here, where ${known.length > 0 ? `the fields are ${known.join(", ")}` : "there are no fields"}`;
}

function invalid(part: string, issues: readonly z.core.$ZodIssue[]): Problem {
  const all = issues.flatMap((issue) => {
    const paths = issue.code === "unrecognized_keys" ? issue.keys.map((key) => [...issue.path, key]) : [issue.path];
    return paths.map((path) => ({ field: formatPath(path) || part, message: issue.message }));
  });
  const errors = [...new Map(all.map((error) => [error.field, error])).values()].slice(0, MAX_LISTED);
  return new Problem("invalid", errors.map(({ field, message }) => `${field}: ${message}`).join("; "), errors);
}

export function validateRequests(app: App): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<string>("*", { parseAs: "string" }, (request, text, done) => {
    let body: unknown;
    try {
      body = request.is404 ? undefined : parseBody(request.headers["content-type"], text);
    } catch (error) {
      return done(error as Error);
    }
    done(null, body);
  });
  app.addHook("preValidation", (request, _reply, done) => {
    if (request.body === undefined) request.body = {};
    done();
  });
  app.setValidatorCompiler<z.ZodType>(({ schema, httpPart = "request" }) => (data) => {
    // zod is slower with options, so they are given only to word a refusal.
    const plain = schema.safeParse(data);
    const result = plain.success ? plain : schema.safeParse(data, { error: describeObjectIssue });
    return result.success ? { value: result.data } : { error: invalid(httpPart, result.error.issues) };
  });
}
