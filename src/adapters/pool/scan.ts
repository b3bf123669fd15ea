/**
 * Goes over one VLR's associations, and asks each mobile to move. It stores nothing: whoever has moved is no longer
 * listed, so after a restart it begins with those who are left.
 */
import type { Count } from "../../engine/instruments.js";
import type { NeighbourParts } from "../../engine/neighbour.js";
import { TokenBucket } from "../../engine/token-bucket.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";

export type SgsnParts = NeighbourParts<SgsnAssociation, SgsnCommand>;

const PAGE = 500;
/** How many milliseconds of the rate may be made up for at once. */
const BURST = 200;
/** Before the next pass, which asks again those who have not moved. */
export const PASS_PAUSE = 60_000;
/** After the store has failed. */
const RETRY = 1000;

export class Scan {
  private readonly pace = new TokenBucket();
  /** Listed and not yet asked: two pages at most. */
  private readonly waiting: string[] = [];
  /** Null once the last page has been read. */
  private cursor: string | null | undefined;
  private pause = { from: 0, until: 0 };
  private busy = false;

  constructor(
    private readonly peer: string,
    readonly startedAt: number,
    private readonly parts: SgsnParts,
    private readonly asked: Count,
  ) {}

  advance(rate: number): void {
    const now = this.parts.engine.now();
    // A clock that has stepped back ends the pause.
    if (this.busy || (now >= this.pause.from && now < this.pause.until)) return;
    this.busy = true;
    this.turn(rate, now)
      .catch((error) => {
        this.rest(RETRY);
        this.parts.alarms.failure(error);
      })
      .finally(() => {
        this.busy = false;
      });
  }

  private rest(milliseconds: number): void {
    const from = this.parts.engine.now();
    this.pause = { from, until: from + milliseconds };
  }

  private async turn(rate: number, now: number): Promise<void> {
    const { engine } = this.parts;
    const due = this.waiting.splice(0, this.pace.take(this.waiting.length, rate, BURST, now));
    await Promise.all(due.map((imsi) => this.ask(imsi)));
    if (this.cursor !== null && this.waiting.length < PAGE) {
      const query = { state: "Gs-ASSOCIATED", peer: this.peer, limit: PAGE, cursor: this.cursor } as const;
      const { items, nextCursor } = await engine.list(query);
      for (const { imsi, reachable } of items) if (reachable) this.waiting.push(imsi);
      this.cursor = nextCursor;
    } else if (this.waiting.length === 0) {
      this.cursor = undefined;
      this.rest(PASS_PAUSE);
    }
  }

  /** One that fails waits for the next pass. */
  private async ask(imsi: string): Promise<void> {
    try {
      const { outcome } = await this.parts.engine.command(imsi, { name: "ask-to-move" }, { wait: false });
      if (outcome === "sent") this.asked.value++;
    } catch (error) {
      this.parts.alarms.failure(error, imsi);
    }
  }
}
