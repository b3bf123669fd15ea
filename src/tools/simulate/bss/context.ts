/** An active PDP context of a simulated mobile, with its SNDCP entity (TS 44.065). */
import { Reassembly, type ReassemblyPool } from "../../../protocols/gb/sndcp/reassembly.js";
import { encodeSegment, fits, N_PDU_MODULUS, payloadOctets } from "../../../protocols/gb/sndcp/segments.js";
import type { PdpAddress } from "../../../protocols/identity/pdp-address.js";
import type { Bearer } from "../../../protocols/sm/messages.js";
import type { LlcEnd } from "./llc-end.js";

export class PdpContext {
  /** Hears each whole downlink packet. */
  onPacket: (packet: Buffer) => void = () => {};
  /** Hears why the context has ended. */
  onRelease: (reason: string) => void = () => {};
  /** Of what the SGSN sent, and a mobile cannot use. */
  readonly counters: ReassemblyPool["counters"] = { sndcpInvalid: 0, packetsIncomplete: 0 };
  readonly #reassembly = new Reassembly({ held: 0, maxHeld: Number.POSITIVE_INFINITY, counters: this.counters });
  #number = 0;

  constructor(
    private readonly llc: LlcEnd,
    readonly nsapi: number,
    public bearer: Bearer,
    public address: PdpAddress | undefined,
  ) {}

  /** False for a packet that SNDCP cannot carry. */
  send(packet: Buffer): boolean {
    const { sapi } = this.bearer;
    const n201 = this.llc.n201(sapi);
    if (!fits(packet.length, n201)) return false;
    for (let index = 0, offset = 0; offset < packet.length; index++) {
      this.llc.send(sapi, encodeSegment(this.nsapi, this.#number, index, packet, offset, n201));
      offset += payloadOctets(packet.length, offset, n201);
    }
    this.#number = (this.#number + 1) % N_PDU_MODULUS;
    return true;
  }

  receive(sapi: number, pdu: Buffer): void {
    if (sapi !== this.bearer.sapi || pdu.length > this.llc.n201(sapi)) {
      this.counters.sndcpInvalid++;
      return;
    }
    const packet = this.#reassembly.add(pdu, performance.now());
    if (packet) this.onPacket(packet);
  }
}
