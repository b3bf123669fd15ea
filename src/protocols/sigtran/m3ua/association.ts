import type { MtpPayload } from "../mtp.js";
import type { Connection } from "../transport/transport.js";
import type { AsState, ServerProcess } from "./application-server.js";
import {
  type Asp,
  type AspState,
  type AspStep,
  aimFor,
  aspStep,
  carriesTraffic,
  contextError,
  down,
  error,
  newAsp,
  overridden,
  pendingRequest,
} from "./asp.js";
import { claimsToBeError, decodeM3ua, encodeM3ua } from "./codec.js";
import { DataWriter, readPlainData, SERVICE_INDICATOR_SCCP } from "./data.js";
import { errorName, type M3uaError } from "./errors.js";
import { Heartbeat } from "./heartbeat.js";
import type { Message } from "./messages.js";
import { manageNetwork, type SsnmMessage } from "./network-management.js";
import type { AssociationOwner, SignallingPoint } from "./owner.js";
import { type ProtocolData, STATUSES, TRAFFIC_MODES } from "./parameters.js";
import type { Carrier } from "./route-table.js";

export type { AssociationOwner, LinkCounters, SignallingPoint } from "./owner.js";

/** How long a new association waits for the answer to DAUD, before it presumes that there will be none. */
const AUDIT_WAIT_MS = 250;
/** DATA on another stream can overtake ASPAC ACK (4.3.4.3). This many messages wait for it. */
const MAX_EARLY_DATA = 64;
/** 3.8.1: how much of an offending message an ERR quotes. */
const DIAGNOSTIC_BYTES = 40;
/** BEAT waits for the ASP to be up, so until then this many requests into silence show a dead peer. */
const MAX_SILENT_REQUESTS = 10;
/** How long shutdown waits for each of ASPIA ACK and ASPDN ACK. */
const SHUTDOWN_WAIT_MS = 500;

const AS_STATUSES = {
  "AS-INACTIVE": STATUSES.asInactive,
  "AS-ACTIVE": STATUSES.asActive,
  "AS-PENDING": STATUSES.asPending,
} as const;

/** M3UA on one connection: runs the ASP machine and its timers, and passes DATA both ways. */
export class Association implements Carrier, ServerProcess {
  readonly linkName: string;
  readonly accepted: boolean;
  /** Resolves with the reason once the connection has ended. */
  readonly closed: Promise<string>;
  aspIdentifier: number | undefined;
  /** What the peer was last told of its AS. */
  asState: AsState = "AS-DOWN";
  readonly #heartbeat: Heartbeat;
  #asp: Asp;
  #node: number | undefined;
  /** Present while the association carries traffic. */
  #writer: DataWriter | undefined;
  #early: ProtocolData[] = [];
  /** We ended the peer's traffic unasked. What it sent before it knew is taken until this time. */
  #graceEnd = 0;
  #silentRequests = 0;
  #ended = false;
  #failure: string | undefined;
  #ackTimer: NodeJS.Timeout | undefined;
  #auditWait: NodeJS.Timeout | undefined;
  #auditTimer: NodeJS.Timeout | undefined;
  #settled: (() => void) | undefined;

  constructor(
    readonly connection: Connection,
    private readonly point: SignallingPoint,
    private readonly owner: AssociationOwner,
  ) {
    const { settings } = owner;
    this.linkName = settings.name;
    this.accepted = settings.listen !== undefined;
    this.#asp = newAsp(settings, owner.blocked ? "ASP-INACTIVE" : "ASP-ACTIVE");
    this.#heartbeat = new Heartbeat(
      settings,
      () => this.#send({ type: "BEAT" }),
      (reason) => this.#fail(reason),
    );
    const [only, ...others] = point.routes.pointCodesOn(settings.name);
    this.#node = others.length === 0 ? only : undefined;
    this.closed = new Promise((resolve) => {
      // Deferred, so that the owner knows of this association before anything happens on it.
      queueMicrotask(() => this.#start(resolve));
    });
  }

  get state(): AspState {
    return this.#asp.own;
  }

  get peerState(): AspState {
    return this.#asp.peer;
  }

  get loadshare(): boolean {
    return this.#asp.peerMode === TRAFFIC_MODES.loadshare;
  }

  get overrides(): boolean {
    return this.#writer !== undefined && this.#asp.peerMode === TRAFFIC_MODES.override;
  }

  get node(): number | undefined {
    this.#node ??= this.point.routes.firstIn(this, "available");
    return this.#node;
  }

  /** Active, and past the first audit: whatever it reaches is known to be reachable. */
  get inService(): boolean {
    return this.#writer !== undefined && this.point.routes.firstIn(this, "auditing") === undefined;
  }

  transfer(dpc: number, sls: number, payload: MtpPayload): boolean {
    if (this.#writer === undefined) return false;
    // 1.4.7: stream 0 is for management. Only TCP, which has no streams, gets here with one.
    const { streams } = this.connection;
    const taken = this.#write(this.#writer.write(dpc, sls, payload), streams > 1 ? 1 + (sls % (streams - 1)) : 0);
    if (taken) this.owner.counters.dataSent++;
    else this.owner.counters.dataRefused++;
    return taken;
  }

  recoveryTime(pointCode: number): number {
    return this.owner.canRecover?.(pointCode) ? this.owner.settings.recoveryTimeout : 0;
  }

  recoveryEnded(pointCode: number, discarded: number): void {
    this.owner.counters.dataExpired += discarded;
    if (discarded > 0) this.owner.fault(`discarded ${discarded} DATA for point code ${pointCode}: no ASP took over`);
    this.owner.changed();
  }

  giveWayTo({ aspIdentifier }: ServerProcess): void {
    this.#manage(overridden(this.#asp, aspIdentifier));
  }

  notify(state: AsState): void {
    if (state === this.asState) return;
    this.asState = state;
    if (state === "AS-DOWN" || this.#asp.goal === "ASP-DOWN") return;
    this.#send({ type: "NTFY", status: AS_STATUSES[state], routingContext: this.#asp.routingContext });
  }

  block(blocked: boolean): void {
    this.#manage(aimFor(this.#asp, blocked ? "ASP-INACTIVE" : "ASP-ACTIVE"));
  }

  /** ASPIA, then ASPDN, then the end. A peer that does not answer holds it up only briefly. */
  async shutDown(): Promise<void> {
    for (const goal of ["ASP-INACTIVE", "ASP-DOWN"] as const) {
      if (this.state === "ASP-DOWN") break;
      this.#manage(aimFor(this.#asp, goal));
      if (this.#ackTimer === undefined) continue;
      await new Promise<void>((resolve) => {
        const limit = setTimeout(resolve, SHUTDOWN_WAIT_MS);
        this.#settled = () => resolve(clearTimeout(limit));
      });
    }
    this.close();
  }

  close(): void {
    this.#end();
    this.connection.close();
  }

  #fail(reason: string): void {
    this.#failure ??= reason;
    this.close();
  }

  #start(closed: (reason: string) => void): void {
    this.connection.start({
      message: (bytes, stream) => {
        try {
          if (this.point.tap?.on) this.point.tap.message("in", bytes, stream, this.connection);
          if (!this.#ended) this.#receive(bytes);
        } catch (cause) {
          this.owner.fault("a message was lost to an internal error", cause);
        }
      },
      closed: (reason) => {
        this.#end();
        closed(this.#failure ?? reason);
      },
    });
    if (this.connection.streams < 2 && this.owner.settings.transport !== "tcp") {
      this.#fail("the peer takes one stream only, and DATA may not use stream 0");
    }
    this.#request();
    this.#restartAckTimer();
  }

  #end(): void {
    this.#ended = true;
    this.#enter(down({ ...this.#asp, goal: "ASP-DOWN" }));
  }

  #receive(bytes: Buffer): void {
    const { routingContext, networkAppearance } = this.owner.settings;
    const data = this.#writer && readPlainData(bytes, routingContext, networkAppearance);
    if (data) {
      this.#deliver(data);
      return;
    }
    this.#silentRequests = 0;
    const message = decodeM3ua(bytes);
    if (typeof message === "string") this.#refuse(bytes, message);
    else this.#dispatch(message, bytes);
  }

  #dispatch(message: Message, bytes: Buffer): void {
    switch (message.type) {
      case "DATA":
        if (this.#isForUs(message)) this.#data(message.protocolData, bytes);
        break;
      case "ERR":
        this.owner.counters.errorsReceived++;
        this.owner.fault(`the peer sent ERR ${errorName(message.errorCode)}`);
        break;
      case "BEAT":
        this.#send({ ...message, type: "BEAT ACK" });
        break;
      case "BEAT ACK":
        this.#heartbeat.answered();
        break;
      case "DAUD":
      case "DAVA":
      case "DUNA":
      case "DRST":
      case "SCON":
      case "DUPU":
        if (this.#isForUs(message)) this.#networkManagement(message);
        break;
      // 4.4.1: the answer of a node without dynamic registration.
      case "REG REQ":
      case "REG RSP":
      case "DEREG REQ":
      case "DEREG RSP":
        this.#refuse(bytes, "unsupported-message-class");
        break;
      default:
        if (message.type === "ASPUP") this.aspIdentifier = message.aspIdentifier;
        this.#apply(aspStep(this.#asp, message));
    }
  }

  /** Answers with ERR if not. A routing context or network appearance is checked only if both ends give one. */
  #isForUs({ routingContext, networkAppearance }: SsnmMessage | Message<"DATA">): boolean {
    const { settings } = this.owner;
    const foreign =
      networkAppearance !== undefined && networkAppearance !== (settings.networkAppearance ?? networkAppearance);
    const refusal = foreign
      ? { ...error("invalid-network-appearance"), networkAppearance }
      : contextError(settings.routingContext, routingContext);
    if (refusal) this.#send(refusal);
    return refusal === undefined;
  }

  #data(data: ProtocolData, bytes: Buffer): void {
    if (this.state === "ASP-ACTIVE" || performance.now() < this.#graceEnd) this.#deliver(data);
    else if (pendingRequest(this.#asp)?.type === "ASPAC" && this.#early.length < MAX_EARLY_DATA) this.#early.push(data);
    else this.#refuse(bytes, "unexpected-message");
  }

  #networkManagement(message: SsnmMessage): void {
    for (const answer of manageNetwork(message, this, this.point)) this.#sendInContext(answer);
    this.owner.changed();
  }

  #deliver({ opc, dpc, si, sls, data }: ProtocolData): void {
    if (dpc !== this.point.pointCode || si !== SERVICE_INDICATOR_SCCP) {
      this.owner.counters.dataDiscarded++;
      this.owner.fault(
        `discarded DATA for point code ${dpc}, user part ${si}: we are ${this.point.pointCode}, SCCP (3)`,
      );
      return;
    }
    this.owner.counters.dataReceived++;
    if (this.point.routes.heard(this, opc)) this.owner.changed();
    this.point.user.transfer(opc, sls, data, this);
  }

  /** A step that we took ourselves. */
  #manage(step: AspStep): void {
    if (this.#ended) return;
    if (this.state === "ASP-ACTIVE" && step.asp.own === "ASP-INACTIVE") {
      this.#graceEnd = performance.now() + this.owner.settings.ackTimeout;
    }
    this.#apply(step);
  }

  #apply({ asp, send }: AspStep): void {
    for (const message of send) this.#send(message);
    if (asp !== this.#asp) this.#enter(asp);
  }

  #enter(asp: Asp): void {
    const before = this.#asp;
    this.#asp = asp;
    const request = pendingRequest(asp)?.type;
    if (request !== pendingRequest(before)?.type) this.#restartAckTimer();
    if (asp.own === "ASP-DOWN" && asp.peer === "ASP-DOWN") this.#heartbeat.stop();
    else this.#heartbeat.start();
    const early = request === "ASPAC" ? [] : this.#early.splice(0);
    if (carriesTraffic(asp) && !this.#writer) this.#activate();
    else if (!carriesTraffic(asp) && this.#writer) this.#deactivate();
    this.owner.changed();
    if (asp.own === "ASP-ACTIVE") for (const data of early) this.#deliver(data);
  }

  #activate(): void {
    const { pointCode, networkIndicator, routes } = this.point;
    const { networkAppearance, auditInterval } = this.owner.settings;
    this.#writer = new DataWriter(pointCode, networkIndicator, this.#asp.routingContext, networkAppearance);
    this.#auditTimer = setInterval(() => this.#audit(), auditInterval);
    this.#awaitAudit();
    // The NTFY goes ahead of any DATA that the new route sets free.
    if (this.#asp.role !== "initiator") this.notify("AS-ACTIVE");
    routes.add(this);
    this.#audit();
  }

  #awaitAudit(): void {
    clearTimeout(this.#auditWait);
    this.#auditWait = setTimeout(() => {
      this.point.routes.auditTimedOut(this);
      this.owner.changed();
    }, AUDIT_WAIT_MS);
  }

  routesAdded(): void {
    if (!this.point.routes.states(this).some(([pointCode]) => pointCode === this.#node)) this.#node = undefined;
    this.#awaitAudit();
    this.#audit();
  }

  #deactivate(): void {
    this.#writer = undefined;
    clearTimeout(this.#auditWait);
    clearInterval(this.#auditTimer);
    this.point.routes.remove(this);
  }

  #restartAckTimer(): void {
    clearInterval(this.#ackTimer);
    this.#ackTimer = pendingRequest(this.#asp) && setInterval(() => this.#request(), this.owner.settings.ackTimeout);
    if (this.#ackTimer === undefined) this.#settled?.();
  }

  #request(): void {
    const request = pendingRequest(this.#asp);
    if (request?.type === "ASPUP" && this.#silentRequests++ >= MAX_SILENT_REQUESTS) {
      this.#fail(`no answer to ${MAX_SILENT_REQUESTS} ASPUP`);
    } else if (request) this.#send(request);
  }

  /** 4.5.3. */
  #audit(): void {
    const affectedPointCode = this.point.routes.beginAudit(this).map((pointCode) => ({ mask: 0, pointCode }));
    if (affectedPointCode.length > 0) this.#sendInContext({ type: "DAUD", affectedPointCode });
  }

  #sendInContext(message: SsnmMessage | Message<"ERR">): void {
    const { networkAppearance } = this.owner.settings;
    this.#send({ ...message, networkAppearance, routingContext: this.#asp.routingContext });
  }

  #refuse(bytes: Buffer, reason: M3uaError): void {
    if (claimsToBeError(bytes)) this.owner.fault(`the peer sent a malformed ERR (${reason})`);
    else this.#send({ ...error(reason), diagnosticInformation: bytes.subarray(0, DIAGNOSTIC_BYTES) });
  }

  #send(message: Message): void {
    if (message.type === "ERR") {
      this.owner.counters.errorsSent++;
      this.owner.fault(`answered the peer with ERR ${errorName(message.errorCode)}`);
    }
    this.#write(encodeM3ua(message), 0);
  }

  #write(bytes: Buffer, stream: number): boolean {
    const taken = this.connection.send(bytes, stream);
    if (this.point.tap?.on && taken) this.point.tap.message("out", bytes, stream, this.connection);
    if (!taken && !this.#ended) this.#heartbeat.suspect();
    return taken;
  }
}
