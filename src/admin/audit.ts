/** One line in the log for each call that changes something. */
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Logger } from "pino";
import type { Need } from "./rights.js";

export const AUDITED = ["all", "admin", "off"] as const;
export type Audited = (typeof AUDITED)[number];

/** Who called what. It holds no text that the caller chose, but for the subject of a certificate that we trust. */
export interface Call {
  /** Its name. */
  readonly token?: string;
  readonly address?: string;
  readonly subject?: string;
  readonly method: string;
  readonly route?: string;
}

export class Audit {
  readonly #log: Logger;
  readonly #unwritten = new WeakMap<FastifyReply, (status?: number) => void>();

  constructor(
    log: Logger,
    private readonly audited: Audited,
    private readonly isToken: (text: string) => boolean,
  ) {
    // A record of who did what must not depend on how much is logged.
    this.#log = log.child({}, { level: "info" });
  }

  covers({ method }: FastifyRequest, needs: Need): boolean {
    if (method === "GET" || method === "HEAD" || this.audited === "off") return false;
    return needs === "admin" || (needs === "command" && this.audited === "all");
  }

  /** The line is written before the answer leaves, or as the caller hangs up: the procedure goes on without it. */
  begin(call: Call, needs: Need, reply: FastifyReply): void {
    const write = (status?: number): void => {
      if (!this.#unwritten.delete(reply)) return;
      const { params, body } = reply.request;
      const path = call.route?.replace(/:(\w+)/g, (_match, name: string) => {
        const value = String((params as Record<string, unknown>)[name]);
        return this.isToken(value) ? "[token]" : value;
      });
      // Only a body that was accepted is known to hold nothing but its fields.
      const shown = needs === "admin" && status !== undefined && status < 300 && Object.keys(body ?? {}).length > 0;
      const hungUp = status === undefined || undefined;
      this.#log.info(Object.assign({ path, body: shown ? body : undefined, status, hungUp }, call), "audit");
    };
    this.#unwritten.set(reply, write);
    reply.raw.on("close", () => write());
  }

  answered(reply: FastifyReply): void {
    this.#unwritten.get(reply)?.(reply.statusCode);
  }
}
