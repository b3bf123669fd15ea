/** Reads the files of `admin.tls`. Node skips what it cannot parse, so a wrong one would show only in a handshake. */
import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type { Certificates } from "../../admin/listener.js";
import { decode } from "./document.js";
import { readLimited } from "./file.js";
import { ConfigError, type Problem, type Source } from "./problems.js";
import type { Config } from "./schema.js";

const MAX_PEM_BYTES = 1024 * 1024;

/** Throws an error that follows the file's name: "holds no …". Editors and pasting add white space to the lines. */
async function readPem(file: string): Promise<string> {
  const lines = decode(await readLimited(file, MAX_PEM_BYTES, "1 MiB")).split("\n");
  return lines.flatMap((line) => line.trim() || []).join("\n");
}

export async function readCertificates(file: string): Promise<[X509Certificate, ...X509Certificate[]]> {
  const blocks = (await readPem(file))
    .split(/(?=-----BEGIN )/)
    .filter((pem) => /^-----BEGIN [A-Z\d ]*CERTIFICATE-/.test(pem));
  const [first, ...rest] = blocks.map((pem) => {
    try {
      return new X509Certificate(pem);
    } catch {
      throw new Error("holds a certificate that is damaged");
    }
  });
  if (!first) throw new Error("holds no certificate in PEM form");
  return [first, ...rest];
}

export async function readKey(file: string): Promise<KeyObject> {
  const pem = await readPem(file);
  if (/BEGIN ENCRYPTED|4,ENCRYPTED/.test(pem)) throw new Error("holds a key that needs a passphrase");
  try {
    return createPrivateKey(pem);
  } catch {
    throw new Error("holds no private key in PEM form");
  }
}

export function pemOf(key: KeyObject): string {
  return String(key.export({ type: "pkcs8", format: "pem" }));
}

/** Throws a ConfigError that names each file that cannot be used. */
export async function certificatesOf(
  { tls }: Config["admin"],
  source: Source = { name: "settings" },
): Promise<Certificates | undefined> {
  if (!tls) return undefined;
  const problems: Problem[] = [];
  const refuse = (name: string, message: string): undefined =>
    void problems.push({ path: ["admin", "tls", name], message });
  const unusable = (name: string) => (error: Error) =>
    refuse(name, `names a file that cannot be used: ${error.message}`);
  const chain = await readCertificates(tls.cert).catch(unusable("cert"));
  const key = await readKey(tls.key).catch(unusable("key"));
  const ca = tls.ca === undefined ? undefined : await readCertificates(tls.ca).catch(unusable("ca"));
  if (chain && key && !chain[0].checkPrivateKey(key)) {
    refuse("key", "does not match the first certificate in admin.tls.cert");
  }
  if (chain && key && problems.length === 0) {
    const pem = { cert: chain.join(""), key: pemOf(key), ca: ca?.map(String) };
    try {
      createSecureContext(pem);
      return { ...pem, validFrom: Date.parse(chain[0].validFrom), validTo: Date.parse(chain[0].validTo) };
    } catch (error) {
      refuse("cert", `is refused by OpenSSL: ${(error as { reason?: string }).reason ?? (error as Error).message}`);
    }
  }
  throw new ConfigError(source, problems);
}
