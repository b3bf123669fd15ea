/** Who may call: the holder of a token with the route's scope or, without tokens, programs on this host. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { Problem } from "./problem.js";
import { allows, type Need, type TokenScope } from "./rights.js";

export interface Token {
  readonly name: string;
  readonly scope: TokenScope;
  readonly token: string;
}

export const DENIALS = ["no-token", "wrong-token", "scope", "cross-site"] as const;

export interface Verdict {
  /** The name of the caller's token. */
  readonly name?: string;
  readonly denial?: { readonly reason: (typeof DENIALS)[number]; readonly problem: Problem };
}

const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;
const REASONS = {
  "no-token": "unauthorized",
  "wrong-token": "unauthorized",
  scope: "forbidden",
  "cross-site": "cross-site",
} as const;

function denied(reason: (typeof DENIALS)[number], detail: string, name?: string): Verdict {
  return { name, denial: { reason, problem: new Problem(REASONS[reason], detail) } };
}

/** Digests have one length, so the comparison does not give away that of the token either. */
function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

/** A browser on this host reaches loopback for any page: by a cross-site request, or a name rebound to 127.0.0.1. */
function judgeSite(request: FastifyRequest): Verdict {
  const { host, origin, "sec-fetch-site": site, "sec-fetch-dest": destination } = request.headers;
  if (host !== undefined && !LOOPBACK_HOST.test(host)) {
    return denied("cross-site", "without admin.token, Host must be localhost or a loopback address");
  }
  const followedLink = destination === "document";
  const embedded = (site === "cross-site" || site === "same-site") && !followedLink;
  if (embedded || (origin !== undefined && origin !== `${request.protocol}://${host}`)) {
    return denied("cross-site", "without admin.token, a page of another origin may not call this node");
  }
  return {};
}

export class Access {
  readonly #tokens: readonly (Token & { readonly digest: Buffer })[];

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens.map((token) => ({ ...token, digest: digest(token.token) }));
  }

  judge(request: FastifyRequest, needs: Need): Verdict {
    if (needs === "nothing") return {};
    if (this.#tokens.length === 0) return judgeSite(request);
    const given = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
    if (given === undefined) return denied("no-token", "send the header Authorization: Bearer <token>");
    const { name, scope } = this.find(given) ?? {};
    if (scope === undefined) return denied("wrong-token", "the token is wrong");
    if (allows(scope, needs)) return { name };
    return denied("scope", `this needs the scope ${needs}, and the token ${name} has the scope ${scope}`, name);
  }

  /** Compares with every token, so that the time tells nothing of which one matched. */
  find(text: string): Token | undefined {
    if (this.#tokens.length === 0) return undefined;
    const given = digest(text);
    return this.#tokens.filter((token) => timingSafeEqual(given, token.digest))[0];
  }
}
