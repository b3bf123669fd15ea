/**
 * A YAML tree as plain data, in one pass. The library compares each key with all before it, searches the whole tree
 * for each alias, and refuses an anchor that a hundred peers share.
 */
import { type Alias, isAlias, isMap, isScalar, isSeq, type ParsedNode, type YAMLMap } from "yaml";
import { showBraces } from "./references.js";

/** What aliases may stand for in all. A long text counts as one value for each 16 characters. */
const MAX_REPEATED = 500_000;
const CHARACTERS_PER_VALUE = 16;
const MAX_DEPTH = 64;

export interface Fault {
  readonly offset: number;
  readonly message: string;
}

type Block = Record<string, unknown>;

function isBlock(value: unknown): value is Block {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Unlike an assignment, this makes `__proto__` a key like any other. */
function define(block: Block, key: string, value: unknown): void {
  Object.defineProperty(block, key, { value, writable: true, enumerable: true, configurable: true });
}

export class PlainData {
  readonly faults: Fault[] = [];
  readonly value: unknown;
  private readonly anchors = new Map<string, { readonly value: unknown; readonly size: number }>();
  /** The values so far, with those that aliases stand for. */
  private size = 0;
  private repeated = 0;

  constructor(root: ParsedNode | null) {
    this.value = this.read(root, 0);
  }

  private refuse(node: Pick<Alias, "range">, message: string): null {
    this.faults.push({ offset: node.range?.[0] ?? 0, message });
    return null;
  }

  private read(node: ParsedNode | null, depth: number): unknown {
    if (!node) return null;
    if (isAlias(node)) return this.resolve(node);
    if (depth > MAX_DEPTH) return this.refuse(node, `Blocks and lists may be nested ${MAX_DEPTH} deep`);
    const before = this.size++;
    let value: unknown;
    if (isMap(node)) value = this.block(node, depth + 1);
    else if (isSeq(node)) value = node.items.map((item) => this.read(item, depth + 1));
    else value = typeof node.value === "symbol" ? node.source : node.value;
    if (typeof value === "string") value = showBraces(value);
    if (typeof value === "string") this.size += Math.floor(value.length / CHARACTERS_PER_VALUE);
    if (node.anchor) this.anchors.set(node.anchor, { value, size: this.size - before });
    return value;
  }

  private resolve(alias: Alias): unknown {
    const anchor = this.anchors.get(alias.source);
    if (!anchor) return this.refuse(alias, "Unknown alias; quote a value that begins with *");
    if (this.repeated > MAX_REPEATED) return null;
    this.size += anchor.size;
    this.repeated += anchor.size;
    if (this.repeated <= MAX_REPEATED) return anchor.value;
    return this.refuse(alias, `Aliases may stand for ${MAX_REPEATED} values in all`);
  }

  private block({ items }: YAMLMap.Parsed, depth: number): Block {
    const block: Block = {};
    const written = new Set<string>();
    for (const pair of items) {
      const key = this.read(pair.key, depth);
      const value = this.read(pair.value, depth);
      const name = String(typeof key !== "object" ? key : isScalar(pair.key) ? pair.key.source : "");
      if (name === "<<" && isScalar(pair.key) && pair.key.type === "PLAIN") this.merge(block, value, pair.key);
      else if (key !== null && typeof key === "object")
        this.refuse(pair.key, "A key must be a name, not a block or a list");
      else if (written.has(name)) this.refuse(pair.key, "Map keys must be unique");
      else {
        written.add(name);
        define(block, name, value);
      }
    }
    return block;
  }

  /** A key that the block has, or that an earlier source gave, is kept. */
  private merge(block: Block, sources: unknown, at: ParsedNode): void {
    // An alias that was refused has left a null.
    if (this.faults.length > 0) return;
    for (const source of [sources].flat()) {
      if (!isBlock(source)) return void this.refuse(at, "Merge sources must be maps or map aliases");
      for (const [key, value] of Object.entries(source)) if (!Object.hasOwn(block, key)) define(block, key, value);
    }
  }
}
