/** Finds a running node, and what it takes to call it: from the flags, else its file, else the environment. */
import type { X509Certificate } from "node:crypto";
import { type Client, type ConnectOptions, connect } from "../../admin/client/index.js";
import { allows, SCOPES, type TokenScope } from "../../admin/rights.js";
import { tokensOf } from "../../node/config/admin.js";
import { pemOf, readCertificates, readKey } from "../../node/config/certificates.js";
import { loadConfig } from "../../node/config/load.js";
import type { Config } from "../../node/config/schema.js";
import { readSecret } from "../../node/config/secret-file.js";
import { arrivalOf, formatHostPort } from "../../protocols/ip/host-port.js";

/** Longer than T5 can be. */
const SILENCE_LIMIT = 40_000;

export interface Target {
  readonly url?: string;
  readonly token?: string;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly config?: string;
}

type Admin = Config["admin"];

function reading<T>(what: string, read: Promise<T>): Promise<T> {
  return read.catch(({ message }: Error) => {
    throw new Error(`${what} names a file that cannot be used: ${message}`);
  });
}

function urlOf({ listen: { host, port }, tls }: Admin): string {
  if (port === 0) throw new Error("admin.listen has port 0, so the file does not say where the node is: give --url");
  return `${tls ? "https" : "http"}://${formatHostPort({ host: arrivalOf(host), port })}`;
}

/** The least token that will do. If none will, the node says which scope is needed. */
function tokenIn(admin: Admin, needs: TokenScope): string | undefined {
  const tokens = tokensOf(admin).sort((a, b) => SCOPES.indexOf(a.scope) - SCOPES.indexOf(b.scope));
  return (tokens.find(({ scope }) => allows(scope, needs)) ?? tokens.at(-1))?.token;
}

async function tokenInEnvironment(): Promise<string | undefined> {
  const { GSLINK_TOKEN: token, GSLINK_TOKEN_FILE: file } = process.env;
  return token || !file ? token : reading("GSLINK_TOKEN_FILE", readSecret(file));
}

function nameIn({ subjectAltName = "", subject = "" }: X509Certificate): string | undefined {
  const name = /(?:DNS|IP Address):([^,]+)/.exec(subjectAltName) ?? /^CN=(.*)$/m.exec(subject);
  return name?.[1]?.replace("*", "any");
}

async function trustFor({ ca, url }: Target, admin: Admin | undefined): Promise<ConnectOptions> {
  const [own] = admin?.tls && !(ca && url) ? await reading("admin.tls.cert", readCertificates(admin.tls.cert)) : [];
  // The address on which a node listens is seldom a name in its certificate.
  const serverName = own && !url ? nameIn(own) : undefined;
  if (own && !ca) return { ca: String(own), serverName };
  const file = ca ?? process.env.GSLINK_CA;
  if (!file) return {};
  return { ca: (await reading(ca ? "--ca" : "GSLINK_CA", readCertificates(file))).map(String), serverName };
}

async function identityFor(target: Target): Promise<ConnectOptions> {
  const { GSLINK_CERT, GSLINK_KEY } = process.env;
  const [certFile, keyFile] = [target.cert ?? GSLINK_CERT, target.key ?? (target.cert ? undefined : GSLINK_KEY)];
  if (!certFile && keyFile) throw new Error("a key needs its certificate: give --cert or GSLINK_CERT");
  if (!certFile) return {};
  const [certName, keyName] = target.cert ? ["--cert", "--key"] : ["GSLINK_CERT", target.key ? "--key" : "GSLINK_KEY"];
  const chain = await reading(certName, readCertificates(certFile));
  const key = await reading(keyFile ? keyName : `${certName}, without ${keyName},`, readKey(keyFile || certFile));
  return { cert: chain.join(""), key: pemOf(key) };
}

export async function clientFor(target: Target, needs: TokenScope): Promise<Client> {
  const admin = target.config === undefined ? undefined : (await loadConfig(target.config)).admin;
  const url = target.url ?? (admin ? urlOf(admin) : process.env.GSLINK_URL);
  if (!url) throw new Error("name the node by --url URL, --config FILE or GSLINK_URL");
  const token = (target.token ?? (admin && tokenIn(admin, needs)) ?? (await tokenInEnvironment()))?.trim();
  const tls = { ...(await trustFor(target, admin)), ...(await identityFor(target)) };
  return connect(url, { token, ...tls, timeout: SILENCE_LIMIT });
}
