/** What O&M has set. Each order has a stamp, and the latest wins, so any two copies of the table can be merged. */

/** A drained peer, a blocked M3UA link, a blocked NS-VC, this SGSN giving its mobiles to the rest of its pool. */
export const ORDER_KINDS = ["drain", "link", "nsvc", "offload"] as const;
export type OrderKind = (typeof ORDER_KINDS)[number];

export const MAX_STANDING_ORDERS = 2048;
/** Past this, the oldest of the lifted orders are forgotten. */
const MAX_ORDERS = 2 * MAX_STANDING_ORDERS;

/** A drain that does not wait for the VLR's subscribers to update by themselves. */
export interface Offload {
  /** Mobiles that are asked to move, each second. */
  readonly rate: number;
  readonly startedAt: number;
  /** The VLR's associations at that time. */
  readonly initial: number;
}

export interface Order {
  /** A lifted order is kept, so that an older copy cannot bring it back. */
  readonly stands: boolean;
  /** When it was given, but always later than the order that it replaced. */
  readonly at: number;
  readonly offload?: Offload;
}

/** By `orderKey`. */
export type OrderTable = Readonly<Record<string, Order>>;

export function orderKey(kind: OrderKind, subject: string): string {
  return `${kind} ${subject}`;
}

export function parseOrderKey(key: string): { kind: OrderKind; subject: string } {
  const space = key.indexOf(" ");
  return { kind: key.slice(0, space) as OrderKind, subject: key.slice(space + 1) };
}

export function stampAfter(replaced: Order | undefined, now: number): number {
  return Math.max(now, (replaced?.at ?? 0) + 1);
}

function outranks(order: Order, other: Order | undefined): boolean {
  return other === undefined || order.at > other.at || (order.at === other.at && order.stands && !other.stands);
}

/** Every instance must forget the same ones, or they would put back each other's for ever. */
function trimmed(table: OrderTable): OrderTable {
  const rows = Object.entries(table);
  if (rows.length <= MAX_ORDERS) return table;
  rows.sort(([aKey, a], [bKey, b]) => Number(b.stands) - Number(a.stands) || b.at - a.at || (aKey < bKey ? -1 : 1));
  return Object.fromEntries(rows.slice(0, MAX_ORDERS));
}

/** `table` itself, if `other` adds nothing to it. */
export function merged(table: OrderTable, other: OrderTable): OrderTable {
  const news = Object.entries(other).filter(([key, order]) => outranks(order, table[key]));
  if (news.length === 0) return table;
  const next = trimmed({ ...table, ...Object.fromEntries(news) });
  return news.some(([key, order]) => next[key] === order) ? next : table;
}
