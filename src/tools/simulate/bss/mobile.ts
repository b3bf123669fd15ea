/** One simulated mobile's side of GMM (TS 24.008 4.7). It has no keys. */
import { decodeLlc, encodeUi, GMM_SAPI, NU_MODULUS } from "../../../protocols/gb/llc/frame.js";
import { decodeDownlink, encodeUplink } from "../../../protocols/gmm/codec.js";
import type { Acceptance, DownlinkMessage, UpdateRequest, UplinkMessage } from "../../../protocols/gmm/messages.js";
import { routingAreaOf } from "../../../protocols/identity/area.js";
import type { MobileIdentity } from "../../../protocols/identity/mobile.js";
import type { Outcome } from "../report.js";
import type { Bss, Paging } from "./bss.js";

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

export interface Surroundings {
  readonly bss: Bss;
  readonly combined: boolean;
  /** T3310, T3321 and T3330. */
  readonly timeoutMs: number;
  /** How often a request is sent again when that runs out. */
  readonly repeats: number;
  /** Who listens to each TLLI. */
  readonly listeners: Map<string, Mobile>;
}

/** Counts a downlink frame, and gives its message to the mobile that listens to that TLLI in that cell. */
export function broadcast({ bss, listeners }: Surroundings, tlli: string, llc: Buffer, cell: string | undefined): void {
  const frame = decodeLlc(llc);
  const decoded = frame?.kind === "ui" && frame.sapi === GMM_SAPI ? decodeDownlink(frame.information) : undefined;
  const message = decoded?.message;
  bss.count(message?.type ?? "other LLC frame");
  const mobile = listeners.get(tlli);
  if (message && mobile?.cell === cell) mobile?.receive(message);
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
  #imsiAttached = false;
  #tlli = "";
  #oldTlli = "";
  #ptmsi: string | undefined;
  #tmsi: string | undefined;
  #nu = 0;
  #pending: Pending | undefined;

  constructor(
    readonly imsi: string,
    public cell: string,
    private readonly around: Surroundings,
  ) {}

  get tmsi(): string | undefined {
    return this.#tmsi;
  }

  /** It takes itself to be attached for non-GPRS services too, and has no procedure under way. */
  get inService(): boolean {
    return this.attached && this.#imsiAttached && !this.#pending;
  }

  /** Always by IMSI, as with a new SIM. */
  attach(tlli: string): Promise<Outcome> {
    this.#ptmsi = this.#tmsi = undefined;
    this.#nu = 0;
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
        this.#accepted("ROUTING-AREA-UPDATE", message);
        break;
      case "DETACH-ACCEPT":
        if (this.#pending?.procedure !== "DETACH") break;
        this.attached = false;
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
    this.#end({ ok: false, name });
  }

  #update(updateType: UpdateRequest["updateType"], oldRoutingArea: string): Promise<Outcome> {
    return this.#begin("ROUTING-AREA-UPDATE", {
      type: "ROUTING-AREA-UPDATE-REQUEST",
      updateType,
      oldRoutingArea,
      radioAccessCapability: CAPABILITIES.radioAccessCapability,
      tmsiValid: this.around.combined && !this.#tmsi ? false : undefined,
    });
  }

  #detachRequest(switchOff: boolean): UplinkMessage {
    return { type: "DETACH-REQUEST", detachType: this.around.combined ? "combined" : "gprs", switchOff };
  }

  /** An accept that the SGSN repeats is completed again. */
  #accepted(procedure: "ATTACH" | "ROUTING-AREA-UPDATE", { ptmsi, identity, combined, cause }: Acceptance): void {
    const awaited = this.#pending?.procedure === procedure;
    if (!awaited && (this.#pending || !this.attached)) return;
    this.attached = true;
    this.#ptmsi = ptmsi ?? this.#ptmsi;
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
    this.#transmit(encodeUi(GMM_SAPI, this.#nu, encodeUplink(message), "ms"));
    this.#nu = (this.#nu + 1) % NU_MODULUS;
  }

  #transmit(llc: Buffer): void {
    const { bss } = this.around;
    bss.ns.send(bss.uplink(this.cell, this.#tlli, llc));
  }
}
