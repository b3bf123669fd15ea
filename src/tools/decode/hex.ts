/** Hex as people paste it. A blank line, or a dump's offset going back to zero, begins another message. */
import { printable } from "../printable.js";

const DUMP_LINE = /^(?:0x)?([0-9a-f]{4,8})(?::\s+|\s+)(.*)$/i;
/** A zero offset, set off as no group of plain hex would be. */
const DUMP_START = /^(?:0x)?0{4,8}(?::\s|\s{2}|\t|\s[0-9a-f]{2}(?:\s|$))/i;

function textOf(input: Buffer): string {
  const big = input[0] === 0xfe || input[0] === 0;
  const little = input[0] === 0xff || input[1] === 0;
  return new TextDecoder(big ? "utf-16be" : little ? "utf-16le" : "utf-8").decode(input);
}

function plain(line: string, number: number): string {
  const words = line.replace(/(?:0x|\\x)([0-9a-f]+)/gi, (_all, digits) => ` ${digits.padStart(2, "0")}`);
  const groups = words.split(/[\s\u200b:,;.'"{}[\]-]+/);
  const bad = groups.find((group) => !/^(?:[0-9a-f]{2})*$/i.test(group));
  if (bad === undefined) return groups.join("");
  const problem = /^[0-9a-f]+$/i.test(bad) ? "has an odd number of digits" : "is not hex";
  throw new Error(`line ${number}: "${printable(bad.slice(0, 40))}" ${problem}`);
}

/** The ASCII column may itself look like hex, so it is known by being what the octets before it would print as. */
function withoutAscii(rest: string): string {
  for (const gap of rest.matchAll(/\s{2,}|\t/g)) {
    const hex = rest.slice(0, gap.index).replace(/\s/g, "");
    if (!/^(?:[0-9a-f]{2})+$/i.test(hex)) break;
    const column = rest.slice(gap.index).replace(/\s/g, "");
    const ascii = Buffer.from(hex, "hex")
      .toString("latin1")
      .replace(/[^ -~]/g, ".");
    const forms = [ascii.replaceAll(" ", ""), ascii.replaceAll(" ", ".")];
    if (forms.some((form) => column === form || column === `|${form}|`)) return hex;
  }
  return rest.replace(/\s{2,}(?![0-9a-f]{2}(?:\s|$))\S.*$/i, "");
}

export function readHex(input: Buffer): Buffer[] {
  const messages: string[] = [];
  let hex = "";
  let dump = false;
  const finish = (): void => {
    if (hex) messages.push(hex);
    hex = "";
    dump = false;
  };
  for (const [index, raw] of textOf(input)
    .split(/\r\n?|\n/)
    .entries()) {
    const line = raw.replaceAll("\u00a0", " ").trim();
    if (line.startsWith("#")) continue;
    const starts: boolean = DUMP_START.test(line) && (dump || hex === "");
    if (line === "" || starts) finish();
    dump ||= starts;
    if (!dump) {
      hex += plain(line, index + 1);
      continue;
    }
    const [, offset = line, rest = ""] = DUMP_LINE.exec(line) ?? [];
    if (Number.parseInt(offset, 16) !== hex.length / 2 || rest.length > 512) {
      throw new Error(`line ${index + 1}: expected a dump's line at offset 0x${(hex.length / 2).toString(16)}`);
    }
    hex += plain(withoutAscii(rest), index + 1);
  }
  finish();
  if (messages.length === 0) throw new Error("there is no hex to decode");
  return messages.map((message) => Buffer.from(message, "hex"));
}
