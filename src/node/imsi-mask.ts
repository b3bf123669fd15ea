/** Takes IMSIs out of a finished log line, so that no caller of the logger can forget to. */
import { isIPv6 } from "node:net";

const OCTETS = "[octets]";
/** Four octets hold the shortest IMSI. One separator throughout keeps a date and time from matching. */
const SPACED_HEX = /\b(?:0x)?[\da-f]{2}(, ?|[ :-])(?:0x)?[\da-f]{2}(?:\1 ?(?:0x)?[\da-f]{2}){2,}\b/gi;
const PACKED_HEX = /[\da-f]{10,}/gi;
/** As many digits as the shortest IMSI or more, which a URL may have escaped. */
const DIGITS = /(?:%3\d|\d){6,}/g;
/** A Redis key repeats the IMSI's last two digits. */
const HASH_TAG = /\{\d\d\}/g;
const IMSI_FIELD = /imsi/i;
/** The least number that has as many digits as a full IMSI without its leading zeros, and is no time in milliseconds. */
const LONG_NUMBER = 1e13;

/** A full IMSI keeps five digits, which name the network and no subscriber. */
function hide(digits: string): string {
  return (/^\d{14,15}$/.test(digits) ? digits.slice(0, 5) : "").padEnd(Math.min(digits.length, 15), "*");
}

function isOctets(value: object): boolean {
  const items = Object.entries(value);
  return items.length >= 4 && items.every(([key, item]) => /^\d+$/.test(key) && Number.isInteger(item) && item < 256);
}

/** A node number looks like an IMSI, so only those in `nodeNumbers` stay readable in text. */
export function imsiMask(nodeNumbers: readonly string[]): (line: string) => string {
  const kept = new Set(nodeNumbers);
  const text = (value: string): string =>
    value
      .replace(SPACED_HEX, OCTETS)
      .replace(PACKED_HEX, (run) => (/^\d{10,15}$/.test(run) ? run : OCTETS))
      .replace(DIGITS, (run) => (kept.has(run) ? run : hide(run)))
      .replace(HASH_TAG, "{**}");

  function field(key: string, value: unknown): unknown {
    if (typeof value === "number") return IMSI_FIELD.test(key) || value >= LONG_NUMBER ? hide(String(value)) : value;
    // The groups of an IPv6 address can look like a dump of octets.
    if (key === "address" && typeof value === "string" && isIPv6(value)) return value;
    if (typeof value === "string") return IMSI_FIELD.test(key) ? hide(value) : text(value);
    if (typeof value !== "object" || value === null) return value;
    if (isOctets(value)) return OCTETS;
    if (Array.isArray(value)) return value.map((item) => field(key, item));
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [text(name), field(name, item)]));
  }

  return (line) => {
    try {
      return `${JSON.stringify(field("", JSON.parse(line)))}\n`;
    } catch {
      // Logging must not throw, and must not let the line through as it is.
      return text(line);
    }
  };
}
