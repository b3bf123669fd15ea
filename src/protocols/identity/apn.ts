/** An access point name (TS 23.003 9.1): labels, each after its length. */

const MAX_OCTETS = 100;
const LABEL = /^(\*|[\w-]{1,63})$/;
const OPERATOR_IDENTIFIER = /\.mnc\d{3}\.mcc\d{3}\.gprs$/;

/** In a subscription or the configuration, it stands for any APN. */
export const ANY_APN = "*";

export function isApn(text: string): boolean {
  return text.length < MAX_OCTETS && text.split(".").every((label) => LABEL.test(label));
}

/** Undefined unless it is well formed. */
export function decodeApn(value: Buffer): string | undefined {
  const labels: string[] = [];
  for (let at = 0; at < value.length; ) {
    const end = at + 1 + (value[at] ?? 0);
    const label = value.toString("latin1", at + 1, end);
    if (end > value.length || !LABEL.test(label)) return undefined;
    labels.push(label);
    at = end;
  }
  return labels.length > 0 && value.length <= MAX_OCTETS ? labels.join(".") : undefined;
}

export function encodeApn(apn: string): Buffer {
  return Buffer.concat(apn.split(".").map((label) => Buffer.from(String.fromCharCode(label.length) + label, "latin1")));
}

/** What APNs are compared by: case does not count, nor the operator identifier of 9.1.2. */
export function networkIdentifierOf(apn: string): string {
  return apn.toLowerCase().replace(OPERATOR_IDENTIFIER, "");
}
