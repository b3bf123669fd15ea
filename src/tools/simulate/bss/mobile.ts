/** One simulated mobile's side of GMM (TS 24.008 4.7). It has no keys. */
import { decodeLlc, GMM_SAPI } from "../../../protocols/gb/llc/frame.js";
import { USER_DATA_SAPIS } from "../../../protocols/gb/llc/xid.js";
import { decodeDownlink, encodeUplink } from "../../../protocols/gmm/codec.js";
import type { Acceptance, DownlinkMessage, UpdateRequest, UplinkMessage } from "../../../protocols/gmm/messages.js";
import { routingAreaOf } from "../../../protocols/identity/area.js";
import type { MobileIdentity } from "../../../protocols/identity/mobile.js";
import { decodeSmDownlink } from "../../../protocols/sm/codec.js";
import { isSession } from "../../../protocols/sm/session.js";
import type { Outcome } from "../report.js";
import type { Bss, Paging } from "./bss.js";
import { LlcEnd } from "./llc-end.js";
import type { Patience } from "./request.js";
import { Sessions } from "./sessions.js";

/** No DRX, and a GSM E mobile of power class 4 and GPRS multislot class 10. */
export const CAPABILITIES = { drx: "0000", radioAccessCapability: "1673022a80400000" } as const;
/** TS 44.064 6.4.1.7, on the GMM SAPI, with its FCS. */
const NULL_FRAME = Buffer.from("01e01ca2b3", "hex");

/** TS 23.003 2.6. */
export function tlliOf(kind: "local" | "foreign", ptmsi: string): string {
  return (((Number.parseInt(ptmsi, 16) & 0x3fff_ffff) | (kind === "local" ? 3 << 30 : 2 << 30)) >>> 0).toString(16);
}

/** TS 23.003 2.6: the low 27 bits of `bits`. */
export function randomTlli(bits: number): string {
  return (0x7800_0000 | (bits & 0x07ff_ffff)).toString(16);
}

/** Made from the IMSI. An IMEI is sent with 0 in place of its check digit. */
export function equipmentIdentity(type: "imei" | "imeisv", imsi: string): MobileIdentity {
  return { type, value: `00100000${imsi.slice(-6)}${type === "imei" ? "0" : "01"}` };
}

export interface Surroundings extends Patience {
  readonly bss: Bss;
  readonly combined: boolean;
  /** Who listens to each TLLI. */
  readonly listeners: Map<string, Mobile>;
}

/** Gives a downlink frame to the mobile, if there is one. Returns its name, unless it is nothing that a mobile knows. */
function deliver(llc: Buffer, mobile: Mobile | undefined): string | undefined {
  const frame = decodeLlc(llc);
  if (frame === undefined || frame.kind === "other") return undefined;
  const { sapi, information } = frame;
  if (frame.kind === "xid") {
    mobile?.llc.receiveXid(sapi, !frame.command, information);
    return "XID";
  }
  if (frame.ciphered) return undefined;
  if (USER_DATA_SAPIS.has(sapi)) {
    mobile?.sessions.receiveData(sapi, information);
    return "SN-UNITDATA";
  }
  if (sapi !== GMM_SAPI) return undefined;
  if (isSession(information)) {
    const { message } = decodeSmDownlink(information);
    if (message && mobile?.attached) mobile.sessions.receive(message);
    return message?.type;
  }
  const { message } = decodeDownlink(information);
  if (message) mobile?.receive(message);
  return message?.type;
}

/** Counts a downlink frame, and gives it to the mobile that listens to that TLLI in that cell. */
export function broadcast({ bss, listeners }: Surroundings, tlli: string, llc: Buffer, cell: string | undefined): void {
  const mobile = listeners.get(tlli);
  bss.count(deliver(llc, mobile?.cell === cell ? mobile : undefined) ?? "other LLC frame");
}

type Procedure = "ATTACH" | "ROUTING-AREA-UPDATE" | "DETACH";

interface Pending {
  readonly procedure: Procedure;
  readonly request: UplinkMessage;
  readonly timer: NodeJS.Timeout;
  resolve(outcome: Outcome): void;
}

export class Mobile {
  attached = false;
  readonly llc: LlcEnd = new LlcEnd((frame) => this.#transmit(frame));
  #imsiAttached = false;
  #tlli = "";
  #oldTlli = "";
  #ptmsi: string | undefined;
  #tmsi: string | undefined;
  #signature: string | undefined;
  #sessions: Sessions | undefined;
  #pending: Pending | undefined;

  constructor(
    readonly imsi: string,
    public cell: string,
    private readonly around: Surroundings,
  ) {}

  /** Made at first use, since most mobiles of a load test have no context. */
  get sessions(): Sessions {
    this.#sessions ??= new Sessions(this.llc, this.around);
    return this.#sessions;
  }

  get tmsi(): string | undefined {
    return this.#tmsi;
  }

  /** It takes itself to be attached for non-GPRS services too, and has no procedure under way. */
  get inService(): boolean {
    return this.attached && this.#imsiAttached && !this.#pending;
  }

  /** Always by IMSI, as with a new SIM. */
  attach(tlli: string): Promise<Outcome> {
    this.#ptmsi = this.#tmsi = this.#signature = undefined;
    this.#sessions?.release("attached again");
    this.llc.reset();
    this.#use(tlli);
    return this.#begin("ATTACH", {
      type: "ATTACH-REQUEST",
      attachType: this.around.combined ? "combined" : "gprs",
      identity: { type: "imsi", value: this.imsi },
      oldRoutingArea: routingAreaOf(this.cell),
      tmsiValid: this.around.combined ? false : undefined,
      ...CAPABILITIES,
    });
  }

  /** A routing area update from that cell. One for GPRS only is followed by one with IMSI attach (4.7.5.2.1). */
  move(cell: string): Promise<Outcome> {
    const oldRoutingArea = routingAreaOf(this.cell);
    this.cell = cell;
    if (this.#ptmsi && routingAreaOf(cell) !== oldRoutingArea) this.#use(tlliOf("foreign", this.#ptmsi));
    const combined = this.#imsiAttached ? "combined" : "combined-with-imsi-attach";
    return this.#update(this.around.combined ? combined : "ra", oldRoutingArea);
  }

  updatePeriodically(): Promise<Outcome> {
    return this.#update("periodic", routingAreaOf(this.cell));
  }

  /** To another cell of its routing area. Nothing acknowledges the cell update, so it is sent once (TS 23.060 6.9.1.1). */
  reselect(cell: string): void {
    this.cell = cell;
    this.#transmit(NULL_FRAME);
  }

  detach(): Promise<Outcome> {
    return this.#begin("DETACH", this.#detachRequest(false));
  }

  switchOff(): void {
    this.#send(this.#detachRequest(true));
    this.abandon("switched off");
  }

  /**
   * Whether it answers. The answer to a CS paging goes to the MSC, and all that Gb sees of it is a class B mobile's
   * suspension.
   */
  paged({ domain, tmsi, cells }: Paging): boolean {
    const isMeant = tmsi === undefined || tmsi === (domain === "cs" ? this.#tmsi : this.#ptmsi);
    if (!this.attached || this.#pending || !isMeant || !cells.includes(this.cell)) return false;
    if (domain === "cs") this.around.bss.suspend(this.cell, this.#tlli);
    else this.#transmit(NULL_FRAME);
    return true;
  }

  receive(message: DownlinkMessage): void {
    switch (message.type) {
      case "IDENTITY-REQUEST":
        this.#send({ type: "IDENTITY-RESPONSE", identity: this.#identity(message.identityType) });
        break;
      case "ATTACH-ACCEPT":
        this.#accepted("ATTACH", message);
        break;
      case "ROUTING-AREA-UPDATE-ACCEPT":
        // 4.7.5.1.3: a context that the network does not have ends.
        if (message.nsapis && this.#pending) this.#sessions?.release("unknown to the network", message.nsapis);
        this.#accepted("ROUTING-AREA-UPDATE", message);
        break;
      case "DETACH-ACCEPT":
        if (this.#pending?.procedure !== "DETACH") break;
        this.attached = false;
        this.#sessions?.release("detached");
        this.#end({ ok: true, name: message.type });
        break;
      case "DETACH-REQUEST":
        this.#send({ type: "DETACH-ACCEPT" });
        if (message.detachType === "imsi") this.#imsiAttached = false;
        else this.abandon("detached by the network");
        break;
      case "ATTACH-REJECT":
      case "ROUTING-AREA-UPDATE-REJECT":
        this.abandon(`${message.type} cause ${message.cause}`);
        break;
      case "AUTHENTICATION-AND-CIPHERING-REQUEST":
      case "AUTHENTICATION-AND-CIPHERING-REJECT":
        this.abandon("asked to authenticate, without keys");
        break;
    }
  }

  /** Fails the procedure under way. The mobile's next one is an attach. */
  abandon(name: string): void {
    this.attached = false;
    this.#sessions?.release(name);
    this.#end({ ok: false, name });
  }

  #update(updateType: UpdateRequest["updateType"], oldRoutingArea: string): Promise<Outcome> {
    return this.#begin("ROUTING-AREA-UPDATE", {
      type: "ROUTING-AREA-UPDATE-REQUEST",
      updateType,
      oldRoutingArea,
      radioAccessCapability: CAPABILITIES.radioAccessCapability,
      tmsiValid: this.around.combined && !this.#tmsi ? false : undefined,
      signature: this.#signature,
      nsapis: this.#sessions?.nsapis,
    });
  }

  #detachRequest(switchOff: boolean): UplinkMessage {
    const detachType = this.around.combined ? "combined" : "gprs";
    return { type: "DETACH-REQUEST", detachType, switchOff, signature: this.#signature };
  }

  /** An accept that the SGSN repeats is completed again. */
  #accepted(procedure: "ATTACH" | "ROUTING-AREA-UPDATE", acceptance: Acceptance): void {
    const { ptmsi, signature, identity, combined, cause } = acceptance;
    const awaited = this.#pending?.procedure === procedure;
    if (!awaited && (this.#pending || !this.attached)) return;
    this.attached = true;
    this.#ptmsi = ptmsi ?? this.#ptmsi;
    this.#signature = signature;
    if (identity) this.#tmsi = identity.type === "tmsi" ? identity.value : undefined;
    if (this.#ptmsi) this.#use(tlliOf("local", this.#ptmsi));
    if (ptmsi || identity?.type === "tmsi") this.#send({ type: `${procedure}-COMPLETE` });
    // The result of a periodic update says nothing about non-GPRS services.
    const request = this.#pending?.request;
    const periodic = request?.type === "ROUTING-AREA-UPDATE-REQUEST" && request.updateType === "periodic";
    if (awaited && !periodic) this.#imsiAttached = combined;
    const ok = this.#imsiAttached || !this.around.combined;
    const shortfall = ok ? "" : ` for GPRS only${cause === undefined ? "" : `, cause ${cause}`}`;
    this.#end({ ok, name: `${procedure}-ACCEPT${shortfall}` });
  }

  #identity(type: MobileIdentity["type"]): MobileIdentity | undefined {
    if (type === "imsi") return { type, value: this.imsi };
    if (type === "tmsi") return this.#ptmsi ? { type, value: this.#ptmsi } : undefined;
    return equipmentIdentity(type, this.imsi);
  }

  /** The previous TLLI stays valid for receiving (TS 44.064 8.3.2). */
  #use(tlli: string): void {
    if (tlli === this.#tlli) return;
    const { listeners } = this.around;
    if (listeners.get(this.#oldTlli) === this) listeners.delete(this.#oldTlli);
    [this.#oldTlli, this.#tlli] = [this.#tlli, tlli];
    listeners.set(tlli, this);
  }

  #begin(procedure: Procedure, request: UplinkMessage): Promise<Outcome> {
    return new Promise((resolve) => {
      let { repeats } = this.around;
      const expired = (): void => (repeats-- > 0 ? this.#send(request) : this.abandon("timeout"));
      this.#pending = { procedure, request, resolve, timer: setInterval(expired, this.around.timeoutMs) };
      this.#send(request);
    });
  }

  #end(outcome: Outcome): void {
    clearInterval(this.#pending?.timer);
    this.#pending?.resolve(outcome);
    this.#pending = undefined;
  }

  #send(message: UplinkMessage): void {
    this.llc.send(GMM_SAPI, encodeUplink(message));
  }

  #transmit(llc: Buffer): void {
    const { bss } = this.around;
    bss.ns.send(bss.uplink(this.cell, this.#tlli, llc));
  }
}
