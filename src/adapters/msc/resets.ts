/**
 * TS 29.118 5.7 and 5.8: opens each new association, and exchanges resets. A lost link is no reason for one, nor is a
 * reset of an SGSN: osmo-msc answers any RESET-INDICATION by aborting every paging, those on A too.
 */

import { MSC_RESETS, mscResetsOf } from "../../machines/vlr/msc/commands.js";
import { LINK_NAME, REPEATS, type SgsLink, type VlrParts } from "./link.js";
import type { SgsSettings } from "./settings.js";

/** The node's note of the latest reset of its own that the MSC has acknowledged, or caused. */
const TOLD_EPOCH = "mscToldEpoch";
/** osmo-msc answers a greeting only to refuse it. */
const GREETING = { silence: 200, repeat: 500 };
/** How long a new association may stay unusable without an alarm. */
const GRACE = 3000;

export interface ResetsUser {
  /** Requests may go to the MSC again. `mscFailed` says that it has announced a reset meanwhile. */
  opened(mscFailed: boolean): void;
  /** The MSC drops whatever is under way: at our request, or by itself. */
  dropped(by: "us" | "msc"): void;
}

/** One association's progress. A slow step that finds another in its place was overtaken. */
interface Session {
  /** Whether the MSC knows that this association is ours. */
  named: boolean;
  refused?: boolean;
  /** When the greeting or the indication is looked at again. */
  due: number;
  /** Our RESET-INDICATION messages that wait for their acknowledgement, and the epoch that they announce. */
  announcing?: { readonly epoch: number; sent: number; acknowledged?: boolean };
  opened?: boolean;
  alarmAt?: number;
}

export class Resets {
  private session: Session | undefined;
  /** The MSC's resets: those received, those that the store has taken in, and those that the user has heard of. */
  private readonly ofMsc = { received: 0, stored: 0, reported: 0 };
  private busy = false;
  /** What the MSC is taken to know in a store that was written before the note was kept. */
  private inherited: number | undefined;

  constructor(
    private readonly settings: SgsSettings,
    private readonly parts: VlrParts,
    private readonly link: SgsLink,
    private readonly user: ResetsUser,
  ) {}

  /** Whether a request may go to the MSC now, with no reset about to undo it. */
  get open(): boolean {
    return this.session?.opened === true && this.untold() === undefined;
  }

  connected(): void {
    const named = this.settings.dialect === "standard";
    this.session = { named, refused: !named, due: 0, alarmAt: performance.now() + GRACE };
    this.advance();
  }

  lost(): void {
    this.session = undefined;
  }

  /** A STATUS about our greeting: the MSC has our name bound to another association. */
  greetingRefused(): void {
    if (!this.session || this.settings.dialect === "standard") return;
    const now = performance.now();
    const alarmAt = this.session.opened ? now + GRACE : this.session.alarmAt;
    this.session = { named: false, refused: true, due: now + GREETING.repeat, alarmAt };
    this.user.dropped("us");
  }

  indicated(): void {
    this.link.counters.resetsReceived++;
    this.parts.alarms.report("msc-reset", LINK_NAME, "the MSC has lost its associations");
    this.ofMsc.received++;
    if (this.session) this.session.opened = false;
    this.user.dropped("msc");
    this.advance();
  }

  acknowledged(): void {
    if (this.session?.announcing) this.session.announcing.acknowledged = true;
    this.advance();
  }

  /** Does whatever is due. A step that the store refused is tried again at the next call. */
  advance(): void {
    const { session, ofMsc } = this;
    if (!session || this.busy) return;
    const now = performance.now();
    const storeAvailable = this.parts.engine.status().storeAvailable;
    if (now >= (session.alarmAt ?? Number.POSITIVE_INFINITY) && (storeAvailable || !session.named)) {
      session.alarmAt = undefined;
      const taken = "the MSC holds another association under our MME name";
      if (session.named) this.link.unusable("the MSC does not acknowledge our reset");
      else this.link.unusable(taken, "refused");
    }
    if (!session.named) this.greet(session, now);
    else if (!storeAvailable) return;
    else if (ofMsc.stored < ofMsc.received) this.store(() => this.takeIn());
    else if (session.announcing?.acknowledged) this.store(() => this.told(session));
    else if (this.untold() !== undefined) this.announce(session, now);
    else if (!session.opened) this.opened(session);
  }

  /** The epoch of a reset that the MSC must hear of. For osmo-msc, only a loss of our state is worth its cost. */
  private untold(): number | undefined {
    const { ownEpoch, lostEpoch, notes } = this.parts.engine.nodeState();
    if (ownEpoch > 0) this.inherited ??= lostEpoch === undefined ? ownEpoch : 0;
    const epoch = this.settings.dialect === "standard" ? ownEpoch : (lostEpoch ?? 0);
    return epoch > Number(notes?.[TOLD_EPOCH] ?? this.inherited ?? 0) ? epoch : undefined;
  }

  /** osmo-msc pages only on an association that has given our name. A RESET-ACK gives it, and changes nothing else. */
  private greet(session: Session, now: number): void {
    if (now < session.due) return;
    if (session.refused) {
      session.refused = false;
      session.due = now + GREETING.silence;
      this.link.send({ type: "RESET-ACK", mmeName: this.settings.mmeName });
      return;
    }
    session.named = true;
    this.advance();
  }

  private announce(session: Session, now: number): void {
    if (session.announcing && now < session.due) return;
    session.opened = false;
    session.announcing ??= { epoch: this.untold() ?? 0, sent: 0 };
    if (session.announcing.sent > REPEATS) {
      this.link.drop(`no RESET-ACK after ${session.announcing.sent} RESET-INDICATION messages`);
      return;
    }
    session.announcing.sent++;
    session.due = now + this.settings.ackTimeout;
    this.user.dropped("us");
    this.link.counters.resetsSent++;
    this.link.send({ type: "RESET-INDICATION", mmeName: this.settings.mmeName });
  }

  private async told(session: Session): Promise<void> {
    await this.parts.engine.note(TOLD_EPOCH, session.announcing?.epoch ?? 0);
    session.announcing = undefined;
  }

  /** The audit registers the mobiles again at osmo-msc. For another MSC they must do so themselves (5.7.3). */
  private async takeIn(): Promise<void> {
    const { engine } = this.parts;
    const { received } = this.ofMsc;
    // The note is ordered behind the decisions given so far, so that the count below includes them.
    await engine.note(MSC_RESETS, (mscResetsOf(engine.nodeState()) ?? 0) + 1);
    if (this.settings.dialect === "standard") {
      if ((await engine.counts())["Gs-ASSOCIATED"]) await engine.reset({ wait: false });
      await engine.note(TOLD_EPOCH, engine.nodeState().ownEpoch);
    }
    this.ofMsc.stored = received;
    this.link.send({ type: "RESET-ACK", mmeName: this.settings.mmeName });
  }

  private opened(session: Session): void {
    const mscFailed = this.ofMsc.reported < this.ofMsc.stored;
    this.ofMsc.reported = this.ofMsc.stored;
    session.opened = true;
    session.announcing = undefined;
    session.alarmAt = undefined;
    this.link.usable();
    this.parts.log.info({ link: LINK_NAME }, "the SGs link is active");
    this.user.opened(mscFailed);
  }

  private store(work: () => Promise<void>): void {
    this.busy = true;
    work().then(
      () => {
        this.busy = false;
        this.advance();
      },
      (error) => {
        this.busy = false;
        this.parts.log.debug({ err: error, link: LINK_NAME }, "a reset waits for the store");
      },
    );
  }
}
