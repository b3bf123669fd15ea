/** Reads Gs out of the M3UA that passes, apart from the stack, so that a trace also shows what the stack discards. */
import { readStatus } from "../../machines/association/machine.js";
import { decode, imsiOf, typeOf } from "../../protocols/bssap/codec.js";
import { otherRole, type Role } from "../../protocols/bssap/messages.js";
import { decodeM3ua } from "../../protocols/sigtran/m3ua/codec.js";
import { readPlainData, SERVICE_INDICATOR_SCCP } from "../../protocols/sigtran/m3ua/data.js";
import type { ProtocolData } from "../../protocols/sigtran/m3ua/parameters.js";
import { formatPointCode } from "../../protocols/sigtran/point-code.js";
import { decodeAddress } from "../../protocols/sigtran/sccp/address.js";
import {
  type AddressedMessage,
  decodeSccp,
  isService,
  RETURN_CAUSES,
  withAddresses,
} from "../../protocols/sigtran/sccp/codec.js";
import { SCMG_SSN } from "../../protocols/sigtran/sccp/scmg.js";
import { findSender } from "../../protocols/sigtran/sccp/sender.js";
import type { Destination, Variant } from "../../protocols/sigtran/service.js";
import type { Tap } from "../../protocols/sigtran/tap.js";
import type { Carrier, Observed } from "./message.js";
import type { Tracer } from "./tracer.js";

const M3UA_PPID = 3;
const MAX_SEGMENTED = 64;

type Passage = Pick<Observed, "interface" | "direction" | "peer" | "carrier">;

interface Segment {
  readonly data: Buffer;
  readonly m3ua: Buffer;
  readonly remaining: number;
}

function protocolDataOf(bytes: Buffer): ProtocolData | undefined {
  const plain = readPlainData(bytes, undefined);
  if (plain) return plain;
  const decoded = decodeM3ua(bytes);
  return typeof decoded !== "string" && decoded.type === "DATA" ? decoded.protocolData : undefined;
}

export class GsTap implements Tap {
  readonly #segmented = new Map<string, Segment[]>();

  constructor(
    private readonly tracer: Tracer,
    private readonly role: Role,
    private readonly settings: { readonly variant: Variant },
    /** Each with its `ssn`. */
    private readonly peers: () => readonly Destination[],
  ) {}

  get on(): boolean {
    return this.tracer.on;
  }

  message(...[direction, m3ua, stream, { local, remote }]: Parameters<Tap["message"]>): void {
    const label = protocolDataOf(m3ua);
    if (label?.si !== SERVICE_INDICATOR_SCCP) return;
    const { variant } = this.settings;
    const decoded = decodeSccp(label.data);
    const sccp = typeof decoded === "string" ? undefined : withAddresses(label.data, decoded);
    const [called, calling] = [sccp?.called, sccp?.calling].map((bytes) => bytes && decodeAddress(bytes, variant));
    if (called?.ssn === SCMG_SSN) return;

    const [address, pointCode] = direction === "in" ? [calling, label.opc] : [called, label.dpc];
    const node = findSender(this.peers(), address ?? { routeOn: "ssn" }, pointCode);
    const peer = node?.id ?? `PC ${formatPointCode(pointCode, variant)}`;
    const carrier: Carrier = { transport: "sctp", local, remote, ppid: M3UA_PPID, stream, payloads: [m3ua] };
    const passage: Passage = { interface: "gs", direction, peer, carrier };

    if (!sccp) {
      const fault = { detail: `SCCP cannot read it: ${decoded}` };
      this.tracer.record({ ...passage, type: "SCCP", fields: {}, fault, bytes: label.data });
    } else if (isService(sccp.type)) {
      const { type, data, fixed, segmentation } = sccp;
      const start = segmentation?.first === false ? Buffer.alloc(0) : data;
      const fields = { returned: typeOf(start), returnCause: RETURN_CAUSES[fixed] ?? fixed };
      this.tracer.record({ ...passage, imsi: imsiOf(start), type, fields, bytes: data });
    } else {
      this.#reassemble(passage, sccp, m3ua);
    }
  }

  /** Q.714 4.1.1.2. The oldest unfinished message gives way to a new one. */
  #reassemble(passage: Passage, { segmentation, calling, data }: AddressedMessage, m3ua: Buffer): void {
    if (!segmentation) {
      this.#record(passage, data);
      return;
    }
    const { first, remaining, reference } = segmentation;
    const key = `${passage.peer} ${calling.toString("hex")} ${reference}`;
    const earlier = first ? [] : (this.#segmented.get(key) ?? []);
    this.#segmented.delete(key);
    const segments = [...earlier, { data, m3ua, remaining }];
    if (!first && earlier.at(-1)?.remaining !== remaining + 1) {
      const fault = { detail: "a segment is out of sequence" };
      this.tracer.record({ ...passage, type: "SCCP", fields: {}, fault, bytes: data });
    } else if (remaining > 0) {
      const [oldest = key] = this.#segmented.keys();
      if (this.#segmented.size >= MAX_SEGMENTED) this.#segmented.delete(oldest);
      this.#segmented.set(key, segments);
    } else {
      const carrier = { ...passage.carrier, payloads: segments.map((each) => each.m3ua) };
      this.#record({ ...passage, carrier }, Buffer.concat(segments.map((each) => each.data)));
    }
  }

  #record(passage: Passage, bytes: Buffer): void {
    const { peer, direction } = passage;
    const named = typeOf(bytes) ?? "UNKNOWN";
    let imsi = imsiOf(bytes);
    if (named !== "MOBILE-STATUS" && !this.tracer.wants(peer, imsi)) return;
    const decoded = decode(bytes, direction === "in" ? this.role : otherRole(this.role));
    if (!decoded.ok) {
      const { clause, cause, detail } = decoded.fault;
      this.tracer.record({ ...passage, imsi, type: named, fields: {}, fault: { clause, cause, detail }, bytes });
      return;
    }
    if (decoded.message.type === "MOBILE-STATUS") {
      const { erroneous } = readStatus(peer, decoded.message);
      imsi ??= erroneous && imsiOf(erroneous.bytes);
    }
    const { type, ...fields } = decoded.message;
    this.tracer.record({ ...passage, imsi, type, fields, bytes });
  }
}
