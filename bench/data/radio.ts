/** A BSS of ten cells and its mobiles, which are those of `gslink simulate`. They answer no paging. */
import { encodeBssgp } from "../../src/protocols/gb/bssgp/codec.js";
import { PDUS } from "../../src/protocols/gb/bssgp/pdus.js";
import { encodeUnitdata } from "../../src/protocols/gb/ns/codec.js";
import { encodeSegment, payloadOctets } from "../../src/protocols/gb/sndcp/segments.js";
import type { HostPort } from "../../src/protocols/ip/host-port.js";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import type { PdpContext } from "../../src/tools/simulate/bss/context.js";
import { broadcast, Mobile, randomTlli, type Surroundings } from "../../src/tools/simulate/bss/mobile.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import type { Outcome } from "../../src/tools/simulate/report.js";
import { imsiAt } from "../gb/generator.js";
import { LOCATION_AREA } from "../gs/frames.js";

/** A cell can allow 6.5 Mbit/s at most, and ten keep flow control from setting the pace. */
const CELLS = Array.from({ length: 10 }, (_, index) => `${LOCATION_AREA}-1-${index + 1}`);
const FIRST_BVCI = 2;
const PATIENCE_MS = 15_000;
/** The default. osmo-sgsn offers more, but both SGSNs are to be sent the same frames. */
const N201_U = 500;

/** Bmax in octets, and R in bit/s. */
export interface Bucket {
  readonly size: number;
  readonly rate: number;
}

export async function succeeded(procedure: Promise<Outcome>): Promise<void> {
  const { ok, name } = await procedure;
  if (!ok) throw new Error(`a mobile's procedure ended with: ${name}`);
}

/** A mobile with an active context. */
export class Terminal {
  readonly address: string;
  private number = 0;

  constructor(
    readonly mobile: Mobile,
    readonly context: PdpContext,
  ) {
    this.address = context.address?.ipv4 ?? "";
  }

  send(packet: Buffer): void {
    const { nsapi, bearer } = this.context;
    for (let index = 0, offset = 0; offset < packet.length; index++) {
      this.mobile.llc.send(bearer.sapi, encodeSegment(nsapi, this.number, index, packet, offset, N201_U));
      offset += payloadOctets(packet.length, offset, N201_U);
    }
    this.number++;
  }
}

export class Radio {
  /** What lies between the BSS and the mobiles. By default it takes no time. */
  air: (octets: number, deliver: () => void) => void = (_, deliver) => deliver();
  /** SUSPEND-ACKs. No RESUME follows them. */
  suspended = 0;
  private readonly around: Surroundings;
  private ordinal = 0;

  private constructor(readonly bss: Bss) {
    this.around = { bss, combined: false, timeoutMs: PATIENCE_MS, repeats: 0, listeners: new Map() };
    bss.radio = {
      downlink: (tlli, llc, cell) => this.air(llc.length, () => broadcast(this.around, tlli, llc, cell)),
      paged: () => {},
    };
    bss.ns.unitdata = (bvci, sdu) => {
      if (sdu[0] === PDUS["SUSPEND-ACK"].code) this.suspended++;
      else bss.receive(bvci, sdu);
    };
  }

  static async start(sgsn: HostPort): Promise<Radio> {
    const bss = new Bss(new NsEnd(sgsn, 1), CELLS);
    await bss.start(AbortSignal.timeout(PATIENCE_MS));
    return new Radio(bss);
  }

  stop(): Promise<void> {
    return this.bss.ns.stop();
  }

  /** Each new mobile is in the next cell. */
  async attach(): Promise<Mobile> {
    const ordinal = this.ordinal++;
    const mobile = new Mobile(imsiAt(ordinal), CELLS[ordinal % CELLS.length] as string, this.around);
    await succeeded(mobile.attach(randomTlli(ordinal)));
    return mobile;
  }

  async activate(): Promise<Terminal> {
    const mobile = await this.attach();
    await succeeded(mobile.sessions.activate({ apn: "internet" }));
    return new Terminal(mobile, mobile.sessions.context() as PdpContext);
  }

  suspend(mobile: Mobile): void {
    const [tlli = ""] = [...this.around.listeners].findLast(([, each]) => each === mobile) ?? [];
    this.bss.suspend(mobile.cell, tlli);
  }

  /** FLOW-CONTROL-BVC for every cell. Resolves once the SGSN has read them. */
  allow(cell: Bucket, mobile: Bucket): Promise<void> {
    const pdu = encodeBssgp({
      type: "FLOW-CONTROL-BVC",
      tag: 2,
      bvcBucketSize: cell.size / 100,
      bucketLeakRate: cell.rate / 100,
      bmaxDefaultMs: mobile.size / 100,
      rDefaultMs: mobile.rate / 100,
    });
    for (const index of CELLS.keys()) this.bss.ns.send(encodeUnitdata(FIRST_BVCI + index, pdu));
    return this.bss.ns.test(AbortSignal.timeout(PATIENCE_MS));
  }
}
