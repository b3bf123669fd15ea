/** Q.714 clause 5: which peers' subsystems can be reached, and what we say of our own. */

import type { MtpPath, MtpRouteSet, MtpStatus } from "../mtp.js";
import { formatPointCode } from "../point-code.js";
import type { SccpUser, SigtranAlarm } from "../service.js";
import type { SigtranSettings } from "../settings.js";
import { maxSccpOctets } from "../variants.js";
import { encodeAddress } from "./address.js";
import { Envelope } from "./envelope.js";
import { chooseHop, congestionOf, type Hop, type RemoteSubsystem } from "./remote.js";
import { decodeScmg, encodeScmg, SCMG_SSN, type ScmgMessage } from "./scmg.js";

/** In each window, a point code is told once that a subsystem is not here, and only so many are told. */
const REFUSAL_WINDOW_MS = 1000;
const MAX_REFUSALS = 64;
/** One SLS keeps management messages in order. */
const SLS = 0;
const PRIORITY = 3;

type PeerAlarm = Exclude<SigtranAlarm, "link-down">;

export class Management {
  readonly #refused = new Set<number>();
  readonly #envelope: Envelope;
  /** The detail of each alarm that is up. */
  readonly #alarms = new WeakMap<RemoteSubsystem, Partial<Record<PeerAlarm, string>>>();
  #refusalWindowEnd = 0;
  #stopped = false;
  #hops: ReadonlyMap<MtpRouteSet, Hop> = new Map();
  #byPointCode: ReadonlyMap<number, readonly Hop[]> = new Map();

  constructor(
    private readonly settings: SigtranSettings,
    private readonly user: SccpUser,
  ) {
    const { variant, pointCode } = settings;
    // An OPC in M3UA has 32 bits, which an address may not hold. The routing label names the addressee anyway.
    const called = encodeAddress({ routeOn: "ssn", ssn: SCMG_SSN }, variant);
    const calling = encodeAddress({ routeOn: "ssn", pointCode, ssn: SCMG_SSN }, variant);
    // Q.713 5.1: class 0, with no return on error.
    this.#envelope = new Envelope(0, called, calling, maxSccpOctets(variant));
  }

  /** Each hop has a route set of its own. */
  setNodes(nodes: readonly RemoteSubsystem[]): void {
    const before = [...this.#hops.values()];
    const hops = nodes.flatMap((node) => node.hops);
    this.#hops = new Map(hops.map((hop) => [hop.routeSet, hop]));
    const byPointCode = new Map(hops.map(({ routeSet }): [number, Hop[]] => [routeSet.pointCode, []]));
    for (const hop of hops) byPointCode.get(hop.routeSet.pointCode)?.push(hop);
    this.#byPointCode = byPointCode;
    const gone = before.filter(({ routeSet }) => !this.#hops.has(routeSet));
    for (const hop of gone) this.#restart(hop, false);
    for (const { node } of gone) this.#review(node, "its configuration changed");
  }

  /** `last` says that no other instance goes on serving our point code, so the subsystem is out of service (5.3.6). */
  stop(last: boolean): void {
    if (this.#stopped) return;
    this.#stopped = true;
    for (const hops of last ? this.#byPointCode.values() : []) {
      const hop = hops.find(({ routed }) => routed);
      if (hop) this.#announce(hop, "SSP");
    }
    for (const hop of this.#hops.values()) this.#restart(hop, hop.routed);
  }

  /** 5.2.2, 5.2.3: a lost route ends the tests, and a point code that returns has all its subsystems allowed. */
  route(routeSet: MtpRouteSet, routed: boolean): void {
    const hop = this.#hops.get(routeSet);
    if (hop === undefined) return;
    const returns = routed && !this.#stopped && !this.#byPointCode.get(routeSet.pointCode)?.some((each) => each.routed);
    this.#restart(hop, routed);
    if (returns) this.#announce(hop, "SSA");
    this.#review(hop.node, "its route changed");
  }

  status(routeSet: MtpRouteSet, status: MtpStatus): void {
    const hop = this.#hops.get(routeSet);
    if (hop === undefined) return;
    if (status === "congested") this.#review(hop.node, "the congestion has abated");
    else this.#prohibit(hop, SCMG_SSN);
  }

  /** A subsystem that sends data is in service, whether or not it answers SST. A translator is, if it relayed the data. */
  heard(node: RemoteSubsystem, opc: number, back: MtpPath): void {
    for (const hop of node.hops) {
      const { routeSet, outage } = hop;
      const proven = node.hops.length === 1 || routeSet.pointCode === opc;
      if (outage && proven && routeSet.trusts(back)) this.#allow(hop, "the peer sent data");
    }
  }

  /** False if the message cannot be read. Those about replicated subsystems are ignored: ours is solitary. */
  receive(data: Buffer, opc: number, back: MtpPath): boolean {
    const message = decodeScmg(data, this.settings.variant);
    if (message === undefined) return false;
    const { type, ssn, pointCode, congestionLevel } = message;
    if (type === "SST") {
      // 5.3.4.3: only a subsystem that is in service is answered for.
      const ours = pointCode === this.settings.pointCode && (ssn === this.settings.ssn || ssn === SCMG_SSN);
      if (ours && !this.#stopped) this.#send(back, opc, { type: "SSA", ssn, pointCode });
    }
    for (const hop of this.#byPointCode.get(pointCode) ?? []) {
      if (!hop.routeSet.trusts(back)) continue;
      // The point code of a peer with a title is its STP's, whose subsystems say nothing of the peer.
      const affected = ssn === SCMG_SSN || (ssn === hop.node.ssn && hop.node.globalTitle === undefined);
      if (type === "SSP" && affected) this.#prohibit(hop, ssn);
      if (type === "SSA" && (ssn === hop.node.ssn || ssn === hop.outage?.ssn)) this.#allow(hop, "SSA received");
      if (congestionLevel && affected) this.#congest(hop, congestionLevel);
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

  #restart(hop: Hop, routed: boolean): void {
    clearInterval(hop.outage?.timer);
    clearInterval(hop.congestion?.timer);
    Object.assign(hop, { routed, outage: undefined, congestion: undefined });
  }

  /** 5.3.7. */
  #announce({ routeSet }: Hop, type: "SSA" | "SSP"): void {
    const { announce, ssn, pointCode } = this.settings;
    if (announce) this.#send(routeSet, routeSet.pointCode, { type, ssn, pointCode });
  }

  #prohibit(hop: Hop, ssn: number): void {
    if (!hop.routed || this.#stopped) return;
    if (hop.outage?.ssn === ssn) {
      hop.outage.unchallenged = false;
      return;
    }
    clearInterval(hop.outage?.timer);
    const timer = setInterval(() => this.#test(hop), this.settings.subsystemTestInterval).unref();
    hop.outage = { ssn, timer, unchallenged: false };
    this.#review(hop.node, "another outage took its place");
  }

  #test(hop: Hop): void {
    const { outage, routeSet } = hop;
    if (outage === undefined) return;
    // 5.3.4.2: not every SCCP answers a test of itself, so silence from MTP counts as its return.
    if (outage.ssn === SCMG_SSN && outage.unchallenged) {
      this.#allow(hop, "SST drew no DUPU");
      return;
    }
    outage.unchallenged = true;
    this.#send(routeSet, routeSet.pointCode, { type: "SST", ssn: outage.ssn, pointCode: routeSet.pointCode });
  }

  #allow(hop: Hop, why: string): void {
    clearInterval(hop.outage?.timer);
    hop.outage = undefined;
    this.#review(hop.node, why);
  }

  /** 5.2.7: a congested SCCP repeats its SSC. Each T(con) without one lowers the level by one. */
  #congest(hop: Hop, level: number): void {
    if (!hop.routed || this.#stopped || level < (hop.congestion?.level ?? 0)) return;
    clearInterval(hop.congestion?.timer);
    const timer = setInterval(() => {
      if (--congestion.level === 0) {
        clearInterval(timer);
        hop.congestion = undefined;
      }
      this.#review(hop.node, "the congestion has abated");
    }, this.settings.congestionDecay).unref();
    const congestion = { level, timer };
    hop.congestion = congestion;
    this.#review(hop.node, "");
  }

  /** Chooses the node's hop, and tells the user what has changed. `why` is the reason for an alarm that ends. */
  #review(node: RemoteSubsystem, why: string): void {
    const wasReachable = node.hop !== undefined;
    node.hop = chooseHop(node);
    node.congestion = node.hop ? congestionOf(node.hop) : 0;
    const where = (affected: (hop: Hop) => unknown, detail: string): string | undefined => {
      const codes = node.hops.filter(affected).map(({ routeSet }) => routeSet.pointCode);
      const names = codes.map((code) => formatPointCode(code, this.settings.variant)).join(" and ");
      return codes.length > 0 ? `point code ${names}: ${detail}` : undefined;
    };
    const effect = node.congestion > 0 ? `level ${node.congestion} holds messages back` : "traffic takes another way";
    const due: Record<PeerAlarm, string | undefined> = {
      "remote-sccp-unavailable": where(({ outage }) => outage?.ssn === SCMG_SSN, "DUPU, or SSP for SSN 1, received"),
      "subsystem-prohibited": where(({ outage }) => outage && outage.ssn !== SCMG_SSN, "SSP received"),
      "peer-congested": where((hop) => hop.routed && (hop.congestion || hop.routeSet.congested), effect),
    };
    const shown = this.#alarms.get(node) ?? {};
    this.#alarms.set(node, due);
    for (const [name, detail] of Object.entries(due) as [PeerAlarm, string | undefined][]) {
      if (detail !== shown[name]) this.user.alarm(name, node.id, detail !== undefined, detail ?? why);
    }
    if (wasReachable !== (node.hop !== undefined)) this.user.reachability(node.id, !wasReachable);
  }

  #send(path: MtpPath, dpc: number, message: ScmgMessage): void {
    this.#envelope.send(path, dpc, SLS, encodeScmg(message, this.settings.variant), PRIORITY);
  }
}
