/** The NSEs and their cells, as BVC resets have taught them (TS 48.018 5.4.1). */
import { locationAreaOf, routingAreaOf } from "../../identity/area.js";
import { Timer } from "../ns/timer.js";
import type { Clock } from "./clock.js";
import type { FlowControl } from "./flow-control.js";

export const SIGNALLING_BVCI = 0;
export const PTM_BVCI = 1;

export interface Nse {
  readonly nsei: number;
  available: boolean;
  /** A reset of the signalling BVC has been completed. */
  synchronised: boolean;
  /** The features that both ends have (8.4.1). */
  features: number;
  /** Runs while our BVC-RESET of the signalling BVC waits for its answer. */
  readonly t2: Timer;
  readonly bvcs: Map<number, Bvc>;
}

export interface Bvc {
  readonly nse: Nse;
  readonly bvci: number;
  readonly cell: string;
  /** The cell as an UL-UNITDATA names it. */
  readonly cellElement: Uint8Array;
  readonly flow: FlowControl;
  blocked: boolean;
  readonly t2: Timer;
}

export type CellState = "unblocked" | "blocked" | "resetting" | "unavailable";

export function stateOf(bvc: Bvc): CellState {
  if (!bvc.nse.available) return "unavailable";
  if (bvc.t2.running) return "resetting";
  return bvc.blocked ? "blocked" : "unblocked";
}

export class CellTable {
  /** The Network Service bounds these. */
  readonly nses = new Map<number, Nse>();
  readonly cells = new Map<string, Bvc>();
  /** For each routing area and location area, how many cells each NSE has in it. */
  private readonly areas = new Map<string, Map<Nse, number>>();

  constructor(
    private readonly maxCells: number,
    private readonly clock: Clock,
  ) {}

  nse(nsei: number): Nse {
    let nse = this.nses.get(nsei);
    if (nse === undefined) {
      const t2 = new Timer(this.clock.after);
      nse = { nsei, available: true, synchronised: false, features: 0, t2, bvcs: new Map() };
      this.nses.set(nsei, nse);
    }
    return nse;
  }

  /** The cell's BVC, if it may carry traffic. */
  usable(cell: string): Bvc | undefined {
    const bvc = this.cells.get(cell);
    return bvc !== undefined && stateOf(bvc) === "unblocked" ? bvc : undefined;
  }

  /** The available NSEs with a cell in a routing area or location area. Without an area, all that are available. */
  serving(area?: string): Nse[] {
    const nses = area === undefined ? this.nses.values() : (this.areas.get(area)?.keys() ?? []);
    return [...nses].filter((nse) => nse.available);
  }

  /** The available NSEs that have named no cell and are not being reset. Any area may be theirs. */
  withoutCells(): Nse[] {
    return this.serving().filter((nse) => nse.bvcs.size === 0 && !nse.t2.running);
  }

  /** Replaces whatever had its BVCI or its cell. False if the table is full. */
  add(bvc: Bvc): boolean {
    this.remove(bvc.nse.bvcs.get(bvc.bvci));
    this.remove(this.cells.get(bvc.cell));
    if (this.cells.size >= this.maxCells) return false;
    bvc.nse.bvcs.set(bvc.bvci, bvc);
    this.cells.set(bvc.cell, bvc);
    this.count(bvc, 1);
    return true;
  }

  remove(bvc: Bvc | undefined): void {
    if (bvc === undefined) return;
    bvc.t2.stop();
    bvc.flow.discard();
    bvc.nse.bvcs.delete(bvc.bvci);
    this.cells.delete(bvc.cell);
    this.count(bvc, -1);
  }

  /** Ends the NSE's procedures, and forgets its cells. */
  clear(nse: Nse): void {
    nse.t2.stop();
    for (const bvc of nse.bvcs.values()) this.remove(bvc);
  }

  private count({ nse, cell }: Bvc, change: number): void {
    for (const area of [routingAreaOf(cell), locationAreaOf(cell)]) {
      const counts = this.areas.get(area) ?? new Map<Nse, number>();
      const count = (counts.get(nse) ?? 0) + change;
      if (count > 0) counts.set(nse, count);
      else counts.delete(nse);
      if (counts.size > 0) this.areas.set(area, counts);
      else this.areas.delete(area);
    }
  }
}
