import type { ProblemBody } from "../schemas/problem.js";

/** A call that failed. The fields are those of the node's problem (RFC 9457), where it sent one. */
export class GslinkError extends Error {
  override readonly name = "GslinkError";
  /** The HTTP status. Absent when no whole answer came, in which case a command may have run all the same. */
  readonly status?: number;
  readonly title?: string;
  /** The cause, for programs. */
  readonly reason?: ProblemBody["reason"];
  /** The cause, for people. It is also the message. */
  readonly detail: string;
  /** The fields that failed validation. */
  readonly errors?: ProblemBody["errors"];

  constructor(problem: Partial<ProblemBody> & { readonly detail: string }, options?: { readonly cause?: unknown }) {
    super(problem.detail, options);
    this.status = problem.status;
    this.title = problem.title;
    this.reason = problem.reason;
    this.detail = problem.detail;
    this.errors = problem.errors;
  }
}

/** For an answer that no node would give. */
export function notANode(url: string): GslinkError {
  return new GslinkError({ status: 200, detail: `${new URL(url).origin} does not answer as a gslink node` });
}
