/** One association in one application server: it carries that server's DATA, and audits its routes. */
import { type MtpPayload, transferAll } from "../mtp.js";
import { NETWORK_INDICATORS } from "../settings.js";
import type { AsState, ServerProcess } from "./application-server.js";
import { type Asp, type AspState, contextsOf, deactivate, type Place } from "./asp.js";
import { DataWriter } from "./data.js";
import { error } from "./errors.js";
import type { Message } from "./messages.js";
import { Reports } from "./network-management.js";
import type { AssociationOwner, SignallingPoint } from "./owner.js";
import { STATUSES, TRAFFIC_MODES } from "./parameters.js";
import type { Carrier } from "./route.js";

/** How long we wait for the answer to DAUD, before we presume that there will be none. */
const AUDIT_WAIT_MS = 250;

const AS_STATUSES = {
  "AS-INACTIVE": STATUSES.asInactive,
  "AS-ACTIVE": STATUSES.asActive,
  "AS-PENDING": STATUSES.asPending,
} as const;

/** What a membership has of its association. */
export interface Wire {
  readonly asp: Asp;
  readonly point: SignallingPoint;
  readonly owner: AssociationOwner;
  readonly aspIdentifier: number | undefined;
  writeData(bytes: Buffer, sls: number): boolean;
  /** Takes a step that the peer did not ask for. */
  manage(step: () => void): void;
}

export class Membership implements Carrier, ServerProcess {
  readonly linkName: string;
  readonly context: number | undefined;
  readonly registered: number | undefined;
  readonly accepted: boolean;
  readonly reports: Reports;
  /** What the peer was last told of its AS. */
  asState: AsState = "AS-DOWN";
  #node: number | undefined;
  /** Present while it carries traffic. */
  #writer: DataWriter | undefined;
  #audited = false;
  #auditWait: NodeJS.Timeout | undefined;
  #auditTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly place: Place,
    private readonly wire: Wire,
  ) {
    const { role, settings } = wire.asp;
    this.linkName = settings.name;
    this.context = place.context;
    this.accepted = role === "responder" || (role === "double" && settings.listen !== undefined);
    this.registered = role === "initiator" ? undefined : place.registered;
    this.reports = new Reports(this, wire.point.routes);
    this.#node = wire.point.routes.onlyNode(this);
  }

  get state(): AspState {
    const { peer } = this.wire.asp;
    if (!peer.up || !peer.places.includes(this.place)) return "ASP-DOWN";
    return this.place.active ? "ASP-ACTIVE" : "ASP-INACTIVE";
  }

  get mode(): number | undefined {
    return this.place.mode;
  }

  get loadshare(): boolean {
    return this.place.mode === TRAFFIC_MODES.loadshare;
  }

  get aspIdentifier(): number | undefined {
    return this.wire.aspIdentifier;
  }

  get node(): number | undefined {
    this.#node ??= this.wire.point.routes.firstIn(this, "available");
    return this.#node;
  }

  get carrying(): boolean {
    return this.#writer !== undefined;
  }

  /** Active, and past the first audit: whatever it reaches is known to be reachable. A peer added later does not end that. */
  get inService(): boolean {
    this.#audited ||= this.carrying && this.wire.point.routes.firstIn(this, "auditing") === undefined;
    return this.#audited;
  }

  /** Starts or ends the traffic, as the ASP's state now has it. */
  review(): void {
    const due = this.state === "ASP-ACTIVE" && this.wire.asp.carries(this.place);
    if (due && !this.carrying) this.#activate();
    else if (!due && this.carrying) this.#deactivate();
  }

  transfer(dpc: number, sls: number, payload: MtpPayload): boolean {
    return !this.reports.unavailable(dpc) && this.carry(dpc, sls, payload);
  }

  carry(dpc: number, sls: number, payload: MtpPayload): boolean {
    const writer = this.#writer;
    if (writer === undefined) return false;
    const { wire } = this;
    const parts = wire.asp.settings.xudt ? payload.extended?.() : undefined;
    if (parts) return transferAll(parts, (part) => wire.writeData(writer.write(dpc, sls, part), sls));
    return wire.writeData(writer.write(dpc, sls, payload), sls);
  }

  recoveryTime(pointCode: number): number {
    const { owner } = this.wire;
    return owner.canRecover?.(pointCode) ? owner.settings.recoveryTimeout : 0;
  }

  recoveryEnded(pointCode: number, discarded: number): void {
    const { owner } = this.wire;
    owner.counters.dataExpired += discarded;
    if (discarded > 0) owner.fault(`discarded ${discarded} DATA for point code ${pointCode}: no ASP took over`);
    owner.changed();
  }

  lossReported(pointCode: number): ReturnType<Carrier["lossReported"]> {
    return this.reports.loss(pointCode);
  }

  routesAdded(): void {
    if (this.#node !== undefined && !this.wire.point.routes.stateOf(this, this.#node)) this.#node = undefined;
    this.#audit();
  }

  /** 4.3.4.3. */
  giveWayTo({ aspIdentifier }: ServerProcess): void {
    this.#dismiss({ type: "NTFY", status: STATUSES.alternateAspActive, aspIdentifier, routingContext: this.#contexts });
  }

  refuseMode(): void {
    const routingContext = this.#contexts;
    this.#dismiss(error("unsupported-traffic-mode-type", routingContext), { type: "ASPIA ACK", routingContext });
  }

  notify(state: AsState): void {
    if (state === this.asState) return;
    this.asState = state;
    if (state !== "AS-DOWN") this.#tell({ type: "NTFY", status: AS_STATUSES[state] });
  }

  notifyFailureOf({ aspIdentifier }: ServerProcess): void {
    this.#tell({ type: "NTFY", status: STATUSES.aspFailure, aspIdentifier });
  }

  sendInContext(message: Message<"DAUD" | "DAVA" | "DUNA">): void {
    const { asp } = this.wire;
    asp.send({ ...message, networkAppearance: asp.settings.networkAppearance, routingContext: this.#contexts });
  }

  get #contexts(): number[] | undefined {
    return contextsOf([this.place]);
  }

  #tell(notification: Message<"NTFY">): void {
    const { asp } = this.wire;
    if (asp.goal !== "down") asp.send({ ...notification, routingContext: this.#contexts });
  }

  #dismiss(...messages: Message[]): void {
    this.wire.manage(() => {
      deactivate(this.place);
      messages.forEach(this.wire.asp.send);
    });
  }

  #activate(): void {
    const { point, asp } = this.wire;
    const { networkAppearance, networkIndicator, messagePriority, auditInterval } = asp.settings;
    const indicator = NETWORK_INDICATORS[networkIndicator ?? point.networkIndicator];
    this.#writer = new DataWriter(point.pointCode, indicator, this.#contexts, networkAppearance, messagePriority);
    this.#auditTimer = setInterval(() => this.#audit(), auditInterval);
    // The NTFY goes ahead of any DATA that the new route sets free.
    if (asp.role !== "initiator") this.notify("AS-ACTIVE");
    point.routes.add(this);
    this.reports.release(performance.now() - asp.settings.ackTimeout);
    this.#audit();
  }

  #deactivate(): void {
    this.#writer = undefined;
    this.#audited = false;
    clearTimeout(this.#auditWait);
    clearInterval(this.#auditTimer);
    this.reports.clear();
    this.wire.point.routes.remove(this);
  }

  /** 4.5.3. Each audit ends before the next begins. */
  #audit(): void {
    const { point, owner } = this.wire;
    if (!this.carrying) return;
    const affectedPointCode = point.routes.beginAudit(this).map((pointCode) => ({ mask: 0, pointCode }));
    if (affectedPointCode.length === 0) return;
    clearTimeout(this.#auditWait);
    this.#auditWait = setTimeout(
      () => {
        point.routes.endAudit(this);
        owner.changed();
      },
      Math.min(AUDIT_WAIT_MS, 0.9 * owner.settings.auditInterval),
    );
    this.sendInContext({ type: "DAUD", affectedPointCode });
  }
}
