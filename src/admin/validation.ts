/** Reads a request's body, and checks its parts against their schemas. */
import type { z } from "zod";
import { notJson, Problem } from "./problem.js";
import { formatPath } from "./schemas/path.js";
import type { App } from "./scope.js";

const MAX_LISTED = 10;
const QUOTE_IT = "quote it, since a JSON number keeps no leading zero or +";
/** Such as `"imsi": 001010123456789`, which is not even JSON. */
const UNQUOTED_DIGITS = /"(\w{1,40})"\s*:\s*[0+]\d/;

function parseBody(contentType: string | undefined, text: string): unknown {
  if (text.trim() === "") return undefined;
  if (!/^application\/(merge-patch\+)?json\s*(;|$)/i.test(contentType ?? "")) throw notJson();
  try {
    return JSON.parse(text);
  } catch (error) {
    const field = UNQUOTED_DIGITS.exec(text)?.[1];
    const cause = field ? `${field} begins with 0 or +: ${QUOTE_IT}` : (error as Error).message;
    throw new Problem("invalid", `body: is not JSON: ${cause}`);
  }
}

/** Words for the issues that the fields' own schemas leave alone: those of the object around them. */
function describeObjectIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_type" && issue.expected === "object") return "must be a JSON object";
  if (issue.code !== "unrecognized_keys") return undefined;
  const known = Object.keys((issue.inst as z.ZodObject).shape);
  return `is not known here, where ${known.length > 0 ? `the fields are ${known.join(", ")}` : "there are no fields"}`;
}

/** Whether the field takes only text, in each of its forms. */
function wantsText(issue: z.core.$ZodIssue): boolean {
  if (issue.code === "invalid_union") return issue.errors.flat().every(wantsText);
  return issue.code === "invalid_type" && issue.expected === "string";
}

function messageOf(issue: z.core.$ZodIssue): string {
  if (typeof issue.input !== "number" || !wantsText(issue)) return issue.message;
  const { message } = (issue.code === "invalid_union" && issue.errors[0]?.[0]) || issue;
  return `${message}: ${QUOTE_IT}`;
}

function invalid(part: string, issues: readonly z.core.$ZodIssue[]): Problem {
  const all = issues.flatMap((issue) => {
    const paths = issue.code === "unrecognized_keys" ? issue.keys.map((key) => [...issue.path, key]) : [issue.path];
    return paths.map((path) => ({ field: formatPath(path) || part, message: messageOf(issue) }));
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
    const result = plain.success ? plain : schema.safeParse(data, { error: describeObjectIssue, reportInput: true });
    return result.success ? { value: result.data } : { error: invalid(httpPart, result.error.issues) };
  });
}
