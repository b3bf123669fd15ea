/** Q.714 clause 5: which peers' subsystems can be reached, and what we say of our own. */

import type { MtpPath, MtpRouteSet, MtpStatus } from "../mtp.js";
import { formatPointCode } from "../point-code.js";
import type { Destination, SccpUser, SigtranAlarm } from "../service.js";
import type { SigtranSettings } from "../settings.js";
import type { ThrottledLog } from "../throttled-log.js";
import { encodeAddress } from "./address.js";
import { encodeHead, SccpPayload } from "./codec.js";
import { decodeScmg, encodeScmg, SCMG_SSN, type ScmgMessage } from "./scmg.js";

/** In each window, a point code is told once that a subsystem is not here, and only so many are told. */
const REFUSAL_WINDOW_MS = 1000;
const MAX_REFUSALS = 64;
/** One SLS keeps management messages in order. */
const SLS = 0;

/** A prohibited subsystem, under test (5.3.4). */
interface Outage {
  /** The peer's own subsystem, or `SCMG_SSN` for the whole SCCP at its point code. */
  readonly ssn: number;
  readonly timer: NodeJS.Timeout;
  /** The last SST drew no DUPU. */
  unchallenged: boolean;
}

export interface RemoteSubsystem extends Destination {
  readonly ssn: number;
  readonly routeSet: MtpRouteSet;
  /** MTP reaches its point code. */
  routed: boolean;
  outage: Outage | undefined;
  /** What the user was last told. */
  reachable: boolean;
}

function alarmFor(ssn: number): SigtranAlarm {
  return ssn === SCMG_SSN ? "remote-sccp-unavailable" : "subsystem-prohibited";
}

export class Management {
  readonly #refused = new Set<number>();
  #refusalWindowEnd = 0;
  #stopped = false;
  #nodes: ReadonlyMap<MtpRouteSet, RemoteSubsystem> = new Map();
  #byPointCode: ReadonlyMap<number, readonly RemoteSubsystem[]> = new Map();

  constructor(
    private readonly settings: SigtranSettings,
    private readonly user: SccpUser,
    private readonly log: ThrottledLog,
  ) {}

  /** Each has a route set of its own. */
  setNodes(nodes: readonly RemoteSubsystem[]): void {
    const before = [...this.#nodes.values()];
    this.#nodes = new Map(nodes.map((node) => [node.routeSet, node]));
    const byPointCode = new Map(nodes.map(({ routeSet }): [number, RemoteSubsystem[]] => [routeSet.pointCode, []]));
    for (const node of nodes) byPointCode.get(node.routeSet.pointCode)?.push(node);
    this.#byPointCode = byPointCode;
    const gone = before.filter(({ routeSet }) => !this.#nodes.has(routeSet));
    for (const node of gone) {
      node.routed = false;
      this.#allow(node, "its configuration changed");
    }
  }

  stop(): void {
    this.#stopped = true;
    for (const { outage } of this.#nodes.values()) clearInterval(outage?.timer);
  }

  /** 5.2.2, 5.2.3: a lost route ends the tests, and a point code that returns has all its subsystems allowed. */
  route(routeSet: MtpRouteSet, routed: boolean): void {
    const node = this.#nodes.get(routeSet);
    if (node === undefined) return;
    node.routed = routed;
    this.#allow(node, "its route changed");
  }

  status(routeSet: MtpRouteSet, status: MtpStatus): void {
    const node = this.#nodes.get(routeSet);
    if (node === undefined) return;
    if (status === "congested") this.log.warn(`the route to peer ${node.id} is congested`);
    else this.#prohibit(node, SCMG_SSN, "DUPU received");
  }

  /** A subsystem that sends data is in service, whether or not it answers SST. */
  heard(node: RemoteSubsystem): void {
    this.#allow(node, "the peer sent data");
  }

  /** False if the message cannot be read. Those about replicated subsystems are ignored: ours is solitary. */
  receive(data: Buffer, opc: number, back: MtpPath): boolean {
    const message = decodeScmg(data, this.settings.variant);
    if (message === undefined) return false;
    const { type, ssn, pointCode } = message;
    if (type === "SST") {
      // 5.3.4.3: only a subsystem that is in service is answered for.
      const ours = pointCode === this.settings.pointCode && (ssn === this.settings.ssn || ssn === SCMG_SSN);
      if (ours) this.#send(back, opc, { type: "SSA", ssn, pointCode });
    } else if (type === "SSC") {
      this.log.warn(`the SCCP at ${formatPointCode(pointCode, this.settings.variant)} is congested`);
    }
    for (const node of this.#byPointCode.get(pointCode) ?? []) {
      // The point code of a peer with a title is its STP's, whose subsystems say nothing of the peer.
      const affected = ssn === SCMG_SSN || (ssn === node.ssn && node.globalTitle === undefined);
      if (type === "SSP" && affected) this.#prohibit(node, ssn, "SSP received");
      if (type === "SSA" && (ssn === node.ssn || ssn === node.outage?.ssn)) this.#allow(node, "SSA received");
    }
    return true;
  }

  /** 5.3.2.1: tells the sender of a message that its subsystem is not in service here. */
  refuse(ssn: number, opc: number, back: MtpPath): void {
    const now = performance.now();
    if (now >= this.#refusalWindowEnd) {
      this.#refusalWindowEnd = now + REFUSAL_WINDOW_MS;
      this.#refused.clear();
    }
    const key = opc * 256 + ssn;
    if (this.#refused.has(key) || this.#refused.size >= MAX_REFUSALS) return;
    this.#refused.add(key);
    this.#send(back, opc, { type: "SSP", ssn, pointCode: this.settings.pointCode });
  }

  #prohibit(node: RemoteSubsystem, ssn: number, detail: string): void {
    if (!node.routed || this.#stopped) return;
    if (node.outage?.ssn === ssn) {
      node.outage.unchallenged = false;
      return;
    }
    this.#endOutage(node, detail);
    const timer = setInterval(() => this.#test(node), this.settings.subsystemTestInterval).unref();
    node.outage = { ssn, timer, unchallenged: false };
    this.user.alarm(alarmFor(ssn), node.id, true, detail);
    this.#tell(node);
  }

  #test(node: RemoteSubsystem): void {
    const { outage, routeSet } = node;
    if (outage === undefined) return;
    // 5.3.4.2: not every SCCP answers a test of itself, so silence from MTP counts as its return.
    if (outage.ssn === SCMG_SSN && outage.unchallenged) {
      this.#allow(node, "SST drew no DUPU");
      return;
    }
    outage.unchallenged = true;
    this.#send(routeSet, routeSet.pointCode, { type: "SST", ssn: outage.ssn, pointCode: routeSet.pointCode });
  }

  #allow(node: RemoteSubsystem, detail: string): void {
    this.#endOutage(node, detail);
    this.#tell(node);
  }

  #endOutage(node: RemoteSubsystem, detail: string): void {
    const { outage } = node;
    if (outage === undefined) return;
    clearInterval(outage.timer);
    node.outage = undefined;
    this.user.alarm(alarmFor(outage.ssn), node.id, false, detail);
  }

  #tell(node: RemoteSubsystem): void {
    const reachable = node.routed && node.outage === undefined;
    if (reachable === node.reachable) return;
    node.reachable = reachable;
    this.user.reachability(node.id, reachable);
  }

  /** Q.713 5.1: class 0, with no return on error. */
  #send(path: MtpPath, dpc: number, message: ScmgMessage): void {
    const { variant, pointCode } = this.settings;
    // An OPC in M3UA has 32 bits, which an address may not hold. The routing label names the addressee anyway.
    const called = encodeAddress({ routeOn: "ssn", ssn: SCMG_SSN }, variant);
    const head = encodeHead("UDT", 0, called, encodeAddress({ routeOn: "ssn", pointCode, ssn: SCMG_SSN }, variant));
    if (head) path.transfer(dpc, SLS, new SccpPayload(head, encodeScmg(message, variant)));
  }
}
