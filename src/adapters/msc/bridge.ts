/** Faces an MSC as one MME: turns the VLR machine's commits into SGsAP, and the MSC's messages into commands. */

import type { Neighbour, NeighbourLink, NeighbourParts } from "../../engine/neighbour.js";
import { debtIn, type Effect, eventIn } from "../../machines/association/step.js";
import type { VlrAssociation, VlrCommand } from "../../machines/vlr/association.js";
import { mscHolds } from "../../machines/vlr/msc/detach.js";
import { changedArea } from "../../machines/vlr/msc/paging.js";
import { PAGING_CONGESTION } from "../../protocols/bssap/causes.js";
import { imsiOf } from "../../protocols/bssap/codec.js";
import { locationAreaOf } from "../../protocols/identity/area.js";
import { formatHostPort } from "../../protocols/ip/host-port.js";
import { SGS_CAUSE, SGS_MESSAGES, type SgsMessage } from "../../protocols/sgsap/messages.js";
import { loadTransport, type Transport } from "../../protocols/sigtran/transport/index.js";
import { MSC_ALARMS } from "./alarms.js";
import { Audit } from "./audit.js";
import { Completions } from "./completions.js";
import { Detaches } from "./detaches.js";
import { LINK_NAME, SgsLink, tell, type VlrParts } from "./link.js";
import { Pagings } from "./pagings.js";
import { Probes } from "./probes.js";
import { Resets } from "./resets.js";
import type { SgsSettings } from "./settings.js";
import { Standby } from "./standby.js";
import { Updates } from "./updates.js";

const TICK = 50;
/** How long updates wait for the first association of an instance that has just taken the link. */
const FIRST_CONNECT = 1000;

function kernelSctp(): Promise<Transport> {
  return loadTransport("sctp").catch((cause) => {
    throw new Error('vlr.authorize: sgs needs kernel SCTP. On Linux, load it with "modprobe sctp".', { cause });
  });
}

export class SgsBridge implements Neighbour {
  private readonly parts: VlrParts;
  private readonly link: SgsLink;
  private readonly detaches: Detaches;
  private readonly updates: Updates;
  private readonly completions: Completions;
  private readonly pagings: Pagings;
  private readonly probes: Probes;
  private readonly audit: Audit;
  private readonly resets: Resets;
  private readonly standby: Standby;
  private unfollow: (() => void) | undefined;
  private expectedUntil = 0;
  private ticker: NodeJS.Timeout | undefined;

  /** Without a `transport`, it uses kernel SCTP. */
  constructor(
    private readonly settings: SgsSettings,
    given: NeighbourParts<VlrAssociation, VlrCommand>,
    private readonly transport?: Transport,
  ) {
    const parts = { ...given, alarms: given.alarms.declare(MSC_ALARMS) };
    this.parts = parts;
    const link = new SgsLink(settings, parts, {
      holds: () => this.standby.lease.held,
      troubled: (trouble) => {
        if (trouble) this.expectedUntil = 0;
        this.standby.lease.report(trouble);
      },
      connected: () => this.resets.connected(),
      received: (message) => this.received(message),
      malformed: ({ type, imsi }) => {
        if (imsi && type?.startsWith("LOCATION-UPDATE")) this.updates.fail(imsi);
      },
      lost: () => {
        if (!this.standby.lease.held) this.updates.clear();
        this.resets.lost();
        this.detaches.clear();
        this.dropped("msc");
      },
    });
    this.link = link;
    this.detaches = new Detaches(settings, parts, link, {
      ended: (imsi) => this.updates.forward(imsi),
      leftInStore: () => this.audit.again(),
    });
    this.updates = new Updates(settings, parts, link, this.detaches, {
      reachable: () => link.connected || performance.now() < this.expectedUntil,
      open: () => this.resets.open,
      registered: (imsi, outcome) => this.audit.registered(imsi, outcome),
    });
    this.completions = new Completions(parts, link);
    this.pagings = new Pagings(settings, parts, link);
    this.probes = new Probes(settings, link);
    this.audit = new Audit(settings, parts, {
      link,
      probes: this.probes,
      busy: (imsi) => this.updates.has(imsi) || this.detaches.has(imsi),
    });
    this.resets = new Resets(settings, parts, link, {
      opened: (mscFailed) => {
        this.updates.forwardAll();
        this.resume();
        this.audit.restart(mscFailed);
      },
      dropped: (by) => this.dropped(by),
    });
    this.standby = new Standby(parts, link, (held) => (held ? this.take() : this.give()));
  }

  async start(): Promise<void> {
    const transport = this.transport ?? (await kernelSctp());
    this.link.start(transport);
    this.standby.lease.start();
    this.ticker = setInterval(() => {
      const now = performance.now();
      this.standby.advance(now);
      this.detaches.expire(now);
      this.updates.expire(now);
      this.pagings.expire(now);
      this.completions.check();
      this.resets.advance();
      if (this.resets.open) this.audit.advance(now);
    }, TICK);
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.ticker = undefined;
    this.standby.lease.stop();
    await this.link.stop();
  }

  links(): readonly NeighbourLink[] {
    const { connected, counters, lastError } = this.link;
    const unconnected = !this.ticker ? "down" : this.standby.lease.holder ? "standby" : "connecting";
    const state = this.resets.open ? "active" : connected ? "inactive" : unconnected;
    const address = formatHostPort(this.settings.connect);
    const kind = { interface: "sgs", transport: "sctp", mode: "connect" } as const;
    return [{ name: LINK_NAME, ...kind, state, address, counters: { ...counters }, lastError }];
  }

  private take(): void {
    this.parts.alarms.watch("msc-unreachable", [LINK_NAME], "the MSC has not answered yet");
    this.expectedUntil = performance.now() + FIRST_CONNECT;
    this.unfollow = this.parts.engine.follow((ms, effects, before) => {
      if (this.standby.lease.held) this.committed(ms, effects, before);
    });
  }

  private give(): void {
    this.unfollow?.();
    this.updates.clear();
  }

  private resume(): void {
    this.updates.resume(() => this.resets.open).catch((error) => this.parts.alarms.failure(error));
  }

  /** No answer will come to what is under way. Updates that we have undone ourselves are sent again. */
  private dropped(by: "us" | "msc"): void {
    this.audit.stop();
    this.probes.clear();
    this.pagings.clear();
    this.completions.clear();
    if (by === "us") this.updates.recall();
    else this.updates.failAll();
  }

  private committed(ms: VlrAssociation, effects: readonly Effect[], before: VlrAssociation): void {
    const { imsi, cell = "" } = ms;
    const locationArea = locationAreaOf(cell);
    if (ms.state !== "LA-UPDATE-PRESENT") this.updates.ended(imsi, mscHolds(ms));
    const told = this.pagingEnded(ms, effects);
    // During an update the MSC would take it for the completion of the next TMSI.
    const reallocated = eventIn(effects, "tmsi-reallocated");
    if (reallocated && !reallocated.onA && ms.state !== "LA-UPDATE-PRESENT") this.completions.send(imsi);
    if (eventIn(effects, "ms-activity")) this.pagings.heard(imsi, false);
    if (eventIn(effects, "location-update-accepted")) this.pagings.heard(imsi, changedArea(before, ms));

    const requested = eventIn(effects, "location-update-requested");
    if (requested) {
      const { updateId, updateType, oldLocationArea, tmsiValid, imeisv } = requested;
      this.updates.requested({ imsi, updateType, locationArea, oldLocationArea, tmsiValid, imeisv }, updateId);
    } else if (effects.some((effect) => effect.kind === "edge" && effect.request.to === "msc")) {
      this.completions.forget(imsi);
      this.updates.requested({ imsi, updateType: "normal", locationArea, imeisv: ms.imeisv });
    }

    const debt = debtIn(effects);
    if (debt && told) void tell(this.parts, imsi, { name: "msc-detached" });
    else if (debt) this.detaches.add(imsi, debt);
  }

  /** True if the MSC has thereby learnt that the association is gone. */
  private pagingEnded({ imsi, mark }: VlrAssociation, effects: readonly Effect[]): boolean {
    for (const effect of effects) {
      if (effect.kind !== "finish" || effect.procedure !== "page") continue;
      const { outcome } = effect;
      if (outcome === "rejected") return this.pagings.rejected(imsi, mark);
      if (outcome === "accepted" || outcome === "answered") this.pagings.accepted(imsi);
      // A congested SGSN says nothing of the mobile, and an alert or a repeat would add to its load.
      else if (effect.outcome === "unreachable" && effect.details.causeName === PAGING_CONGESTION)
        this.pagings.unreachable(imsi);
      else if (outcome === "unreachable") this.pagings.failedForNow(imsi, "mobile");
      // An abort has a cause when the SGSN could not read the request.
      else if (effect.outcome === "aborted" && effect.details?.cause !== undefined) this.pagings.unreachable(imsi);
      else this.pagings.ended(imsi);
    }
    return false;
  }

  private received(message: SgsMessage): void {
    switch (message.type) {
      case "LOCATION-UPDATE-ACCEPT":
        this.completions.forget(message.imsi);
        this.audit.hlrWorks();
        this.updates.answered(message);
        break;
      case "LOCATION-UPDATE-REJECT":
        this.updates.answered(message);
        break;
      case "EPS-DETACH-ACK":
      case "IMSI-DETACH-ACK":
        this.detaches.acknowledged(message);
        break;
      case "PAGING-REQUEST":
        void this.pagings.requested(message, this.completions.has(message.imsi));
        break;
      case "SERVICE-ABORT-REQUEST":
        // The MSC has given the call up. Gs cannot recall a paging, but a failure must no longer be reported.
        this.pagings.ended(message.imsi);
        break;
      case "MM-INFORMATION-REQUEST":
        void tell(this.parts, message.imsi, { name: "mm-information", information: message.mmInformation });
        break;
      case "RESET-INDICATION":
        this.resets.indicated();
        break;
      case "RESET-ACK":
        this.resets.acknowledged();
        break;
      case "STATUS":
        this.statusReceived(message);
        break;
      case "RELEASE-REQUEST":
        this.probes.released(message.imsi, message.sgsCause);
        break;
    }
  }

  private statusReceived({ sgsCause, erroneousMessage }: SgsMessage<"STATUS">): void {
    // osmo-msc often leaves the IMSI out, so it is taken from the echo.
    const echo = Buffer.from(erroneousMessage, "hex");
    const imsi = imsiOf(echo);
    if (imsi && echo[0] === SGS_MESSAGES["SERVICE-REQUEST"].code && this.probes.status(imsi, sgsCause)) return;
    if (echo[0] === SGS_MESSAGES["RESET-ACK"].code && sgsCause === SGS_CAUSE.notCompatibleWithState) {
      this.resets.greetingRefused();
      return;
    }
    this.link.counters.statusReceived++;
    this.parts.alarms.report("sgs-status", LINK_NAME, `SGs cause ${sgsCause} for message type ${echo[0]}`, imsi);
    if (imsi && echo[0] === SGS_MESSAGES["LOCATION-UPDATE-REQUEST"].code) this.updates.fail(imsi);
  }
}
