/** The one load generator for both SGSNs: a BSS with one cell, whose datagrams are built before the clock starts. */

import { decodeBssgp } from "../../src/protocols/gb/bssgp/codec.js";
import { decodeLlc, encodeUi, GMM_SAPI, NU_MODULUS } from "../../src/protocols/gb/llc/frame.js";
import { decodeDownlink, encodeUplink } from "../../src/protocols/gmm/codec.js";
import type { DownlinkMessage, UplinkMessage } from "../../src/protocols/gmm/messages.js";
import { routingAreaOf } from "../../src/protocols/identity/area.js";
import type { HostPort } from "../../src/protocols/ip/host-port.js";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import { CAPABILITIES, equipmentIdentity, randomTlli, tlliOf } from "../../src/tools/simulate/bss/mobile.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { LOCATION_AREA } from "../gs/frames.js";
import { imsiOf, type Range, subscriberAt } from "../subscribers.js";

/** Each may have two datagrams on their way, and all must fit a socket buffer of Linux's default size. 100 overflowed it. */
export const IN_FLIGHT = 64;
const CELL = `${LOCATION_AREA}-1-1`;
const STALL_MS = 15_000;
/** After the NS header and the PDU type. */
const TLLI_AT = 5;
const DL_UNITDATA = 0x00;

export function imsiAt(ordinal: number): string {
  return imsiOf(subscriberAt(ordinal));
}

export interface Watch {
  /** No attach begins after this long. */
  readonly limitMs?: number;
  /** Called after each attach, with the number so far. */
  readonly attached?: (count: number) => void;
}

export class Generator {
  /** The P-TMSI that each subscriber was given, by ordinal. */
  readonly ptmsis: string[] = [];
  /** Downlink messages, to show whether one SGSN asks more of a mobile than the other. */
  downlinks = 0;
  /** The next N(U), by ordinal. */
  private readonly nus: number[] = [];
  private readonly templates = new Map<string, Buffer>();
  private listener: ((tlli: string, message: DownlinkMessage | undefined) => void) | undefined;

  private constructor(private readonly bss: Bss) {}

  static async start(sgsn: HostPort): Promise<Generator> {
    const bss = new Bss(new NsEnd(sgsn, 1), [CELL]);
    await bss.start(AbortSignal.timeout(STALL_MS));
    const generator = new Generator(bss);
    bss.ns.unitdata = (bvci, sdu) => (sdu[0] === DL_UNITDATA ? generator.receive(sdu) : bss.receive(bvci, sdu));
    return generator;
  }

  stop(): Promise<void> {
    return this.bss.ns.stop();
  }

  /** Builds the requests. The function that it returns sends them, and resolves to the number attached. */
  prepareAttach({ first, count }: Range): (watch?: Watch) => Promise<number> {
    const requests = Array.from({ length: count }, (_, position) => {
      const identity = { type: "imsi", value: imsiAt(first + position) } as const;
      const fixed = { type: "ATTACH-REQUEST", attachType: "gprs", oldRoutingArea: routingAreaOf(CELL) } as const;
      return this.datagram(randomTlli(first + position), 0, { ...fixed, identity, ...CAPABILITIES });
    });
    const begin = (position: number): void => {
      this.nus[first + position] = 1;
      this.bss.ns.send(requests[position] as Buffer);
    };
    const answer = (tlli: string, message: DownlinkMessage): boolean => {
      const ordinal = Number.parseInt(tlli, 16) & 0x07ff_ffff;
      if (ordinal < first || ordinal >= first + count || this.ptmsis[ordinal])
        throw new Error(`nobody waits at ${tlli}`);
      if (
        message.type === "IDENTITY-REQUEST" &&
        (message.identityType === "imei" || message.identityType === "imeisv")
      ) {
        const identity = equipmentIdentity(message.identityType, imsiAt(0));
        this.send(ordinal, tlli, identity.type, { type: "IDENTITY-RESPONSE", identity });
        return false;
      }
      if (message.type !== "ATTACH-ACCEPT" || !message.ptmsi) throw new Error(`attach: ${JSON.stringify(message)}`);
      this.ptmsis[ordinal] = message.ptmsi;
      this.send(ordinal, tlliOf("local", message.ptmsi), "complete", { type: "ATTACH-COMPLETE" });
      return true;
    };
    return (watch) => this.run(count, begin, answer, watch);
  }

  async detach({ first, count }: Range): Promise<void> {
    const request = { type: "DETACH-REQUEST", detachType: "gprs", switchOff: false } as const;
    const begin = (position: number): void =>
      this.send(first + position, tlliOf("local", this.ptmsis[first + position] ?? ""), "detach", request);
    await this.run(count, begin, (_, message) => {
      if (message.type !== "DETACH-ACCEPT") throw new Error(`detach: ${JSON.stringify(message)}`);
      return true;
    });
  }

  /** Keeps the window full. `answer` says whether a procedure has ended, and throws if the run is invalid. */
  private async run(
    count: number,
    begin: (position: number) => void,
    answer: (tlli: string, message: DownlinkMessage) => boolean,
    { limitMs = Number.POSITIVE_INFINITY, attached }: Watch = {},
  ): Promise<number> {
    const deadline = performance.now() + limitMs;
    let [started, ended, seen] = [0, 0, 0];
    let watchdog: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve, reject) => {
      watchdog = setInterval(() => {
        if (ended === seen) reject(new Error(`${started - ended} procedures unanswered for ${STALL_MS / 1000} s`));
        seen = ended;
      }, STALL_MS);
      this.listener = (tlli, message) => {
        try {
          if (!message) throw new Error("a DL-UNITDATA held no GMM message");
          if (!answer(tlli, message)) return;
          ended++;
          attached?.(ended);
          if (started < count && performance.now() < deadline) begin(started++);
          if (ended === started) resolve();
        } catch (error) {
          reject(error);
        }
      };
      while (started < Math.min(count, IN_FLIGHT)) begin(started++);
    }).finally(() => {
      clearInterval(watchdog);
      this.listener = undefined;
    });
    // ATTACH COMPLETE has no answer. The NS-ALIVE-ACK shows that the SGSN has read the last one.
    await this.bss.ns.test(AbortSignal.timeout(STALL_MS));
    return ended;
  }

  private receive(sdu: Buffer): void {
    this.downlinks++;
    const unitdata = decodeBssgp(sdu);
    const pdu = unitdata.ok && unitdata.pdu.type === "DL-UNITDATA" ? unitdata.pdu : undefined;
    const frame = pdu && decodeLlc(pdu.llcPdu);
    const decoded = frame?.kind === "ui" ? decodeDownlink(frame.information) : undefined;
    this.listener?.(pdu?.tlli ?? "", decoded?.message);
  }

  /** The FCS does not cover the TLLI, so one frame serves every mobile. */
  private send(ordinal: number, tlli: string, name: string, message: UplinkMessage): void {
    const nu = this.nus[ordinal] ?? 0;
    this.nus[ordinal] = (nu + 1) % NU_MODULUS;
    const template = this.templates.get(name + nu) ?? this.datagram(tlli, nu, message);
    this.templates.set(name + nu, template);
    const datagram = Buffer.from(template);
    datagram.write(tlli, TLLI_AT, "hex");
    this.bss.ns.send(datagram);
  }

  private datagram(tlli: string, nu: number, message: UplinkMessage): Buffer {
    return this.bss.uplink(CELL, tlli, encodeUi(GMM_SAPI, nu, encodeUplink(message), "ms"));
  }
}
