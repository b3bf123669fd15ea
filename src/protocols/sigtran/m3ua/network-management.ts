/** RFC 4666 3.4, 4.5: what the SSNM messages over one carrier say, and how DAUD is answered. */
import { SERVICE_INDICATOR_SCCP } from "./data.js";
import type { Message } from "./messages.js";
import type { MaskedPointCode } from "./parameters.js";
import { type Carrier, covers, rangeKey, rangesHolding } from "./route.js";
import type { News, RouteTable } from "./route-table.js";

export type Report = Message<"DUNA" | "DAVA" | "SCON" | "DUPU" | "DRST">;

const NEWS = { DAVA: "available", DUNA: "unavailable", DRST: "restricted" } as const;
const MAX_CONGESTION = 3;
/** An answer to DAUD names at most this many point codes or ranges. */
const MAX_ANSWERED = 1024;
/** Of point codes that are no peer's, the latest so many reports are kept. */
const MAX_REMEMBERED = 1024;

/**
 * osmo-stp 1.6 answers DAUD from its routing table alone: DAVA for any point code in it, even just after its own DUNA.
 * It labels those answers. It announces a node that comes or goes, but no change of the table.
 */
function newsIn({ type, infoString }: Message<"DAVA" | "DUNA" | "DRST">): News {
  if (type === "DRST" || !infoString?.startsWith("Response to DAUD")) return NEWS[type];
  return type === "DAVA" ? "routed" : "unrouted";
}

function isLoss(news: News | undefined): news is "unavailable" | "unrouted" {
  return news === "unavailable" || news === "unrouted";
}

/** What one carrier's peer has reported. */
export class Reports {
  /** 4.5.1: a gateway may report ahead of its ASPAC ACK. Until then the latest word on each point code waits here. */
  readonly #earlyNews = new Map<number, { readonly news: News; readonly at: number }>();
  readonly #earlyCongestion = new Map<number, number>();
  /** Answers go to nodes that have no route set too. The latest report is the last. */
  readonly #others = new Map<number, { readonly news: News; readonly order: number }>();
  #order = 0;

  constructor(
    private readonly carrier: Carrier,
    private readonly routes: RouteTable,
  ) {}

  take(message: Report, early: boolean): void {
    const { carrier, routes } = this;
    const pointCodes = routes.covered(message.affectedPointCode);
    if (message.type === "DUPU") {
      if (message.userCause.user === SERVICE_INDICATOR_SCCP) routes.userPartUnavailable(carrier, pointCodes);
    } else if (message.type === "SCON") {
      // 3.4.4: networks without congestion levels give none.
      const level = Math.min(message.congestionIndications ?? 1, MAX_CONGESTION);
      if (early) for (const pointCode of pointCodes) this.#earlyCongestion.set(pointCode, level);
      else routes.congested(carrier, pointCodes, level);
    } else {
      const news = newsIn(message);
      this.#remember(message.affectedPointCode, news);
      if (early) for (const pointCode of pointCodes) this.#earlyNews.set(pointCode, { news, at: performance.now() });
      else routes.update(carrier, pointCodes, news);
    }
  }

  /**
   * The carrier has its routes now. Congestion comes first, so that no message slips out between the two. A DAVA from
   * before `since` is passed over: it would spare the point code its audit, and an inactive ASP may have missed a DUNA.
   */
  release(since: number): void {
    for (const [pointCode, level] of this.#earlyCongestion) this.routes.congested(this.carrier, [pointCode], level);
    for (const [pointCode, { news, at }] of this.#earlyNews) {
      if (at >= since || news !== "available") this.routes.update(this.carrier, [pointCode], news);
    }
    this.#earlyCongestion.clear();
    this.#earlyNews.clear();
  }

  clear(): void {
    this.#others.clear();
  }

  unavailable(pointCode: number): boolean {
    const state = this.routes.stateOf(this.carrier, pointCode);
    return state === undefined ? this.loss(pointCode) !== undefined : state === "unavailable";
  }

  /** The latest report that covers a point code, if it was DUNA. */
  loss(pointCode: number): "unavailable" | "unrouted" | undefined {
    // An OPC in M3UA has 32 bits, and a report can name only 24.
    if (this.#others.size === 0 || pointCode >= 2 ** 24) return undefined;
    const reports = rangesHolding(pointCode).flatMap((key) => this.#others.get(key) ?? []);
    const news = reports.sort((one, other) => other.order - one.order)[0]?.news;
    return isLoss(news) ? news : undefined;
  }

  #remember(affected: readonly MaskedPointCode[], news: News): void {
    for (const range of affected.slice(-MAX_REMEMBERED)) {
      const key = rangeKey(range);
      this.#others.delete(key);
      if (isLoss(news) || this.#others.size > 0) this.#others.set(key, { news, order: ++this.#order });
      const [oldest = key] = this.#others.keys();
      if (this.#others.size > MAX_REMEMBERED) this.#others.delete(oldest);
    }
  }
}

/** The rest of a range that holds `pointCode`: one smaller range for each of its wildcard bits. */
function around(pointCode: number, mask: number): MaskedPointCode[] {
  return Array.from({ length: mask }, (_, bit) => ({ mask: bit, pointCode: ((pointCode >> bit) ^ 1) << bit }));
}

/** 4.5.3. We relay nothing, so at most our own point code, of so many `bits`, is available through us. */
export function answerAudit(
  { affectedPointCode: asked }: Message<"DAUD">,
  own: { readonly pointCode: number; readonly bits: number; readonly available: boolean },
): Message<"DAVA" | "DUNA">[] {
  const { pointCode, bits, available } = own;
  const ours = available ? asked.filter((range) => covers([range], pointCode)) : [];
  const widest = ours.reduce((most, { mask }) => Math.max(most, Math.min(mask, bits)), 0);
  const others = [...around(pointCode, widest), ...asked.filter((range) => !available || !covers([range], pointCode))];
  const answers: Message<"DAVA" | "DUNA">[] = [];
  if (others.length > 0) answers.push({ type: "DUNA", affectedPointCode: others.slice(0, MAX_ANSWERED) });
  if (ours.length > 0) answers.push({ type: "DAVA", affectedPointCode: [{ mask: 0, pointCode }] });
  return answers;
}
