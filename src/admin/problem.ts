/** Every error as `application/problem+json` (RFC 9457). */
import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import { Refusal } from "../engine/api.js";
import { type ProblemBody, problemSchema, type Reason, STATUSES } from "./schemas/problem.js";

const PROBLEM_TYPE = "application/problem+json";
export const MAX_BODY = 16_384;

/** An error answer, for a route's `response` schema. */
export function problemAnswer(description: string): {
  readonly description: string;
  readonly content: { readonly [PROBLEM_TYPE]: { readonly schema: typeof problemSchema } };
} {
  return { description, content: { [PROBLEM_TYPE]: { schema: problemSchema } } };
}

export const PROBLEMS = { default: problemAnswer("The request was not served.") } as const;

export class Problem extends Error {
  constructor(
    readonly reason: Reason,
    detail: string,
    readonly errors?: ProblemBody["errors"],
  ) {
    super(detail);
  }

  get body(): ProblemBody {
    const { reason, message: detail, errors } = this;
    const status = STATUSES[reason];
    return { title: STATUS_CODES[status] ?? "", status, reason, detail, errors };
  }
}

export function notJson(): Problem {
  return new Problem("not-json", "a body must be JSON, sent with Content-Type: application/json");
}

/** Undefined for a fault of ours. */
function problemOf(error: Error & { readonly statusCode?: number }): Problem | undefined {
  if (error instanceof Problem) return error;
  if (error instanceof Refusal) return new Problem(error.reason, error.message);
  const { statusCode = 500 } = error;
  if (statusCode === 413) return new Problem("too-large", `a body has at most ${MAX_BODY} bytes`);
  if (statusCode === 415) return notJson();
  return statusCode < 500 ? new Problem("invalid", error.message) : undefined;
}

export function answerError(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const problem = problemOf(error);
  if (!problem) request.log.error({ err: error, route: request.routeOptions.url }, "a request failed");
  const { body } = problem ?? new Problem("internal", "an internal error, which the node's log describes");
  if (body.status === 401) reply.header("www-authenticate", "Bearer");
  if (body.status === 503) reply.header("retry-after", "1");
  reply.code(body.status).type(PROBLEM_TYPE).send(JSON.stringify(body));
}

function unreadable(code: string | undefined): Problem {
  if (code === "HPE_HEADER_OVERFLOW") return new Problem("headers-too-large", "the URL and headers are too long");
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") return new Problem("request-timeout", "the request did not arrive in time");
  return new Problem("invalid", "the request is not valid HTTP/1.1");
}

/** A whole HTTP answer, for a socket that has no request. */
export function rawAnswer({ body }: Problem): string {
  const text = JSON.stringify(body);
  const headers = `Content-Type: ${PROBLEM_TYPE}\r\nContent-Length: ${text.length}\r\nConnection: close`;
  return `HTTP/1.1 ${body.status} ${body.title}\r\n${headers}\r\n\r\n${text}`;
}

/** For bytes that never became a request. */
export function answerClientError({ code }: NodeJS.ErrnoException, socket: Duplex): void {
  if (socket.writable) socket.write(rawAnswer(unreadable(code)));
  socket.destroy();
}
