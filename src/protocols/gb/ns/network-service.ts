/** Network Service Control at the SGSN: takes each datagram to its NS-VC, and applies TS 08.16 clause 8. */
import type { Logger } from "pino";
import { formatHostPort } from "../../ip/host-port.js";
import { AllowList } from "../../sigtran/transport/allow-list.js";
import { Claims } from "./claims.js";
import { decodeNs, encodeNs, encodeUnitdata, errorReport, type NsFault, type NsPdu } from "./codec.js";
import type { NsAlarm, NsContext } from "./context.js";
import { CAUSE } from "./elements.js";
import { NseTable, type NseView } from "./nse.js";
import type { Nsvc } from "./nsvc.js";
import { ResetBlockNsvc } from "./reset-block.js";
import type { NsService, NsUser } from "./service.js";
import type { NsSettings } from "./settings.js";
import { sizeReceived } from "./sns.js";
import { Strangers } from "./strangers.js";
import type { Endpoint, SubNetwork } from "./sub-network.js";
import { type Clock, systemClock } from "./timer.js";
import { UdpSubNetwork } from "./udp.js";

export interface NsParts {
  readonly alarms: { report(name: NsAlarm | "internal-error", subject: string, detail: string): void };
  readonly log: Logger;
  readonly subNetwork?: SubNetwork;
  readonly clock?: Clock;
  /** The node has a way to a GGSN, and so expects far more datagrams. */
  readonly carriesData?: boolean;
}

export type NsTap = (
  direction: "in" | "out",
  datagram: Buffer,
  local: Endpoint,
  remote: Endpoint,
  nsei?: number,
) => void;

/** What fits in a UDP datagram after the header of NS-UNITDATA. */
const MAX_SDU = 65_503;

/** How O&M names an NS-VC. */
export function nsvcId(nsei: number, nsvci: number): string {
  return `${nsei}-${nsvci}`;
}

export class NetworkService implements NsService {
  readonly counters = { received: 0, sent: 0, refused: 0, malformed: 0, strangers: 0, discarded: 0, unsent: 0 };
  /** Sees every datagram that is sent, or that passes `allow`. */
  tap: NsTap | undefined;
  #address: Endpoint;
  #user: NsUser | undefined;
  readonly #context: NsContext;
  readonly #subNetwork: SubNetwork;
  readonly #table: NseTable;
  readonly #strangers: Strangers;
  readonly #claims: Claims;
  readonly #parts: NsParts;
  readonly #locked = new Set<string>();

  constructor(settings: NsSettings, parts: NsParts) {
    const allowed = settings.allow && new AllowList(settings.allow);
    this.#parts = parts;
    this.#address = settings.listen;
    this.#subNetwork = parts.subNetwork ?? new UdpSubNetwork(settings, parts.log, parts.carriesData);
    this.#context = {
      settings,
      clock: parts.clock ?? systemClock,
      send: (pdu, to, nsei) => this.#transmit(encodeNs(pdu), to, nsei),
      report: (alarm, detail) => parts.alarms.report(alarm, "gb", detail),
      allows: (host) => allowed?.allows(host) ?? true,
      localFor: (remote, found) =>
        settings.advertise ? found(settings.advertise) : this.#subNetwork.localFor(remote, found),
    };
    this.#table = new NseTable(this.#context, {
      availability: (nsei, available) => {
        if (this.#user) parts.log.info({ nsei }, available ? "NSE available" : "NSE unavailable");
        this.#user?.availability(nsei, available);
      },
      removed: (nsei) => this.#user?.removed(nsei),
    });
    this.#strangers = new Strangers(this.#context, this.#table);
    this.#claims = new Claims(this.#context);
  }

  /** Where we listen: once started, with the port that was bound. */
  get address(): Endpoint {
    return this.#address;
  }

  async start(user: NsUser): Promise<void> {
    this.#user = user;
    this.#address = await this.#subNetwork.open((bytes, from) => {
      try {
        this.#receive(bytes, from);
      } catch (error) {
        // One datagram, in this layer or above, must not end the process.
        this.#parts.alarms.report("internal-error", "gb", `a datagram from ${formatHostPort(from)}: ${error}`);
      }
    });
  }

  /** The BSSs are not told: one that goes on sending is found again sooner than one that was blocked. */
  async stop(): Promise<void> {
    this.#user = undefined;
    this.#strangers.stop();
    this.#claims.stop();
    for (const nse of this.#table.byNsei.values()) this.#table.remove(nse);
    await this.#subNetwork.close();
  }

  send(nsei: number, bvci: number, linkSelector: number, sdu: Buffer): boolean {
    const nsvc = this.#table.byNsei.get(nsei)?.select(bvci, linkSelector);
    if (nsvc && sdu.length <= MAX_SDU) return this.#transmit(encodeUnitdata(bvci, sdu), nsvc.remote, nsei);
    this.counters.unsent++;
    return false;
  }

  /** Brings back a BSS that had an NS-VC from that endpoint before our restart. */
  prompt(remote: Endpoint): void {
    if (this.#table.at(remote) || this.#claims.at(remote)) return;
    if (this.#context.allows(remote.host)) this.#strangers.ask(remote);
  }

  nses(): NseView[] {
    return [...this.#table.byNsei.values()].map((nse) => nse.view()).sort((a, b) => a.nsei - b.nsei);
  }

  /** O&M intervention on an NS-VC of the reset/block dialect. False when there is no such NS-VC. */
  intervene(nsei: number, nsvci: number, action: "block" | "unblock" | "reset"): boolean {
    const nsvc = this.#named(nsei, nsvci);
    if (!nsvc) return false;
    if (action === "reset") nsvc.reset(CAUSE.omIntervention);
    else nsvc.lock(action === "block");
    return true;
  }

  /** Keeps an NS-VC blocked, whenever and from wherever it comes up, or ceases to. `id` is its `nsvcId`. */
  keepBlocked(id: string, locked: boolean): void {
    if (locked) this.#locked.add(id);
    else this.#locked.delete(id);
    const [nsei = -1, nsvci = -1] = id.split("-").map(Number);
    const nsvc = this.#named(nsei, nsvci);
    if (nsvc && nsvc.locked !== locked) nsvc.lock(locked);
  }

  takesOrders(nsei: number, nsvci: number): boolean {
    return this.#named(nsei, nsvci) !== undefined;
  }

  #named(nsei: number, nsvci: number): ResetBlockNsvc | undefined {
    const nsvc = this.#table.byNsei.get(nsei)?.nsvcs.find((one) => one.nsvci === nsvci);
    return nsvc instanceof ResetBlockNsvc ? nsvc : undefined;
  }

  #transmit(bytes: Buffer, to: Endpoint, nsei: number | undefined): boolean {
    if (!this.#subNetwork.send(bytes, to)) {
      this.counters.unsent++;
      if (this.#user) this.#context.report("gb-ns-limit", "datagrams are dropped: limits.sendQueue is reached");
      return false;
    }
    this.counters.sent++;
    this.tap?.("out", bytes, this.#address, to, nsei);
    return true;
  }

  #receive(bytes: Buffer, from: Endpoint): void {
    const nsvc = this.#table.at(from);
    // The endpoint of an NS-VC was checked when it was learned.
    if (nsvc === undefined && !this.#context.allows(from.host)) {
      this.counters.refused++;
      this.#context.report("gb-ns-refused", `a datagram from ${formatHostPort(from)}: allow does not list it`);
      return;
    }
    this.counters.received++;
    this.tap?.("in", bytes, this.#address, from, nsvc?.nse.nsei);
    const decoded = decodeNs(bytes);
    if (!decoded.ok) this.#erroneous(decoded.fault, bytes, from, nsvc);
    else if (decoded.pdu.type !== "NS-UNITDATA" || nsvc === undefined) this.#control(decoded.pdu, bytes, from);
    else if (nsvc.admitsUnitdata()) this.#user?.unitdata(nsvc.nse.nsei, decoded.pdu.bvci, decoded.pdu.sdu);
    else this.counters.discarded++;
  }

  #control(pdu: NsPdu, bytes: Buffer, from: Endpoint): void {
    this.#claims.heard(pdu, from);
    const nsvc = this.#table.at(from);
    switch (pdu.type) {
      case "NS-STATUS":
        // 7.5: never answered. A stranger's may be its complaint about our question.
        if (nsvc) this.#context.report("gb-ns-status", `${nsvc.name} reported cause ${pdu.cause ?? "unknown"}`);
        break;
      case "NS-RESET":
        this.#strangers.settle(from);
        this.#resetReceived(pdu, from, nsvc);
        break;
      case "SNS-SIZE":
        this.#strangers.settle(from);
        sizeReceived(this.#context, this.#table, this.#claims, pdu, from);
        break;
      case "SNS-ACK":
      case "SNS-SIZE-ACK":
        break;
      case "SNS-CONFIG":
      case "SNS-CONFIG-ACK":
      case "SNS-ADD":
      case "SNS-DELETE":
      case "SNS-CHANGEWEIGHT": {
        const sns = this.#table.byNsei.get(pdu.nsei)?.sns;
        if (sns?.isPeer(from) && sns.receive(pdu, bytes, from)) break;
        this.#context.send(errorReport(CAUSE.incompatibleState, bytes), from, nsvc?.nse.nsei);
        break;
      }
      default:
        if (nsvc) nsvc.receive(pdu, bytes);
        else this.#fromStranger(pdu, bytes, from);
    }
  }

  #resetReceived(pdu: NsPdu<"NS-RESET">, from: Endpoint, nsvc: Nsvc | undefined): void {
    const { nsei, nsvci } = pdu;
    if (nsvc instanceof ResetBlockNsvc && (nsvc.alive || nsvc.isNamedBy(pdu))) nsvc.resetReceived(pdu);
    else if (!this.#table.wouldDisplace(pdu, from)) this.#learn(pdu, from)?.resetReceived(pdu);
    else {
      this.#claims.hold(from, { nsei, next: "NS-UNBLOCK", grant: () => this.#learn(pdu, from)?.resetDone() });
      this.#context.send({ type: "NS-RESET-ACK", nsvci, nsei }, from, nsei);
    }
  }

  #fromStranger(pdu: NsPdu, bytes: Buffer, from: Endpoint): void {
    this.counters.strangers++;
    const claim = this.#claims.at(from);
    if (claim) {
      // 7.4: the BSS may test the NS-VC that it has reset before it unblocks it.
      if (pdu.type === "NS-ALIVE") this.#context.send({ type: "NS-ALIVE-ACK" }, from, claim.nsei);
    } else if (pdu.type === "NS-RESET-ACK") {
      if (this.#strangers.named(pdu, from)) this.#strangerNamed(pdu, from);
    } else if (pdu.type !== "NS-ALIVE-ACK") this.#strangers.ask(from, bytes);
  }

  /** What we prompted is no set-up by the BSS, and displaces nothing that works. A test shows whether that still does. */
  #strangerNamed(pdu: NsPdu<"NS-RESET-ACK">, from: Endpoint): void {
    const nse = this.#table.byNsei.get(pdu.nsei);
    if (!nse?.sns && !this.#table.wouldDisplace(pdu, from)) this.#learn(pdu, from)?.reset(CAUSE.equipmentFailure);
    else for (const nsvc of nse?.nsvcs ?? []) if (nsvc.alive) nsvc.test();
  }

  /** A BSS names its own NS-VCs. One that we know from another endpoint has moved, as behind NAT. */
  #learn({ nsei, nsvci }: { nsei: number; nsvci: number }, from: Endpoint): ResetBlockNsvc | undefined {
    const nse = this.#table.learn(nsei);
    if (nse === undefined) return undefined;
    if (nse.sns) nse.clear();
    this.#table.vacate(from, nse);
    const { nsvcsPerNse } = this.#context.settings.limits;
    const full = nse.nsvcs.length >= nsvcsPerNse;
    const old = nse.nsvcs.find((one) => one.nsvci === nsvci) ?? nse.nsvcs.find((one) => full && !one.alive);
    if (old) nse.detach(old);
    else if (full) {
      this.#context.report("gb-ns-limit", `NS-VC ${nsvci} of NSE ${nsei} was refused: limits.nsvcsPerNse is reached`);
      return undefined;
    }
    const nsvc = new ResetBlockNsvc(this.#context, nse, from, nsvci);
    if (this.#locked.has(nsvcId(nsei, nsvci))) nsvc.lock(true);
    nse.add(nsvc);
    return nsvc;
  }

  /** 8.1.2. An NS-STATUS has no essential element here, so none is ever answered (8.2.2). */
  #erroneous({ type, cause, detail }: NsFault, bytes: Buffer, from: Endpoint, nsvc: Nsvc | undefined): void {
    this.counters.malformed++;
    this.#context.report("gb-ns-malformed", `from ${formatHostPort(from)}: ${detail}`);
    if (type === undefined || cause === undefined) return;
    // 7.3: an NS-VC that is being reset ignores all else.
    if (nsvc instanceof ResetBlockNsvc && !nsvc.alive && !type.startsWith("NS-RESET")) return;
    this.#context.send(errorReport(cause, bytes), from, nsvc?.nse.nsei);
  }
}
