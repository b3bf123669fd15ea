/** X.509 certificates (RFC 5280 4.1) made on the spot: Node can only read them, and `npm test` needs no openssl. */
import { generateKeyPairSync, randomBytes, sign, X509Certificate } from "node:crypto";

const DAY = 86_400_000;

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const hex = (text: string) => Buffer.from(text, "hex");
const oid = (text: string) => der(0x06, hex(text));
const nameOf = (name: string) => sequence(der(0x31, sequence(oid("550403"), der(0x0c, Buffer.from(name)))));
const inDays = (days: number) =>
  der(0x17, Buffer.from(new Date(Date.now() + days * DAY).toJSON().replace(/^\d\d|[-:T]|\.\d+/g, "")));
const ECDSA_WITH_SHA256 = sequence(oid("2a8648ce3d040302"));

export interface Identity {
  readonly name: string;
  readonly cert: string;
  readonly key: string;
}

/** Without an issuer it is an authority. It is valid for its name, and for 127.0.0.1 unless `loopback` is false. */
export function certify(name: string, issuer?: Identity, { days = 90, loopback = true } = {}): Identity {
  const pair = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const key = String(pair.privateKey.export({ type: "pkcs8", format: "pem" }));
  const names = sequence(der(0x82, Buffer.from(name)), ...(loopback ? [der(0x87, hex("7f000001"))] : []));
  const constraints = sequence(...(issuer ? [] : [der(0x01, hex("ff"))]));
  const extensions = [sequence(oid("551d11"), der(0x04, names)), sequence(oid("551d13"), der(0x04, constraints))];
  const signed = sequence(
    der(0xa0, der(0x02, hex("02"))),
    der(0x02, hex("01"), randomBytes(8)),
    ECDSA_WITH_SHA256,
    nameOf(issuer?.name ?? name),
    sequence(inDays(-30), inDays(days)),
    nameOf(name),
    pair.publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(...extensions)),
  );
  const signature = der(0x03, hex("00"), sign("sha256", signed, issuer?.key ?? key));
  return { name, key, cert: String(new X509Certificate(sequence(signed, ECDSA_WITH_SHA256, signature))) };
}
