/** Location updates that were rejected unread. The reject cannot wait for the store, so its effect (6.3.2) follows. */
import type { Input } from "../machines/association/machine.js";

type Congestion = Extract<Input<never>, { readonly kind: "congestion" }>;

export class UnreadRejects {
  /** Oldest first. */
  private readonly byImsi = new Map<string, Congestion>();

  constructor(
    private readonly most: number,
    private readonly submit: (job: { readonly imsi: string; readonly input: Congestion }) => void,
  ) {}

  get full(): boolean {
    return this.byImsi.size >= this.most;
  }

  add(imsi: string, peer: string, unlessAfter: number | undefined): void {
    if (!this.full) this.byImsi.set(imsi, { kind: "congestion", peer, unlessAfter });
  }

  /** Takes in that subscriber's, which must come before its next message. */
  record(imsi: string): void {
    const input = this.byImsi.size === 0 ? undefined : this.byImsi.get(imsi);
    if (input && this.byImsi.delete(imsi)) this.submit({ imsi, input });
  }

  /** Takes in up to that many. */
  recordOldest(count: number): void {
    let left = count;
    for (const imsi of this.byImsi.keys()) {
      if (left-- <= 0) return;
      this.record(imsi);
    }
  }
}
