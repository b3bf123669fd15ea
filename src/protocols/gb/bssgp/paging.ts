/** TS 48.018 7.1: PAGING-CS and PAGING-PS, with the null routing areas of TS 29.018 5.3. */
import { routingAreaOf } from "../../identity/area.js";
import { type Nse, SIGNALLING_BVCI } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Entity } from "./entity.js";
import { agreed } from "./features.js";
import { resetIfMissed } from "./reset.js";
import type { Paging, PagingArea } from "./service.js";

/** 7.1 and 11.3.28: best effort, signalling, RLC unacknowledged mode, high priority. */
const PAGING_QOS = "000028";

type Scope = Pick<Pdu<"PAGING-CS">, "bvci" | "locationArea" | "routingArea" | "bssAreaIndication">;

interface Target {
  readonly nse: Nse;
  readonly scope: Scope;
}

function locationAreaAround(routingArea: string): string {
  return routingArea.slice(0, routingArea.lastIndexOf("-"));
}

export class Pager {
  /** By location area. */
  private readonly nullAreas = new Map<string, string[]>();

  constructor(
    private readonly entity: Entity,
    nullRoutingAreas: readonly string[],
  ) {
    for (const routingArea of new Set(nullRoutingAreas)) {
      const locationArea = locationAreaAround(routingArea);
      this.nullAreas.set(locationArea, [...(this.nullAreas.get(locationArea) ?? []), routingArea]);
    }
  }

  page(paging: Paging, area: PagingArea): number {
    const { entity } = this;
    const cs = paging.domain === "cs";
    let sent = 0;
    const known = this.targets(area, cs);
    if (known.length === 0 && this.servedElsewhere(area)) return 1;
    const targets = known.length > 0 ? known : this.lastResort(area);
    for (const { nse, scope } of targets) {
      if (entity.send(nse, scope.bvci ?? SIGNALLING_BVCI, this.pdu(paging, nse, scope))) sent++;
    }
    for (const { nse } of targets) resetIfMissed(entity, nse);
    entity.counters[cs ? "pagingCs" : "pagingPs"] += sent;
    if (sent === 0) entity.counters.pagingNowhere++;
    return sent;
  }

  private servedElsewhere(area: PagingArea): boolean {
    const { elsewhere } = this.entity;
    if (!("locationAreas" in area))
      return elsewhere.serves("cell" in area ? routingAreaOf(area.cell) : area.routingArea);
    return area.locationAreas.length === 0
      ? elsewhere.serves()
      : area.locationAreas.some((one) => elsewhere.serves(one));
  }

  private pdu(paging: Paging, nse: Nse, scope: Scope): Pdu {
    const { imsi, drx, tlli, channelNeeded, emlppPriority, tmsi, globalCnId, ptmsi } = paging;
    if (paging.domain === "ps") {
      const flow = agreed(nse, "pfc") ? { pfi: paging.pfi, abqp: paging.abqp } : undefined;
      return { type: "PAGING-PS", imsi, drxParameters: drx, ...scope, ...flow, qosProfile: PAGING_QOS, ptmsi };
    }
    const drxParameters = drx ?? this.entity.limits.defaultDrx;
    return { type: "PAGING-CS", imsi, drxParameters, ...scope, tlli, channelNeeded, emlppPriority, tmsi, globalCnId };
  }

  private targets(area: PagingArea, cs: boolean): Target[] {
    if ("cell" in area) {
      const bvc = this.entity.table.usable(area.cell);
      if (bvc === undefined && this.entity.elsewhere.serves(area.cell)) return [];
      // A mobile whose cell is out of service will have chosen another.
      if (bvc === undefined) return this.targets({ routingArea: routingAreaOf(area.cell) }, cs);
      return [{ nse: bvc.nse, scope: { bvci: bvc.bvci } }];
    }
    if ("routingArea" in area) {
      const { routingArea } = area;
      const own = this.within(routingArea, { routingArea });
      if (!cs) return own;
      const isNew = ({ nse, scope }: Target): boolean =>
        scope.routingArea !== routingArea || !own.some((target) => target.nse === nse);
      return [...own, ...this.inNullAreas(locationAreaAround(routingArea)).filter(isNew)];
    }
    if (area.locationAreas.length === 0) return this.within(undefined, { bssAreaIndication: 0 });
    return [...new Set(area.locationAreas)].flatMap((locationArea) => {
      // Paging a location area takes in its null routing areas.
      const targets = this.within(locationArea, { locationArea });
      return cs && targets.length === 0 ? this.inNullAreas(locationArea) : targets;
    });
  }

  private within(area: string | undefined, scope: Scope): Target[] {
    return this.entity.table.serving(area).map((nse) => ({ nse, scope }));
  }

  /** An area that no NSE is known to serve may be that of one whose cells we lost with a reset. */
  private lastResort(area: PagingArea): Target[] {
    const scopes: Scope[] =
      "locationAreas" in area
        ? area.locationAreas.map((locationArea) => ({ locationArea }))
        : [{ routingArea: "cell" in area ? routingAreaOf(area.cell) : area.routingArea }];
    return this.entity.table.withoutCells().flatMap((nse) => scopes.map((scope) => ({ nse, scope })));
  }

  /** Cells without GPRS have no BVC. Their NSEs are taken to be those of the location area or, without any, all. */
  private inNullAreas(locationArea: string): Target[] {
    return (this.nullAreas.get(locationArea) ?? []).flatMap((routingArea) => {
      const targets = this.within(locationArea, { routingArea });
      const known = targets.length > 0 || this.entity.elsewhere.serves(locationArea);
      return known ? targets : this.within(undefined, { routingArea });
    });
  }
}
