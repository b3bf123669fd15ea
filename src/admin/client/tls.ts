/** What a client needs for an https URL. */
import type { AgentOptions } from "node:https";
import { checkServerIdentity, createSecureContext } from "node:tls";

export interface TlsOptions {
  /** For an https URL: the certificates to trust, as PEM, in place of the system's. The node's own will do. */
  readonly ca?: string | Buffer | (string | Buffer)[];
  /** The client's certificate, as PEM, for a node with `admin.tls.ca`. */
  readonly cert?: string | Buffer;
  /** Its private key, as unencrypted PEM. */
  readonly key?: string | Buffer;
  /** The name that the node's certificate must bear, if not the URL's host. */
  readonly serverName?: string;
}

/** Node skips what is not PEM, so a path given in its place would show only as a failed handshake. */
export function agentOptions({ ca, cert, key, serverName }: TlsOptions): AgentOptions {
  for (const [name, given] of Object.entries({ ca, cert, key })) {
    if ([given || []].flat().every((pem) => String(pem).includes("-----BEGIN "))) continue;
    throw new TypeError(`${name} must be the content of a PEM file, and not its path`);
  }
  if (!cert !== !key) throw new TypeError("cert and key must be given together");
  try {
    return {
      secureContext: createSecureContext({ ca, cert, key, allowPartialTrustChain: Boolean(ca) }),
      checkServerIdentity: (host, certificate) => checkServerIdentity(serverName ?? host, certificate),
    };
  } catch (cause) {
    throw new TypeError(`cert and key cannot be used: ${failureOf(cause as Error)}`, { cause });
  }
}

/** OpenSSL's own messages are lines of its source code. */
export function failureOf({
  code = "",
  message,
  reason,
}: NodeJS.ErrnoException & { readonly reason?: string }): string {
  if (/wrong version number|packet length too long/.test(message)) return "it does not speak TLS: use http://";
  if (code.endsWith("CERTIFICATE_REQUIRED")) return "it asks for a client certificate";
  return (/^ERR_O?SSL/.test(code) && reason) || message || code;
}
