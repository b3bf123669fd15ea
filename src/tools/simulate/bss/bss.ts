/** A BSS's side of BSSGP (TS 08.18): one BVC for each cell. */
import { decodeBssgp, encodeBssgp, type Pdu } from "../../../protocols/gb/bssgp/codec.js";
import { encodeUnitdata } from "../../../protocols/gb/ns/codec.js";
import { locationAreaOf, routingAreaOf } from "../../../protocols/identity/area.js";
import { Answers } from "./answers.js";
import type { NsEnd } from "./ns-end.js";

const SIGNALLING = 0;
const FIRST_BVCI = 2;
/** The most that the elements can say, so that flow control does not set the pace. */
const MOST = 0xffff;
const FLOW_CONTROL = encodeBssgp({
  type: "FLOW-CONTROL-BVC",
  tag: 1,
  bvcBucketSize: MOST,
  bucketLeakRate: MOST,
  bmaxDefaultMs: MOST,
  rDefaultMs: MOST,
});

export interface Paging {
  readonly domain: "cs" | "ps";
  readonly imsi: string;
  /** The TMSI or P-TMSI that goes on the air in place of the IMSI. */
  readonly tmsi?: string;
  /** Where it is heard. */
  readonly cells: readonly string[];
}

export interface Radio {
  downlink(tlli: string, llc: Buffer, cell: string | undefined): void;
  paged(paging: Paging): void;
}

export class Bss {
  radio: Radio | undefined;
  /** What the SGSN has sent, counted by name. */
  readonly received: Record<string, number> = {};
  readonly #answers = new Answers();
  #up = false;

  constructor(
    readonly ns: NsEnd,
    readonly cells: readonly string[],
  ) {
    ns.unitdata = (bvci, sdu) => this.receive(bvci, sdu);
    ns.heard = (name) => this.count(name);
  }

  /** Brings up the NS-VC, the signalling BVC and every cell. */
  async start(signal: AbortSignal): Promise<void> {
    await this.ns.start(signal);
    await this.#reset(SIGNALLING, signal);
    for (let bvci = FIRST_BVCI; bvci < FIRST_BVCI + this.cells.length; bvci++) {
      await this.#reset(bvci, signal);
      const send = (): void => this.ns.send(encodeUnitdata(bvci, FLOW_CONTROL));
      await this.#answers.ask(`FLOW-CONTROL-BVC-ACK on BVCI ${bvci}`, send, signal);
    }
    this.#up = true;
  }

  /** The datagram that carries a mobile's LLC frame. */
  uplink(cell: string, tlli: string, llcPdu: Buffer): Buffer {
    const pdu = encodeBssgp({ type: "UL-UNITDATA", tlli, qosProfile: "000000", cell, llcPdu });
    return encodeUnitdata(FIRST_BVCI + this.cells.indexOf(cell), pdu);
  }

  /** The mobile leaves for a circuit-switched transaction, which ends as soon as the SGSN has acknowledged. */
  suspend(cell: string, tlli: string): void {
    this.#signal({ type: "SUSPEND", tlli, routingArea: routingAreaOf(cell) });
  }

  count(name: string): void {
    this.received[name] = (this.received[name] ?? 0) + 1;
  }

  receive(bvci: number, sdu: Buffer): void {
    const decoded = decodeBssgp(sdu);
    this.count(decoded.ok ? decoded.pdu.type : "invalid BSSGP PDU");
    if (decoded.ok) this.#take(bvci, decoded.pdu);
  }

  #take(bvci: number, pdu: Pdu): void {
    switch (pdu.type) {
      case "DL-UNITDATA":
        this.radio?.downlink(pdu.tlli, pdu.llcPdu, this.cells[bvci - FIRST_BVCI]);
        break;
      case "PAGING-CS":
        this.radio?.paged({ domain: "cs", imsi: pdu.imsi, tmsi: pdu.tmsi, cells: this.#pagedCells(pdu) });
        break;
      case "PAGING-PS":
        this.radio?.paged({ domain: "ps", imsi: pdu.imsi, tmsi: pdu.ptmsi, cells: this.#pagedCells(pdu) });
        break;
      case "SUSPEND-ACK":
        this.#signal({ ...pdu, type: "RESUME" });
        break;
      case "FLUSH-LL":
        this.#signal({ type: "FLUSH-LL-ACK", tlli: pdu.tlli, flushAction: "deleted", numberOfOctetsAffected: 0 });
        break;
      case "FLOW-CONTROL-BVC-ACK":
        this.#answers.arrived(`FLOW-CONTROL-BVC-ACK on BVCI ${bvci}`);
        break;
      case "BVC-RESET-ACK":
        this.#answers.arrived(`BVC-RESET-ACK for BVCI ${pdu.bvci}`);
        if (this.#up && pdu.bvci !== SIGNALLING) this.ns.send(encodeUnitdata(pdu.bvci, FLOW_CONTROL));
        break;
      case "BVC-RESET":
        this.#resetBySgsn(pdu.bvci);
        break;
    }
  }

  /** 7.1: a paging names one cell, one area, or the whole BSS. */
  #pagedCells({ bvci, routingArea, locationArea }: Pdu<"PAGING-CS" | "PAGING-PS">): string[] {
    return this.cells.filter((cell, index) => {
      if (bvci !== undefined) return bvci === FIRST_BVCI + index;
      if (routingArea !== undefined) return routingArea === routingAreaOf(cell);
      return locationArea === undefined || locationArea === locationAreaOf(cell);
    });
  }

  /** 8.4. A reset that crosses ours counts as its acknowledgement. */
  #resetBySgsn(bvci: number): void {
    const cell = this.cells[bvci - FIRST_BVCI];
    if (bvci !== SIGNALLING && cell === undefined) return;
    this.#signal({ type: "BVC-RESET-ACK", bvci, cell });
    this.#answers.arrived(`BVC-RESET-ACK for BVCI ${bvci}`);
    if (!this.#up) return;
    if (cell !== undefined) this.ns.send(encodeUnitdata(bvci, FLOW_CONTROL));
    else for (const index of this.cells.keys()) this.#sendReset(FIRST_BVCI + index);
  }

  #reset(bvci: number, signal: AbortSignal): Promise<void> {
    return this.#answers.ask(`BVC-RESET-ACK for BVCI ${bvci}`, () => this.#sendReset(bvci), signal);
  }

  #sendReset(bvci: number): void {
    this.#signal({ type: "BVC-RESET", bvci, cause: "om-intervention", cell: this.cells[bvci - FIRST_BVCI] });
  }

  #signal(pdu: Pdu): void {
    this.ns.send(encodeUnitdata(SIGNALLING, encodeBssgp(pdu)));
  }
}
