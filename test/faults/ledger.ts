/** What the node has promised, and the check of its records against that. */
import { cellIn } from "./sgsn.js";

/** A location update is named by its location area code, which no subscriber uses twice. */
export type Change = number | "detach" | "delete";

/**
 * Answers on different connections have no order. One that was asked for before a reset, and follows it this closely
 * on another connection, may have left before it.
 */
export const CROSSING_MS = 250;

export interface Stored {
  readonly state?: string;
  readonly cell?: string;
}

/** When something arrived, and from which instance. It came by Gs, unless `rest` is set. */
export interface Arrival {
  readonly at: number;
  readonly instance: number;
  readonly rest?: boolean;
}

export interface Reset extends Arrival {
  /** The acknowledgements that came after it, of changes that were asked for before it. */
  readonly stragglers: Arrival[];
}

interface Promised {
  readonly what: string;
  keptBy(record: Stored | undefined): boolean;
  /** How many resets had come before it. */
  readonly resets: number;
  readonly crossed?: boolean;
}

interface Entry {
  promised: Promised;
  /** The change that has had no answer, and so may be applied or not. */
  open?: { readonly change: Change; readonly resets: number };
  /** A change that the node has said it did not apply. */
  refused?: Change;
}

export interface Verdicts {
  present: number;
  /** Gone or in Gs-NULL, and acknowledged before a reset. */
  announced: number;
  /** The same, but the acknowledgement crossed the reset. */
  crossed: number;
  readonly lost: string[];
}

const isNull = (record: Stored | undefined): boolean => (record?.state ?? "Gs-NULL") === "Gs-NULL";
const nameOf = (change: Change): string => (typeof change === "number" ? `update in ${cellIn(change)}` : change);
export const described = (record: Stored | undefined): string =>
  record ? `${record.state} ${record.cell}` : "nothing";

/** An SGSN's update has the new cell from its request on, whatever comes of it. */
export function begun(record: Stored | undefined, change: Change): boolean {
  if (change === "delete") return record === undefined;
  return change === "detach" ? isNull(record) : record?.cell === cellIn(change);
}

function done(record: Stored | undefined, change: Change): boolean {
  return begun(record, change) && (typeof change !== "number" || record.state === "Gs-ASSOCIATED");
}

export class Ledger {
  acknowledgements = 0;
  readonly resets: Reset[] = [];
  readonly #entries = new Map<string, Entry>();

  get imsis(): string[] {
    return [...this.#entries.keys()];
  }

  openChange(imsi: string): Change | undefined {
    return this.#entries.get(imsi)?.open?.change;
  }

  reset(arrival: Arrival): void {
    this.resets.push({ ...arrival, stragglers: [] });
  }

  sent(imsi: string, change: Change): void {
    const { promised = this.#asRead(undefined) } = this.#entries.get(imsi) ?? {};
    this.#entries.set(imsi, { promised, open: { change, resets: this.resets.length } });
  }

  /** An SGSN has told the VLR of the open change, so it must have stored its beginning. */
  passedOn(imsi: string, arrival: Arrival): void {
    this.#promise(imsi, arrival, "was passed on", begun);
  }

  acknowledged(imsi: string, arrival: Arrival): void {
    this.#promise(imsi, arrival, "was acknowledged", done).open = undefined;
    this.acknowledgements++;
  }

  /** The node has refused the open change, or has failed it and then shown a record without it. */
  refused(imsi: string): void {
    const entry = this.#entries.get(imsi);
    [entry.refused, entry.open] = [entry.open.change, undefined];
  }

  judge(records: ReadonlyMap<string, Stored>): Verdicts {
    const verdicts: Verdicts = { present: 0, announced: 0, crossed: 0, lost: [] };
    for (const [imsi, { promised, open, refused }] of this.#entries) {
      const record = records.get(imsi);
      if (promised.keptBy(record) || (open && begun(record, open.change))) verdicts.present++;
      else if (isNull(record) && promised.resets < this.resets.length) verdicts.announced++;
      else if (isNull(record) && promised.crossed) verdicts.crossed++;
      else {
        const late = refused && begun(record, refused) ? `its ${nameOf(refused)} had failed for good, ` : "";
        verdicts.lost.push(`${imsi}: ${promised.what}, ${late}and the node has ${described(record)}`);
      }
    }
    return verdicts;
  }

  /** What an audit has read is promised from then on. Gives the subscribers that are stored and can take a change. */
  carryOver(records: ReadonlyMap<string, Stored>): string[] {
    const free: string[] = [];
    for (const [imsi, { open, refused }] of this.#entries) {
      const record = records.get(imsi);
      const doubtful = open !== undefined || refused !== undefined;
      // An update that waits for T6-1 is left as it is. One in doubt rests for a round, so that a late effect shows.
      if (open && record?.state === "LA-UPDATE-REQUESTED") continue;
      if (!record && !doubtful) this.#entries.delete(imsi);
      else this.#entries.set(imsi, { promised: this.#asRead(record) });
      if (record && !doubtful) free.push(imsi);
    }
    return free;
  }

  #asRead(read: Stored | undefined): Promised {
    const keptBy = (record: Stored | undefined): boolean => described(record) === described(read);
    return { what: `it was read as ${described(read)}`, keptBy, resets: this.resets.length };
  }

  #promise(imsi: string, arrival: Arrival, how: string, shows: typeof done): Entry {
    const entry = this.#entries.get(imsi);
    const { change, resets } = entry.open;
    const overtaking = this.resets.slice(resets);
    for (const { stragglers } of overtaking) stragglers.push(arrival);
    const beside = ({ instance }: Reset): boolean => arrival.rest || instance !== arrival.instance;
    entry.promised = {
      what: `its ${nameOf(change)} ${how}`,
      keptBy: (record) => shows(record, change),
      resets: this.resets.length,
      crossed: overtaking.some((reset) => beside(reset) && arrival.at - reset.at < CROSSING_MS),
    };
    return entry;
  }
}
