import { formatPointCode, POINT_CODE_BITS } from "../point-code.js";
import type { Connection } from "../transport/transport.js";
import { Asp, type AspState, type Goal, MAX_CONTEXTS, type Place, placesNamed, stateOf, type Urgency } from "./asp.js";
import { claimsToBeError, decodeM3ua, encodeM3ua } from "./codec.js";
import { readPlainData, SERVICE_INDICATOR_SCCP } from "./data.js";
import { ERROR_CODES, error, errorName, type M3uaError } from "./errors.js";
import { Heartbeat } from "./heartbeat.js";
import { Membership, type Wire } from "./membership.js";
import type { Message } from "./messages.js";
import { answerAudit, type Report } from "./network-management.js";
import { aimFor, answered, awaitsActivation, pendingRequests, startOver } from "./own-asp.js";
import type { AssociationOwner, SignallingPoint } from "./owner.js";
import type { ProtocolData } from "./parameters.js";
import { requested } from "./peer-asp.js";
import {
  deregistrationAnswered,
  deregistrationRequested,
  registrationAnswered,
  registrationRequested,
} from "./registration.js";
import { Requests } from "./requests.js";

/** DATA on another stream can overtake ASPAC ACK (4.3.4.3). This many messages wait for it, each for T(ack). */
const MAX_EARLY_DATA = 64;
/** 3.8.1: how much of an offending message an ERR quotes. */
const DIAGNOSTIC_BYTES = 40;
/** How long shutdown waits for each of ASPIA ACK, DEREG RSP and ASPDN ACK. */
const SHUTDOWN_WAIT_MS = 500;

type Addressed = Report | Message<"DATA" | "DAUD">;

interface EarlyData {
  readonly place: Place;
  readonly data: ProtocolData;
  readonly at: number;
}

/** M3UA on one connection: hands each message to the procedure that it belongs to, and passes DATA both ways. */
export class Association implements Wire {
  readonly asp: Asp;
  /** Resolves with the reason once the connection has ended. */
  readonly closed: Promise<string>;
  aspIdentifier: number | undefined;
  /** One for each place that our DATA may be addressed to. */
  memberships: readonly Membership[] = [];
  /** The peer has sent some M3UA. */
  spoken = false;
  readonly #heartbeat: Heartbeat;
  readonly #requests: Requests;
  /** Our only place and its membership, while that carries traffic. Its DATA is read without the tables. */
  #sole: { readonly place: Place; readonly membership: Membership } | undefined;
  #early: EarlyData[] = [];
  /** We ended the peer's traffic unasked. What it sent before it knew is taken until this time. */
  #graceEnd = 0;
  /** The code of the latest ERR that came while a request was outstanding. */
  #refusal: number | undefined;
  #ended = false;
  #failure: string | undefined;

  constructor(
    readonly connection: Connection,
    readonly point: SignallingPoint,
    readonly owner: AssociationOwner,
  ) {
    const { settings } = owner;
    const send = (message: Message): void => this.#send(message);
    const dead = (reason: string): void => this.#fail(reason);
    this.asp = new Asp(settings, owner.blocked ? "inactive" : "active", send);
    this.#heartbeat = new Heartbeat(settings, () => send({ type: "BEAT" }), dead);
    this.#requests = new Requests(settings, {
      pending: () => pendingRequests(this.asp, point.pointCode),
      trouble: (detail) => owner.trouble(detail),
      stalled: () => this.manage(() => startOver(this.asp, this.#refusal === ERROR_CODES["unexpected-message"])),
      send,
      dead,
    });
    this.closed = new Promise((resolve) => {
      // Deferred, so that the owner knows of this association before anything happens on it.
      queueMicrotask(() => this.#start(resolve));
    });
  }

  get state(): AspState {
    return stateOf(this.asp.own);
  }

  get inService(): boolean {
    return this.memberships.some(({ inService }) => inService);
  }

  writeData(bytes: Buffer, sls: number): boolean {
    // 1.4.7: stream 0 is for management. Only TCP, which has no streams, gets here with one.
    const { streams } = this.connection;
    const taken = this.#write(bytes, streams > 1 ? 1 + (sls % (streams - 1)) : 0);
    if (taken) this.owner.counters.dataSent++;
    else this.owner.counters.dataRefused++;
    return taken;
  }

  manage(step: () => void): void {
    if (this.#ended) return;
    const active = this.asp.own.places.filter((place) => place.active);
    step();
    if (active.some((place) => !place.active)) this.#graceEnd = performance.now() + this.owner.settings.ackTimeout;
    this.#review("now");
  }

  block(blocked: boolean): void {
    this.manage(() => aimFor(this.asp, blocked ? "inactive" : "active"));
  }

  /** ASPIA, DEREG REQ, ASPDN, then the end. A peer that does not answer holds it up only briefly. */
  async shutDown(): Promise<void> {
    const goals: Goal[] = this.owner.settings.register ? ["inactive", "deregistered", "down"] : ["inactive", "down"];
    for (const goal of goals) {
      if (this.state === "ASP-DOWN") break;
      this.manage(() => aimFor(this.asp, goal));
      if (this.#requests.outstanding) await this.#requests.settled(SHUTDOWN_WAIT_MS);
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
          if (!this.#ended) this.#receive(bytes, stream);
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
    this.#review("now");
  }

  #end(): void {
    const failed = this.asp.goal === "down" ? [] : this.memberships.filter(({ state }) => state !== "ASP-DOWN");
    this.#ended = true;
    this.asp.goal = "down";
    this.asp.down();
    this.#review("later");
    for (const membership of failed) this.owner.servers?.failed(membership);
  }

  #receive(bytes: Buffer, stream: number): void {
    const { networkAppearance, acceptStream0 } = this.owner.settings;
    // 1.4.7.
    const streamIsRight = stream > 0 || this.connection.streams === 1 || acceptStream0 === true;
    const sole = streamIsRight ? this.#sole : undefined;
    const data = sole && readPlainData(bytes, sole.place.context, networkAppearance);
    if (data) {
      this.#deliver(data, sole.membership);
      return;
    }
    this.spoken = true;
    this.#requests.heard();
    const message = decodeM3ua(bytes);
    if (typeof message === "string") this.#refuse(bytes, message);
    else if (message.type === "DATA" && !streamIsRight) this.#refuse(bytes, "invalid-stream-identifier");
    else this.#dispatch(message, bytes);
  }

  #dispatch(message: Message, bytes: Buffer): void {
    switch (message.type) {
      case "BEAT":
        this.#send({ ...message, type: "BEAT ACK" });
        break;
      case "BEAT ACK":
        this.#heartbeat.answered();
        break;
      case "DATA":
      case "DAUD":
      case "DAVA":
      case "DUNA":
      case "DRST":
      case "SCON":
      case "DUPU":
        this.#addressed(message, bytes);
        break;
      case "REG REQ":
      case "REG RSP":
      case "DEREG REQ":
      case "DEREG RSP":
        this.#registration(message, bytes);
        break;
      case "ASPUP":
      case "ASPDN":
      case "ASPAC":
      case "ASPIA":
        if (message.type === "ASPUP") this.aspIdentifier = message.aspIdentifier;
        this.#review(requested(this.asp, message, (place) => this.#modeOf(place)));
        break;
      default: {
        if (message.type === "ERR") this.#refusedWith(message);
        this.#review(answered(this.asp, message));
      }
    }
  }

  #refusedWith({ errorCode }: Message<"ERR">): void {
    const { outstanding } = this.#requests;
    const detail = `the peer sent ERR ${errorName(errorCode)}`;
    this.owner.counters.errorsReceived++;
    this.#requests.refused();
    this.#refusal = outstanding ? errorCode : undefined;
    if (outstanding) this.owner.trouble(detail, `in answer to ${outstanding}`);
    else this.owner.fault(detail);
  }

  #modeOf(place: Place): number | undefined {
    const membership = this.memberships.find((each) => each.place === place) ?? new Membership(place, this);
    return this.owner.servers?.modeOf(membership) ?? (place.active ? place.mode : undefined);
  }

  #registration(message: Message<"REG REQ" | "REG RSP" | "DEREG REQ" | "DEREG RSP">, bytes: Buffer): void {
    const { asp, point, owner } = this;
    const { pointCode } = point;
    const isRequest = message.type === "REG REQ" || message.type === "DEREG REQ";
    // 4.4.1: the answer of a node that does not play that part.
    if (isRequest ? asp.role === "initiator" : !owner.settings.register)
      this.#refuse(bytes, "unsupported-message-class");
    else if (!asp.peer.up) this.#refuse(bytes, "unexpected-message");
    else if (message.type === "DEREG REQ") deregistrationRequested(asp, message);
    else if (message.type === "DEREG RSP") deregistrationAnswered(asp);
    else if (message.type === "REG REQ") {
      registrationRequested(asp, message, {
        pointCode,
        peers: point.routes.peersOn(owner.settings.name),
        modeOf: (place) => this.#modeOf(place),
        refused: (code, status) => {
          const key = code === undefined ? "no point code" : `point code ${formatPointCode(code, point.variant)}`;
          owner.trouble(`refused to register ${key}: ${status}`);
        },
      });
    } else {
      const refusal = registrationAnswered(asp, message, pointCode);
      if (refusal) {
        this.#requests.refused();
        owner.trouble(`the peer refused to register our point code: ${refusal}`);
      }
    }
    this.#review(message.type === "REG RSP" ? "now" : "later");
  }

  /** A routing context or network appearance is checked only if both ends give one. */
  #addressed(message: Addressed, bytes: Buffer): void {
    const { routingContext, networkAppearance } = message;
    const { own, settings } = this.asp;
    const places = placesNamed(own, routingContext);
    if (networkAppearance !== undefined && networkAppearance !== (settings.networkAppearance ?? networkAppearance)) {
      this.#send({ ...error("invalid-network-appearance"), networkAppearance });
    } else if (places.length === 0 && routingContext) {
      this.#send(error("invalid-routing-context", routingContext.slice(0, MAX_CONTEXTS)));
    } else if (message.type === "DATA") this.#data(message.protocolData, places, bytes);
    else if (!own.up) this.#refuse(bytes, "unexpected-message");
    else if (message.type === "DAUD") this.#audited(message, places);
    // 3.4.5: a user part is unavailable at one point code, never at a range.
    else if (message.type === "DUPU" && message.affectedPointCode.some(({ mask }) => mask > 0)) {
      this.#refuse(bytes, "invalid-parameter-value");
    } else this.#reported(message, places);
  }

  /** In a double exchange the peer names our contexts, and they all lead to each of its own. */
  #membershipsOf(places: readonly Place[]): readonly Membership[] {
    return this.memberships.filter(({ place }) => this.asp.role === "double" || places.includes(place));
  }

  #data(data: ProtocolData, places: readonly Place[], bytes: Buffer): void {
    const active = places.filter((place) => place.active);
    const awaited = places.find((place) => awaitsActivation(this.asp, place));
    if (active.length > 0) this.#deliverIn(data, active);
    else if (performance.now() < this.#graceEnd) this.#deliverIn(data, places);
    else if (awaited && this.#freshEarlyData().length < MAX_EARLY_DATA) {
      this.#early.push({ place: awaited, data, at: performance.now() });
    } else this.#refuse(bytes, "unexpected-message");
  }

  /** What has waited longer belongs to an earlier spell of traffic, and its sender has moved on. */
  #freshEarlyData(): readonly EarlyData[] {
    const since = performance.now() - this.owner.settings.ackTimeout;
    const held = this.#early.length;
    this.#early = this.#early.filter(({ at }) => at >= since);
    const stale = held - this.#early.length;
    if (stale > 0) this.owner.fault(`discarded ${stale} DATA that came while we were not active`);
    return this.#early;
  }

  #audited(message: Message<"DAUD">, places: readonly Place[]): void {
    const { pointCode, variant } = this.point;
    const own = { pointCode, bits: POINT_CODE_BITS[variant], available: this.asp.goal === "active" };
    const [membership] = this.#membershipsOf(places);
    for (const answer of answerAudit(message, own)) membership?.sendInContext(answer);
  }

  /** An ASP that is inactive has no say. A gateway has from when we ask it for traffic (4.5.1). */
  #reported(message: Report, places: readonly Place[]): void {
    const expected = (place: Place): boolean => place.active || awaitsActivation(this.asp, place);
    for (const membership of this.#membershipsOf(places.filter(expected))) {
      if (membership.carrying || !membership.accepted) membership.reports.take(message, !membership.carrying);
    }
    this.owner.changed();
  }

  #deliverIn(data: ProtocolData, places: readonly Place[]): void {
    const candidates = this.#membershipsOf(places);
    const membership = candidates.find((each) => this.point.routes.stateOf(each, data.opc)) ?? candidates[0];
    if (membership) this.#deliver(data, membership);
  }

  #deliver({ opc, dpc, si, sls, data }: ProtocolData, membership: Membership): void {
    const { point, owner } = this;
    if (dpc !== point.pointCode || si !== SERVICE_INDICATOR_SCCP) {
      owner.counters.dataDiscarded++;
      owner.fault(`discarded DATA for point code ${dpc}, user part ${si}: we are ${point.pointCode}, SCCP (3)`);
      return;
    }
    owner.counters.dataReceived++;
    if (point.routes.heard(membership, opc)) owner.changed();
    point.user.transfer(opc, sls, data, membership);
    // Only now, since SCCP may have found that the message was relayed for a node that we know.
    if (membership.accepted && point.routes.spoke(membership, opc)) owner.changed();
  }

  /** Brings the timers, the routes and the owner into line with the ASPs' state. It may be entered again meanwhile. */
  #review(urgency: Urgency): void {
    const { asp } = this;
    const before = this.memberships;
    const memberOf = (place: Place): Membership =>
      before.find((each) => each.place === place) ?? new Membership(place, this);
    this.memberships = asp.peer.places.map(memberOf);
    this.#sole = undefined;
    this.#requests.review(urgency);
    if (asp.own.up || asp.peer.up) this.#heartbeat.start();
    else this.#heartbeat.stop();
    for (const membership of new Set([...this.memberships, ...before])) membership.review();
    const [place, other] = asp.own.places;
    const [membership, another] = this.memberships;
    if (place?.active && membership?.carrying && !other && !another) this.#sole = { place, membership };
    this.owner.changed();
    const early = this.#freshEarlyData();
    this.#early = early.filter((each) => asp.own.places.includes(each.place) && awaitsActivation(asp, each.place));
    for (const each of early) if (each.place.active) this.#deliverIn(each.data, [each.place]);
  }

  #refuse(bytes: Buffer, reason: M3uaError): void {
    if (claimsToBeError(bytes)) this.owner.fault(`the peer sent a malformed ERR (${reason})`);
    else this.#send({ ...error(reason), diagnosticInformation: bytes.subarray(0, DIAGNOSTIC_BYTES) });
  }

  #send(message: Message): void {
    if (message.type === "ERR") {
      this.owner.counters.errorsSent++;
      this.owner.trouble(`answered the peer with ERR ${errorName(message.errorCode)}`);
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
