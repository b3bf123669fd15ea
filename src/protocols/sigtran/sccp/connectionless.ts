/** Q.714 clause 4 at an end point with one subsystem. */
import type { Logger } from "pino";
import type { MtpPath, MtpRouteSet, MtpService, MtpStatus, MtpUser } from "../mtp.js";
import { formatPointCode } from "../point-code.js";
import type { Destination, Origin, SccpService, SccpUser, Variant } from "../service.js";
import type { SigtranSettings } from "../settings.js";
import { ThrottledLog } from "../throttled-log.js";
import { type Address, decodeAddress, describeAddress, e164Title, encodeAddress, titleIs } from "./address.js";
import { AddressCache } from "./address-cache.js";
import {
  asPayload,
  decodeSccp,
  encodeHead,
  encodeReturn,
  isService,
  MAX_DATA_BYTES,
  RETURN_CAUSES,
  RETURN_ON_ERROR,
  type SccpMessage,
  SccpPayload,
  withAddresses,
} from "./codec.js";
import { declineConnection } from "./connection-oriented.js";
import { Management, type RemoteSubsystem } from "./management.js";
import { Reassembly } from "./reassembly.js";
import { SCMG_SSN } from "./scmg.js";
import { findSender } from "./sender.js";

const SLS_MASKS: Readonly<Record<Variant, number>> = { itu: 0x0f, ansi: 0x1f };
const NO_DATA = Buffer.alloc(0);

export interface SccpCounters {
  /** Messages with a syntax error, or of a type that we do not handle. */
  malformed: number;
  /** Messages for a subsystem that is not ours, or from a peer that none of its own links reaches. */
  undeliverable: number;
  /** Messages of ours that came back. */
  returned: number;
  /** Connection-oriented messages. */
  declined: number;
  /** Segmented messages that were given up, and segments that belonged to none. */
  reassemblyFailed: number;
}

/** The start of every UDT to one address, and the DPC that it goes to. */
interface Envelope {
  readonly head: Buffer | undefined;
  readonly dpc: number;
}

interface RemoteNode extends RemoteSubsystem {
  readonly envelope: Envelope;
}

class Caller implements Origin {
  readonly id: string | undefined;

  constructor(
    readonly node: RemoteNode | undefined,
    readonly answer: Envelope,
    private readonly description: string,
  ) {
    this.id = node?.id;
  }

  describe(): string {
    return this.description;
  }
}

export class Connectionless implements SccpService, MtpUser {
  readonly counters: SccpCounters = { malformed: 0, undeliverable: 0, returned: 0, declined: 0, reassemblyFailed: 0 };
  readonly #nodes = new Map<string, RemoteNode>();
  readonly #called = new AddressCache((bytes) => decodeAddress(bytes, this.settings.variant));
  #callers = new AddressCache((bytes, opc) => this.#identify(bytes, opc));
  readonly #slsMask: number;
  readonly #log: ThrottledLog;
  readonly #management: Management;
  readonly #reassembly: Reassembly;

  constructor(
    private readonly settings: SigtranSettings,
    destinations: readonly Destination[],
    private readonly mtp: MtpService,
    private readonly user: SccpUser,
    log: Logger,
  ) {
    this.#slsMask = SLS_MASKS[settings.variant];
    this.#log = new ThrottledLog(log);
    this.#management = new Management(settings, user, this.#log);
    this.#reassembly = new Reassembly((opc, reason) => {
      this.counters.reassemblyFailed++;
      this.#log.warn(`cannot reassemble a message from ${formatPointCode(opc, settings.variant)}: ${reason}`);
    });
    this.setDestinations(destinations);
  }

  /** A destination whose address and links are as before keeps its state. */
  setDestinations(destinations: readonly Destination[]): void {
    const { settings, mtp } = this;
    const addressOf = ({ id, pointCode, globalTitle, ssn = settings.ssn, links }: Destination): string =>
      JSON.stringify([id, pointCode, globalTitle, ssn, links]);
    const wanted = new Set(destinations.map(addressOf));
    for (const node of this.#nodes.values()) {
      if (wanted.has(addressOf(node))) continue;
      this.#nodes.delete(node.id);
      mtp.release?.(node.routeSet);
    }
    for (const destination of destinations) {
      const { id, pointCode, globalTitle, ssn = settings.ssn, links } = destination;
      if (this.#nodes.has(id)) continue;
      if (pointCode === undefined) {
        throw new Error(`peer ${id} needs a pointCode: its own, or that of the STP which translates its global title`);
      }
      const called = this.#encodeAddress(pointCode, ssn, globalTitle);
      const envelope = this.#envelope(called, globalTitle !== undefined, pointCode);
      const routeSet = mtp.routeSet(pointCode, links, this);
      this.#nodes.set(id, {
        ...destination,
        ssn,
        routeSet,
        envelope,
        routed: false,
        reachable: false,
        outage: undefined,
      });
    }
    this.#callers = new AddressCache((bytes, opc) => this.#identify(bytes, opc));
    this.#management.setNodes([...this.#nodes.values()]);
  }

  /** Ends every timer. */
  stop(): void {
    this.#management.stop();
    this.#reassembly.stop();
  }

  send(id: string, data: Buffer, sequence: number, replyTo?: Origin): boolean {
    const node = this.#nodes.get(id);
    if (node === undefined || node.outage !== undefined || data.length === 0 || data.length > MAX_DATA_BYTES)
      return false;
    const { head, dpc } = replyTo instanceof Caller && replyTo.node === node ? replyTo.answer : node.envelope;
    return head !== undefined && node.routeSet.transfer(dpc, sequence & this.#slsMask, new SccpPayload(head, data));
  }

  reachable(id: string): boolean {
    return this.#nodes.get(id)?.reachable ?? false;
  }

  transfer(opc: number, sls: number, bytes: Buffer, back: MtpPath): void {
    const message = decodeSccp(bytes);
    if (typeof message === "string") {
      this.#decline(opc, sls, bytes, back, message);
      return;
    }
    const called = this.#called.get(bytes, message.calledAt, 0);
    const caller = this.#callers.get(bytes, message.callingAt, opc);
    if (called === undefined || caller === undefined) {
      this.#discard(opc, "invalid-address");
    } else if (isService(message.type)) {
      this.#notice(message, called, caller);
    } else if (this.#isOurs(called)) {
      const data = message.segmentation
        ? this.#reassembly.add(withAddresses(bytes, message), { opc, sls, back, dpc: caller.answer.dpc })
        : message.data;
      if (data) this.#deliver(data, caller, back);
    } else if (called.ssn === SCMG_SSN) {
      if (!this.#management.receive(message.data, opc, back)) this.#discard(opc, "invalid-management-message");
    } else {
      this.counters.undeliverable++;
      const address = describeAddress(called, this.settings.variant);
      this.#log.warn(`a ${message.type} from ${caller.describe()} is not for us: ${address}`);
      const cause =
        called.ssn || called.routeOn === "ssn" ? "unequipped-user" : "no-translation-for-this-specific-address";
      const returned = encodeReturn(withAddresses(bytes, message), cause);
      if (returned) back.transfer(caller.answer.dpc, sls, asPayload(returned));
      if (called.ssn) this.#management.refuse(called.ssn, opc, back);
    }
  }

  pause(routeSet: MtpRouteSet): void {
    this.#management.route(routeSet, false);
  }

  resume(routeSet: MtpRouteSet): void {
    this.#management.route(routeSet, true);
  }

  status(routeSet: MtpRouteSet, status: MtpStatus): void {
    this.#management.status(routeSet, status);
  }

  #decline(opc: number, sls: number, bytes: Buffer, back: MtpPath, syntaxError: string): void {
    const declined = declineConnection(bytes);
    if (declined === undefined || typeof declined === "string") {
      this.#discard(opc, declined ?? syntaxError);
      return;
    }
    this.counters.declined++;
    this.#log.warn(
      `declined a ${declined.type} from ${formatPointCode(opc, this.settings.variant)}: Gs is connectionless`,
    );
    if (declined.answer) back.transfer(opc, sls, asPayload(declined.answer));
  }

  #notice({ data, fixed, segmentation }: SccpMessage, called: Address, caller: Caller): void {
    if (!this.#isOurs(called)) {
      this.counters.undeliverable++;
      this.#log.warn(`a returned message is not ours: ${describeAddress(called, this.settings.variant)}`);
      return;
    }
    this.counters.returned++;
    // A relay may have segmented it, and only the first segment starts as the user's message did.
    const start = segmentation?.first === false ? NO_DATA : data;
    this.user.notice(start, RETURN_CAUSES[fixed] ?? `return-cause-${fixed}`, caller.id);
  }

  #deliver(data: Buffer, caller: Caller, back: MtpPath): void {
    const { node } = caller;
    if (node?.reachable === false) {
      // The OPC of a relayed message is the relay's, so MTP has not yet learned that the node itself is there.
      if (!node.routed) node.routeSet.confirm(back);
      if (!node.routed) {
        this.counters.undeliverable++;
        this.#log.warn(
          `discarded a message from peer ${node.id}: it came on a link that is not among that peer's links`,
        );
        return;
      }
      this.#management.heard(node);
    }
    this.user.unitdata(data, caller);
  }

  /** The network chose us for the title, which may be an alias. Only an address with no SSN is judged by it. */
  #isOurs({ ssn, globalTitle }: Address): boolean {
    if (ssn) return ssn === this.settings.ssn;
    return globalTitle !== undefined && titleIs(globalTitle, this.settings.globalTitle);
  }

  #identify(bytes: Buffer, opc: number): Caller | undefined {
    const { variant } = this.settings;
    const address = decodeAddress(bytes, variant);
    if (address === undefined) return undefined;
    const node = findSender([...this.#nodes.values()], address, opc);
    const onTitle = address.routeOn === "gt";
    const dpc = (onTitle ? node?.pointCode : address.pointCode) ?? opc;
    const description = `${describeAddress(address, variant)} (OPC ${formatPointCode(opc, variant)})`.trim();
    return new Caller(node, this.#envelope(bytes, onTitle, dpc), description);
  }

  #envelope(called: Buffer, onTitle: boolean, dpc: number): Envelope {
    const { pointCode, ssn, globalTitle } = this.settings;
    const calling = this.#encodeAddress(pointCode, ssn, onTitle ? globalTitle : undefined);
    return { head: encodeHead("UDT", RETURN_ON_ERROR, called, calling), dpc };
  }

  #encodeAddress(pointCode: number, ssn: number, digits: string | undefined): Buffer {
    const { variant } = this.settings;
    if (digits === undefined) return encodeAddress({ routeOn: "ssn", pointCode, ssn }, variant);
    const globalTitle = { ...e164Title(digits, variant), ...this.settings.globalTitleFormat };
    return encodeAddress({ routeOn: "gt", ssn, globalTitle }, variant);
  }

  #discard(opc: number, reason: string): void {
    this.counters.malformed++;
    this.#log.warn(`discarded an SCCP message from ${formatPointCode(opc, this.settings.variant)}: ${reason}`);
  }
}
