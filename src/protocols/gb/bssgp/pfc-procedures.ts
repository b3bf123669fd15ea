/** The Create and Delete BSS PFC procedures that wait for a BSS's answer. */
import { routingAreaOf } from "../../identity/area.js";
import type { Timer } from "../ns/timer.js";
import type { Bvc, CellTable } from "./cells.js";
import type { PacketFlow } from "./service.js";

export interface Procedure {
  readonly kind: "create" | "delete";
  readonly bvc: Bvc;
  readonly pfi: number;
  tlli: string;
  /** The answer may still come under the TLLI that the request had. */
  oldTlli: string | undefined;
  /** What is being created, or is to be once the deletion is over. */
  flow: PacketFlow | undefined;
  /** The ABQP of an unanswered request that this one replaced. */
  superseded: string | undefined;
  readonly t7: Timer;
}

/** 11.3.42: a TLLI names a mobile within a routing area. */
function nameOf(bvc: Bvc, tlli: string): string {
  return `${routingAreaOf(bvc.cell)} ${tlli}`;
}

export class Procedures {
  private readonly all = new Set<Procedure>();
  private readonly byMobile = new Map<string, Procedure[]>();

  constructor(
    private readonly table: CellTable,
    private readonly most: number,
  ) {}

  /** A procedure is void once its BVC has been reset, or while that is out of service. */
  isLive({ bvc }: Procedure): boolean {
    return this.table.usable(bvc.cell) === bvc;
  }

  /** Those of a mobile, in any cell of this BVC's routing area. */
  of(bvc: Bvc, tlli: string): Procedure[] {
    const found = this.all.size === 0 ? [] : (this.byMobile.get(nameOf(bvc, tlli)) ?? []);
    for (const procedure of found) if (!this.isLive(procedure)) this.end(procedure);
    return found.filter((procedure) => this.all.has(procedure));
  }

  find(bvc: Bvc, tlli: string, pfi: number): Procedure | undefined {
    return this.of(bvc, tlli).find((procedure) => procedure.pfi === pfi);
  }

  /** False if the table is full. */
  add(procedure: Procedure): boolean {
    if (this.all.size >= this.most) return false;
    this.all.add(procedure);
    for (const name of this.namesOf(procedure))
      this.byMobile.set(name, [...(this.byMobile.get(name) ?? []), procedure]);
    return true;
  }

  rename(procedure: Procedure, tlli: string): void {
    this.remove(procedure);
    procedure.oldTlli = procedure.tlli;
    procedure.tlli = tlli;
    this.add(procedure);
  }

  end(procedure: Procedure): void {
    procedure.t7.stop();
    this.remove(procedure);
  }

  clear(): void {
    for (const procedure of this.all) this.end(procedure);
  }

  private remove(procedure: Procedure): void {
    this.all.delete(procedure);
    for (const name of this.namesOf(procedure)) {
      const others = this.byMobile.get(name)?.filter((other) => other !== procedure) ?? [];
      if (others.length > 0) this.byMobile.set(name, others);
      else this.byMobile.delete(name);
    }
  }

  private namesOf({ bvc, tlli, oldTlli }: Procedure): string[] {
    return (oldTlli === undefined ? [tlli] : [tlli, oldTlli]).map((one) => nameOf(bvc, one));
  }
}
