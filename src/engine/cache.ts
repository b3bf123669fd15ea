/** Marks in a generation's filter for each of its entries. With 8, one absent key in 8 is looked up in vain. */
const MARKS_PER_ENTRY = 8;

function hashOf(key: string): number {
  let hash = 0;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return hash >>> 1;
}

/** A storm asks for keys that are not there. A Map learns that by reading several scattered strings, a filter at once. */
class Generation<V> {
  readonly entries = new Map<string, V>();
  private readonly marks: Uint8Array;

  constructor(size: number) {
    this.marks = new Uint8Array(size * MARKS_PER_ENTRY);
  }

  get(key: string, hash: number): V | undefined {
    return this.marks[hash % this.marks.length] ? this.entries.get(key) : undefined;
  }

  set(key: string, hash: number, value: V): void {
    this.marks[hash % this.marks.length] = 1;
    this.entries.set(key, value);
  }
}

/** Remembers the latest entries, between `size` and twice as many. Two generations cost less than an exact LRU. */
export class RecentCache<V> {
  private young: Generation<V>;
  private old: Generation<V>;

  constructor(private readonly size: number) {
    this.young = new Generation(size);
    this.old = new Generation(size);
  }

  /** True until the first generation has filled. */
  get hasRoom(): boolean {
    return this.old.entries.size === 0 && this.young.entries.size < this.size;
  }

  get(key: string): V | undefined {
    const hash = hashOf(key);
    return this.young.get(key, hash) ?? this.old.get(key, hash);
  }

  set(key: string, value: V): void {
    if (this.young.entries.size >= this.size) {
      this.old = this.young;
      this.young = new Generation(this.size);
    }
    this.young.set(key, hashOf(key), value);
  }

  delete(key: string): void {
    this.young.entries.delete(key);
    this.old.entries.delete(key);
  }

  clear(): void {
    this.young = new Generation(this.size);
    this.old = new Generation(this.size);
  }
}
