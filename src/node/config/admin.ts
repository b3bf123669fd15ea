/** The `admin` block: where REST listens, and who may call it. */
import { z } from "zod";
import type { Token } from "../../admin/access.js";
import { AUDITED } from "../../admin/audit.js";
import { SCOPES } from "../../admin/rights.js";
import { choice, endpoint, filePath, flag, matching } from "./scalars.js";
import { block, list } from "./shapes.js";

export const MAX_TOKENS = 256;
/** What the log calls `admin.token`. */
export const MAIN_TOKEN = "admin.token";

export const tokenValue = matching(/^[!-~]{1,512}$/, "1 to 512 ASCII characters, without spaces");
export const tokenName = matching(/^[\w.@-]{1,64}$/, "1 to 64 letters, digits, dots, hyphens, underscores or @");
const tokenFile = filePath.optional().describe("A file that holds the token, in place of token.");

const namedToken = z.strictObject({
  name: tokenName.describe("Names the caller in the audit lines."),
  scope: choice(SCOPES).describe("read: state, events, metrics. command: also subscribers' procedures. admin: all."),
  token: tokenValue.optional().describe("The bearer token. Required unless tokenFile is given."),
  tokenFile,
});

const tls = block({
  cert: filePath.describe("The node's certificate, followed by any intermediates, as PEM."),
  key: filePath.describe("Its private key, as unencrypted PEM."),
  ca: filePath.optional().describe("With it, every caller must show a certificate from one of these authorities."),
});

export const adminSchema = block({
  listen: endpoint.prefault("127.0.0.1:8080").describe("The host:port of REST and the event stream."),
  tls: tls.optional().describe("Serves HTTPS in place of HTTP."),
  token: tokenValue.optional().describe("A bearer token with every right. Off loopback, this or tokens is required."),
  tokenFile,
  tokens: list(namedToken, "tokens", 1, MAX_TOKENS).optional().describe("Bearer tokens, each with a name and a scope."),
  audit: choice(AUDITED)
    .prefault("all")
    .describe("Which of the calls that change something get an audit line: all, those of the scope admin, or none."),
  allowRaw: flag.prefault(false).describe("Lets REST send unchecked octets to a peer, for negative tests."),
});

/** `admin.token` and `admin.tokens` as one list. */
export function tokensOf({ token, tokens = [] }: z.output<typeof adminSchema>): Token[] {
  const all = [{ name: MAIN_TOKEN, scope: "admin", token } as const, ...tokens];
  return all.flatMap(({ name, scope, token }) => (token === undefined ? [] : { name, scope, token }));
}
