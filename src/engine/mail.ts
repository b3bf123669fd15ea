/** Letters between instances: in order for each sender, once at most, and never late. */
import type { Parcel, TurnResult } from "../store/coordination.js";
import { RecentCache } from "./cache.js";

/** A letter older than this is dropped. Whoever waited for it has asked again, or given up. */
export const MAX_AGE = 2000;
/** Letters that wait to be posted, and those of them that one turn takes. */
const MAX_WAITING = 32_768;
const PER_TURN = 1000;

export type Letter = readonly [topic: string, content: unknown];

interface Bundle {
  readonly to: string;
  readonly key: string;
  readonly at: number;
  readonly letters: string[];
}

export class Mail {
  readonly counters = { sent: 0, received: 0, dropped: 0 };
  /** The keys of the parcels that the latest turn brought. */
  taken: readonly string[] = [];
  /** Oldest first. Each stays until a turn that carried it has been answered. */
  private bundles: Bundle[] = [];
  /** By addressee, the bundle that no turn has carried yet. */
  private readonly open = new Map<string, Bundle>();
  private waiting = 0;
  private numbered = 0;
  /** By sender, the number of its latest parcel. */
  private readonly latest = new RecentCache<number>(256);

  constructor(private readonly instance: string) {}

  get pending(): boolean {
    return this.waiting > 0;
  }

  /** `letter` is the JSON of a Letter. */
  add(to: string, letter: string): void {
    if (this.waiting >= MAX_WAITING) {
      this.counters.dropped++;
      return;
    }
    let bundle = this.open.get(to);
    if (!bundle || bundle.letters.length >= PER_TURN) {
      bundle = { to, key: `${this.instance}:${++this.numbered}`, at: performance.now(), letters: [] };
      this.open.set(to, bundle);
      this.bundles.push(bundle);
    }
    bundle.letters.push(letter);
    this.waiting++;
  }

  /** What the next turn is to post. */
  parcels(): Parcel[] {
    const now = performance.now();
    this.open.clear();
    this.settle(({ at }) => now - at > MAX_AGE, "dropped");
    const parcels: Parcel[] = [];
    let count = 0;
    for (const { to, key, at, letters } of this.bundles) {
      if (count >= PER_TURN) break;
      count += letters.length;
      parcels.push({ to, key, age: now - at, body: `[${letters.join(",")}]` });
    }
    return parcels;
  }

  /** Takes in the answer to a turn that posted `parcels` and took `elapsed` milliseconds. Gives the new letters. */
  answered(parcels: readonly Parcel[], { mail, refused }: TurnResult, elapsed: number): Letter[] {
    this.settle(({ key }) => refused.includes(key), "dropped");
    this.settle(({ key }) => parcels.some((parcel) => parcel.key === key), "sent");
    this.taken = mail.map(({ key }) => key);
    const numbered = mail.map((parcel) => {
      const [sender = "", number] = parcel.key.split(":");
      return { ...parcel, sender, number: Number(number) };
    });
    return numbered
      .sort((a, b) => a.number - b.number)
      .flatMap(({ sender, number, age, body }) => {
        if (number <= (this.latest.get(sender) ?? 0)) return [];
        this.latest.set(sender, number);
        const letters: Letter[] = JSON.parse(body);
        const fresh = age + elapsed <= MAX_AGE;
        this.counters[fresh ? "received" : "dropped"] += letters.length;
        return fresh ? letters : [];
      });
  }

  private settle(which: (bundle: Bundle) => boolean, as: "sent" | "dropped"): void {
    this.bundles = this.bundles.filter((bundle) => {
      if (!which(bundle)) return true;
      this.waiting -= bundle.letters.length;
      this.counters[as] += bundle.letters.length;
      return false;
    });
  }
}
