/** Walks a run of tag-length-value elements. What a fault means is for each protocol to say. */

/** What a header says: the tag, and where the value lies. */
export interface Span {
  tag: number;
  start: number;
  end: number;
}

export interface LengthRule {
  /** Each element is padded to a multiple of this many octets. The last padding may be absent. */
  readonly alignment: 1 | 4;
  /** Fills `span` from the header at `at`. A header that is cut short or impossible gives an `end` past the octets. */
  read(bytes: Buffer, at: number, span: Span): void;
}

export interface Tlv {
  readonly tag: number;
  readonly value: Buffer;
}

export function padded(length: number, { alignment }: LengthRule): number {
  return (length + alignment - 1) & -alignment;
}

/** A cursor, not an iterator: every message passes through it, and a step allocates nothing. */
export class TlvWalker implements Span {
  // Declared, not initialised: a class field would cost every walk a call and a second store.
  declare tag: number;
  declare start: number;
  declare end: number;
  /** Where the current element's header is. */
  declare at: number;
  /** Where the next element begins. */
  declare next: number;
  declare private readonly rule: LengthRule;
  declare private readonly bytes: Buffer;

  constructor(rule: LengthRule, bytes: Buffer, from = 0) {
    this.tag = this.start = this.end = this.at = 0;
    this.next = from;
    this.rule = rule;
    this.bytes = bytes;
  }

  get done(): boolean {
    return this.next >= this.bytes.length;
  }

  /** False for an element that runs past the end, which is then the last. */
  get whole(): boolean {
    return this.end <= this.bytes.length;
  }

  /** Moves to the next element. False if there is none. */
  step(): boolean {
    if (this.done) return false;
    this.at = this.next;
    this.rule.read(this.bytes, this.at, this);
    this.next = this.at + padded(this.end - this.at, this.rule);
    return true;
  }

  /** A view of the current value. Undefined if it is cut short. */
  value(): Buffer | undefined {
    return this.whole ? this.bytes.subarray(this.start, this.end) : undefined;
  }

  /** Takes a value that has neither tag nor length, or as much of it as there is. */
  take(octets: number): Buffer {
    this.next += octets;
    return this.bytes.subarray(this.next - octets, this.next);
  }
}

/** Every element, in order. Undefined if one is cut short. */
export function splitTlvs(rule: LengthRule, bytes: Buffer, from = 0): Tlv[] | undefined {
  const tlvs: Tlv[] = [];
  for (const walker = new TlvWalker(rule, bytes, from); walker.step(); ) {
    const value = walker.value();
    if (value === undefined) return undefined;
    tlvs.push({ tag: walker.tag, value });
  }
  return tlvs;
}

/** The first value of each tag, in order. One that is cut short is there as undefined. */
export function firstValues(rule: LengthRule, bytes: Buffer, from = 0): Map<number, Buffer | undefined> {
  const values = new Map<number, Buffer | undefined>();
  for (const walker = new TlvWalker(rule, bytes, from); walker.step(); ) {
    if (!values.has(walker.tag)) values.set(walker.tag, walker.value());
  }
  return values;
}

/** The first value with this tag. Undefined if there is none, or it is cut short. */
export function findValue(rule: LengthRule, bytes: Buffer, from: number, tag: number): Buffer | undefined {
  for (const walker = new TlvWalker(rule, bytes, from); walker.step(); ) {
    if (walker.tag === tag) return walker.value();
  }
  return undefined;
}
