/** A YAML file as plain data in which every value is text, so that `00101` or `0.20` is never taken for a number. */
import {
  type Document,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Pair,
  parseDocument,
  type YAMLMap,
} from "yaml";
import type { Path } from "../../admin/schemas/path.js";
import { type Fault, PlainData } from "./plain-data.js";
import { ConfigError, type Problem, type Source } from "./problems.js";
import { hideBraces } from "./references.js";

export interface ConfigDocument extends Source {
  readonly value: unknown;
}

/** YAML 1.2 clause 5.2: a byte-order mark, or else the zero half of a first character that is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return "utf-16be";
  return first === 0xff || second === 0 ? "utf-16le" : "utf-8";
}

/** Every setting is ASCII, so a legacy code page can affect only comments, and a no-break space is a pasted space. */
export function decode(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  return text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
}

const PAIRS = new WeakMap<YAMLMap, ReadonlyMap<unknown, Pair>>();

/** By an index, since every key of a large block may have a problem. */
function pairOf(map: YAMLMap, key: PropertyKey): Pair | undefined {
  const pairs = PAIRS.get(map) ?? new Map(map.items.map((pair) => [isScalar(pair.key) && pair.key.value, pair]));
  PAIRS.set(map, pairs);
  return pairs.get(key);
}

/** The offset of the deepest part of the path that the file has. */
function offsetOf(node: unknown, [key, ...rest]: Path): number | undefined {
  if (key === undefined) return undefined;
  const pair = isMap(node) ? pairOf(node, key) : undefined;
  const item = isSeq(node) && typeof key === "number" ? node.items[key] : undefined;
  const start = pair?.key ?? item;
  return offsetOf(pair?.value ?? item, rest) ?? (isNode(start) ? start.range?.[0] : undefined);
}

function syntaxFaults(document: Document): Fault[] {
  return [...document.errors, ...document.warnings].map(({ pos, code, message }) => ({
    offset: pos[0],
    // After a colon the parser quotes the source, which may be a secret.
    message: code === "MULTIPLE_DOCS" ? "A file holds one document" : message.replace(/: .*/s, ""),
  }));
}

export function readDocument(name: string, bytes: Uint8Array): ConfigDocument {
  const lineCounter = new LineCounter();
  const document = parseDocument(hideBraces(decode(bytes)), {
    schema: "failsafe",
    customTags: ["null"],
    merge: true,
    // PlainData sees to this.
    uniqueKeys: false,
    // Such as !!set and !!binary, which no setting takes.
    resolveKnownTags: false,
    prettyErrors: false,
    logLevel: "error",
    lineCounter,
  });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const data = new PlainData(document.contents);
  const faults = [...syntaxFaults(document), ...data.faults].map(
    ({ offset, message }): Problem => ({ path: [], message: `not valid YAML: ${message}`, line: lineAt(offset) }),
  );
  if (faults.length > 0) throw new ConfigError({ name }, faults);

  const lineOf = (path: Path): number | undefined => {
    const offset = offsetOf(document.contents, path);
    return offset === undefined ? undefined : lineAt(offset);
  };
  return { name, value: data.value ?? {}, lineOf };
}
