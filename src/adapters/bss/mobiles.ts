/** Joins BSSGP to the engine: finds the IMSI behind a TLLI, and sends what the committed steps ask for. */

import { Refusal } from "../../engine/api.js";
import { RecentCache } from "../../engine/cache.js";
import type { NeighbourParts } from "../../engine/neighbour.js";
import type { Details, Effect } from "../../machines/association/step.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import { GMM_CAUSES, type GmmEdge, ptmsiOf } from "../../machines/sgsn/gmm/context.js";
import { hasContext, holdsPtmsi } from "../../machines/sgsn/gmm/radio.js";
import type {
  BssgpService,
  BssgpUser,
  MobileName,
  MobileProfile,
  Paging,
  PagingArea,
} from "../../protocols/gb/bssgp/service.js";
import { answerLlc, decodeLlc, encodeUi, GMM_SAPI } from "../../protocols/gb/llc/frame.js";
import { decodeUplink, encodeDownlink } from "../../protocols/gmm/codec.js";
import type { AttachRequest, DownlinkMessage, UplinkMessage } from "../../protocols/gmm/messages.js";
import { isSession, refuseSession } from "../../protocols/sm/session.js";

/** Each table keeps between this many entries and twice as many. */
const REMEMBERED = 32_768;
/** Frames whose TLLI is being looked up in the store. */
const MAX_LOOKUPS = 4096;
/** How long an attach waits for the mobile's IMSI. The mobile repeats it after 15 s (T3310), which asks again. */
const IDENTITY_WAIT = 30_000;
const NO_WAIT = { wait: false } as const;

interface Frame {
  readonly name: "uplink";
  readonly tlli: string;
  readonly cell: string;
  readonly message?: UplinkMessage;
}

function keyOf(tlli: string): string {
  return ptmsiOf(tlli) ?? tlli;
}

function areaOf({ scope, cell, routingArea, locationAreas }: Details): PagingArea {
  if (scope === "cell") return { cell: String(cell) };
  return scope === "routing-area" ? { routingArea: String(routingArea) } : { locationAreas: locationAreas as string[] };
}

export class Mobiles implements BssgpUser {
  readonly counters = { framesInvalid: 0, framesDropped: 0, framesNotSent: 0, gmmErrors: 0, pagingsNotSent: 0 };
  /** Only a guess: the machine checks that a TLLI is its mobile's. */
  private readonly imsis = new RecentCache<string>(REMEMBERED);
  private readonly unidentified = new RecentCache<{ request: AttachRequest; until: number }>(REMEMBERED);
  /** The latest lookup of each TLLI. Later frames wait behind it, to keep their order. */
  private readonly lookups = new Map<string, Promise<void>>();
  private waiting = 0;
  private looseFrames = 0;
  /** When we started, or last dropped a frame. */
  private deafUntil: number;

  constructor(
    private readonly bssgp: BssgpService,
    private readonly parts: NeighbourParts<SgsnAssociation, SgsnCommand>,
    private readonly now: () => number = Date.now,
  ) {
    this.deafUntil = now();
    parts.engine.observe((ms, effects, before) => this.committed(ms, effects, before));
  }

  imsiOf(tlli: string): string | undefined {
    return this.imsis.get(keyOf(tlli));
  }

  uplink(tlli: string, cell: string, llc: Buffer): void {
    const frame = decodeLlc(llc);
    if (!frame) {
      this.counters.framesInvalid++;
      return;
    }
    let message: UplinkMessage | undefined;
    if (frame.kind !== "ui") {
      const answer = answerLlc(llc);
      if (answer) this.send({ tlli, cell, llc: answer });
    } else if (frame.sapi === GMM_SAPI && !frame.ciphered && frame.information.length > 0) {
      message = this.read(tlli, cell, frame.information);
    }
    const waiting = message?.type === "IDENTITY-RESPONSE" ? this.unidentified.get(tlli) : undefined;
    if (waiting && waiting.until > this.now() && message?.type === "IDENTITY-RESPONSE") {
      if (message.identity?.type !== "imsi") return;
      this.unidentified.delete(tlli);
      message = { ...waiting.request, identity: message.identity };
    }
    this.route({ name: "uplink", tlli, cell, message });
  }

  /** Answers what needs no context. */
  private read(tlli: string, cell: string, information: Buffer): UplinkMessage | undefined {
    if (isSession(information)) {
      const refusal = refuseSession(information);
      if (refusal) this.sendLoose(tlli, cell, refusal);
      return undefined;
    }
    const decoded = decodeUplink(information);
    if (decoded.message) return decoded.message;
    this.counters.gmmErrors++;
    const { cause, type } = decoded.fault;
    if (cause === undefined) return undefined;
    // TS 24.008 4.7.3.1.6 b and 4.7.5.1.6 b.
    const rejected = type === "ATTACH-REQUEST" ? "ATTACH-REJECT" : "ROUTING-AREA-UPDATE-REJECT";
    const isRequest = type === "ATTACH-REQUEST" || type === "ROUTING-AREA-UPDATE-REQUEST";
    this.sendLoose(tlli, cell, encodeDownlink({ type: isRequest ? rejected : "GMM-STATUS", cause }));
    return undefined;
  }

  private route(frame: Frame): void {
    const { tlli, message } = frame;
    const identity = message?.type === "ATTACH-REQUEST" ? message.identity : undefined;
    const key = identity?.type === "tmsi" ? identity.value : keyOf(tlli);
    const earlier = this.lookups.get(tlli);
    const guess = identity?.type === "imsi" ? identity.value : this.imsis.get(key);
    if (guess !== undefined && !earlier) {
      this.submit(guess, frame, key);
      return;
    }
    if (this.waiting >= MAX_LOOKUPS) {
      this.dropped();
      return;
    }
    this.waiting++;
    const lookup: Promise<void> = Promise.all([guess ?? this.find(key), earlier])
      .then(([imsi]) => (imsi === undefined ? this.stranger(frame) : this.submit(imsi, frame, key)))
      .catch((error) => this.failed(error))
      .finally(() => {
        this.waiting--;
        if (this.lookups.get(tlli) === lookup) this.lookups.delete(tlli);
      });
    this.lookups.set(tlli, lookup);
  }

  private async find(key: string): Promise<string | undefined> {
    const imsi = ptmsiOf(key) === key ? await this.parts.engine.holderOf("ptmsi", key) : undefined;
    if (imsi !== undefined) this.imsis.set(key, imsi);
    return imsi;
  }

  private submit(imsi: string, frame: Frame, key: string): void {
    if (frame.message?.type === "ATTACH-REQUEST") this.imsis.set(keyOf(frame.tlli), imsi);
    this.parts.engine.command(imsi, frame, NO_WAIT).catch((error) => {
      if (!(error instanceof Refusal) || error.reason !== "unknown") return this.failed(error);
      this.imsis.delete(key);
      this.stranger(frame, true);
    });
  }

  /** The mobile repeats what it gets no answer to. */
  private dropped(): void {
    this.counters.framesDropped++;
    this.deafUntil = this.now();
  }

  private failed(error: unknown): void {
    this.dropped();
    if (!(error instanceof Refusal)) this.parts.alarms.report("internal-error", "engine", String(error));
  }

  /** A frame from a mobile that has no context here. There is no Gn, so one from another SGSN must attach anew. */
  private stranger({ tlli, cell, message }: Frame, wasKnown = false): void {
    let answer: DownlinkMessage | undefined;
    if (message?.type === "ATTACH-REQUEST") {
      this.unidentified.set(tlli, { request: message, until: this.now() + IDENTITY_WAIT });
      answer = { type: "IDENTITY-REQUEST", identityType: "imsi" };
    } else if (message?.type === "ROUTING-AREA-UPDATE-REQUEST") {
      const cause = wasKnown ? GMM_CAUSES.implicitlyDetached : GMM_CAUSES.identityUnknown;
      answer = { type: "ROUTING-AREA-UPDATE-REJECT", cause };
    } else if (message?.type === "DETACH-REQUEST") {
      if (!message.switchOff) answer = { type: "DETACH-ACCEPT" };
    } else if (message === undefined && tlli === ptmsiOf(tlli) && !this.unidentified.get(tlli)) {
      answer = { type: "DETACH-REQUEST", detachType: "reattach-required" };
    }
    if (answer) this.sendLoose(tlli, cell, encodeDownlink(answer));
  }

  /** Outside any context. N(U) comes from the upper half, so that a new context's first frames are no duplicates. */
  private sendLoose(tlli: string, cell: string, information: Buffer): void {
    this.send({ tlli, cell, llc: encodeUi(GMM_SAPI, 256 + (this.looseFrames++ % 224), information, "sgsn") });
  }

  private send(downlink: Parameters<BssgpService["downlink"]>[0]): void {
    if (!this.bssgp.downlink(downlink)) this.counters.framesNotSent++;
  }

  private page(paging: Paging, area: PagingArea): void {
    if (this.bssgp.page(paging, area) === 0) this.counters.pagingsNotSent++;
  }

  private committed(ms: SgsnAssociation, effects: readonly Effect[], before: SgsnAssociation): void {
    const { imsi, cell } = ms;
    // TS 48.018 8.1: the old cell may still hold frames for a READY mobile that has moved.
    if (before.ready && before.tlli && before.cell && cell && cell !== before.cell) {
      this.bssgp.flush(before.tlli, before.cell, cell);
    }
    if (ms.newPtmsi !== undefined && ms.newPtmsi !== before.newPtmsi) this.imsis.set(ms.newPtmsi, imsi);
    for (const effect of effects) {
      if (effect.kind === "edge") this.carryOut(ms, effect.request as GmmEdge);
      else if (effect.kind === "event" && effect.type === "paging" && effect.details) this.pageCs(ms, effect.details);
    }
  }

  private pageCs(ms: SgsnAssociation, details: Details): void {
    const { imsi, drx, lastContact = 0 } = ms;
    const { tmsi, channelNeeded, emlppPriority, globalCnId } = details as Partial<Paging>;
    const tlli = hasContext(ms) ? ms.tlli : undefined;
    // A mobile does not repeat a cell update, so it may have left its cell while we could not hear it.
    const mayHaveMoved = details.scope === "cell" && tlli !== undefined && lastContact <= this.deafUntil;
    const area = areaOf(mayHaveMoved ? { ...details, scope: "routing-area" } : details);
    this.page({ domain: "cs", imsi, drx, tlli, tmsi, channelNeeded, emlppPriority, globalCnId }, area);
  }

  private carryOut(ms: SgsnAssociation, request: GmmEdge): void {
    const { imsi, drx, routingArea = "" } = ms;
    if (request.to === "paging") {
      // TS 24.008 4.7.1.5: the mobile may hold either P-TMSI. Paging by IMSI would make it attach anew.
      for (const ptmsi of [ms.ptmsi, ms.newPtmsi]) {
        if (ptmsi !== undefined) this.page({ domain: "ps", imsi, drx, ptmsi }, { routingArea });
      }
    } else if (request.to === "cs-paging") {
      this.pageCs(ms, request.details);
    } else if (request.to === "mobile") {
      const { tlli, oldTlli, cell, sequence, message } = request;
      const llc = encodeUi(GMM_SAPI, sequence, encodeDownlink(message), "sgsn");
      const { radioAccessCapability } = ms;
      // The sender of an attach is not tied to the IMSI in the BSS before it is admitted.
      if (tlli === ms.tlli) this.send({ tlli, oldTlli, cell, llc, imsi, drx, radioAccessCapability });
      else this.send({ tlli, cell, llc });
    }
  }

  private async attached(tlli: string): Promise<SgsnAssociation | undefined> {
    const key = keyOf(tlli);
    const imsi = this.imsis.get(key) ?? (await this.find(key));
    const ms = imsi === undefined ? undefined : await this.parts.engine.get(imsi);
    return ms && hasContext(ms) && (ms.tlli === tlli || holdsPtmsi(ms, ptmsiOf(tlli))) ? ms : undefined;
  }

  /** Bounds what the BSS's own requests can keep waiting for the store. */
  private async bounded<T>(work: () => Promise<T>): Promise<T> {
    if (this.waiting >= MAX_LOOKUPS) throw new Refusal("overload", "too many TLLIs are being looked up");
    this.waiting++;
    return work().finally(() => this.waiting--);
  }

  suspend(tlli: string, suspended: boolean): Promise<boolean> {
    return this.bounded(async () => {
      const ms = await this.attached(tlli);
      const command = { name: "update", mobile: { suspended: suspended || null } } as const;
      if (ms) await this.parts.engine.command(ms.imsi, command, NO_WAIT);
      return ms !== undefined;
    });
  }

  radioContactLost({ tlli, tmsi, imsi }: MobileName): void {
    this.bounded(async () => {
      const name = tlli ?? tmsi;
      const found = imsi ?? (name === undefined ? undefined : (await this.attached(name))?.imsi);
      if (found !== undefined) await this.parts.engine.command(found, { name: "radio-contact-lost" }, NO_WAIT);
    }).catch((error) => this.failed(error));
  }

  profile(tlli: string): Promise<MobileProfile | undefined> {
    return this.bounded(async () => {
      const ms = await this.attached(tlli);
      return ms && { imsi: ms.imsi, drx: ms.drx, radioAccessCapability: ms.radioAccessCapability };
    });
  }
}
