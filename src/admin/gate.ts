/** What every request passes: the check of its token, and the audit. */
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Logger } from "pino";
import { Access, type Token } from "./access.js";
import { Audit, type Audited, type Call } from "./audit.js";
import type { Problem } from "./problem.js";
import type { Refuse } from "./refusals.js";
import type { Need } from "./rights.js";

const SUBJECTS = new WeakMap<Socket, string | undefined>();

/** That of the client's certificate, which is parsed once for each connection. */
function subjectOf(socket: Socket): string | undefined {
  if (!(socket instanceof TLSSocket)) return undefined;
  if (!SUBJECTS.has(socket)) SUBJECTS.set(socket, socket.getPeerX509Certificate()?.subject?.replaceAll("\n", ", "));
  return SUBJECTS.get(socket);
}

function callOf({ socket, method }: FastifyRequest, route: string | undefined, token: string | undefined): Call {
  return { token, address: socket.remoteAddress, subject: subjectOf(socket), method, route };
}

export class Gate {
  #access: Access;
  readonly #audit: Audit;
  /** The answers that have no end, and what each needs. Their routes limit their number. */
  readonly #streams = new Map<FastifyReply, Need>();

  constructor(
    tokens: readonly Token[],
    audited: Audited,
    log: Logger,
    private readonly refuse: Refuse,
  ) {
    this.#access = new Access(tokens);
    this.#audit = new Audit(log, audited, (text) => this.#access.find(text) !== undefined);
  }

  /** Goes by the route that matched, never by the URL's spelling. Any token may learn that there is no such route. */
  admit(request: FastifyRequest, reply: FastifyReply): Problem | undefined {
    const { url: route, config } = request.routeOptions;
    const { needs = "read", endless } = config;
    const { name, denial } = this.#access.judge(request, needs);
    if (denial) {
      this.refuse(denial.reason, callOf(request, route, name));
      return denial.problem;
    }
    if (this.#audit.covers(request, needs)) this.#audit.begin(callOf(request, route, name), needs, reply);
    if (endless) {
      this.#streams.set(reply, needs);
      reply.raw.once("close", () => this.#streams.delete(reply));
    }
    return undefined;
  }

  answered(reply: FastifyReply): void {
    this.#audit.answered(reply);
    this.#streams.delete(reply);
  }

  /** Also cuts the streams that these tokens would not admit. */
  setTokens(tokens: readonly Token[]): void {
    this.#access = new Access(tokens);
    for (const [reply, needs] of this.#streams) {
      if (this.#access.judge(reply.request, needs).denial) reply.raw.destroy();
    }
  }
}
