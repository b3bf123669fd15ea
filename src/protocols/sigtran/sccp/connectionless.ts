/** Q.714 clause 4 at an end point with one subsystem. */
import type { Logger } from "pino";
import type { MtpPath, MtpRouteSet, MtpService, MtpStatus, MtpUser } from "../mtp.js";
import { formatPointCode } from "../point-code.js";
import type { Destination, Importance, Origin, SccpService, SccpUser } from "../service.js";
import type { SigtranSettings } from "../settings.js";
import { ThrottledLog } from "../throttled-log.js";
import { maxSccpOctets, VARIANTS } from "../variants.js";
import { type Address, decodeAddress, describeAddress, e164Title, encodeAddress, titleIs } from "./address.js";
import { AddressCache } from "./address-cache.js";
import {
  asPayload,
  decodeSccp,
  encodeReturn,
  isService,
  RETURN_CAUSES,
  RETURN_ON_ERROR,
  type SccpMessage,
  withAddresses,
} from "./codec.js";
import { declineConnection } from "./connection-oriented.js";
import { Envelope } from "./envelope.js";
import { Management } from "./management.js";
import { Reassembly } from "./reassembly.js";
import type { RemoteSubsystem } from "./remote.js";
import { SCMG_SSN } from "./scmg.js";
import { findSender } from "./sender.js";

/** MTP's priority 3 is for management messages. */
const MAX_USER_PRIORITY = 2;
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

interface RemoteNode extends RemoteSubsystem {
  readonly envelope: Envelope;
}

/** A calling address, as it came from one OPC. */
interface Caller {
  readonly node: RemoteNode | undefined;
  readonly answer: Envelope;
  /** The answer is routed on a title, so any STP that translates can take it. */
  readonly onTitle: boolean;
  /** The point code in the address or, for a title, that of the node which relayed it. */
  readonly dpc: number;
  /** The OPC is none of the node's point codes. */
  readonly relayed: boolean;
  readonly description: string;
}

class Call implements Origin {
  readonly id: string | undefined;

  constructor(
    readonly caller: Caller,
    readonly back: MtpPath,
  ) {
    this.id = caller.node?.id;
  }

  describe(): string {
    return this.caller.description;
  }
}

export class Connectionless implements SccpService, MtpUser {
  readonly counters: SccpCounters = { malformed: 0, undeliverable: 0, returned: 0, declined: 0, reassemblyFailed: 0 };
  readonly #nodes = new Map<string, RemoteNode>();
  readonly #called = new AddressCache((bytes) => decodeAddress(bytes, this.settings.variant));
  #callers = new AddressCache((bytes, opc) => this.#identify(bytes, opc));
  readonly #slsMask: number;
  readonly #limit: number;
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
    this.#slsMask = VARIANTS[settings.variant].slsMask;
    this.#limit = maxSccpOctets(settings.variant);
    this.#log = new ThrottledLog(log);
    this.#management = new Management(settings, user);
    this.#reassembly = new Reassembly(this.#limit, (opc, reason) => {
      this.counters.reassemblyFailed++;
      this.#log.warn(`cannot reassemble a message from ${formatPointCode(opc, settings.variant)}: ${reason}`);
    });
    this.setDestinations(destinations);
  }

  /** A destination whose address and links are as before keeps its state. */
  setDestinations(destinations: readonly Destination[]): void {
    const { settings, mtp } = this;
    const addressOf = ({ ssn = settings.ssn, ...to }: Destination): string =>
      JSON.stringify([to.id, to.pointCode, to.backupPointCode, to.globalTitle, ssn, to.links, to.routingContext]);
    const wanted = new Set(destinations.map(addressOf));
    for (const node of this.#nodes.values()) {
      if (wanted.has(addressOf(node))) continue;
      this.#nodes.delete(node.id);
      for (const { routeSet } of node.hops) mtp.release?.(routeSet);
    }
    for (const destination of destinations) {
      const { id, pointCode, backupPointCode, globalTitle, ssn = settings.ssn } = destination;
      if (this.#nodes.has(id)) continue;
      if (pointCode === undefined) {
        throw new Error(`peer ${id} needs a pointCode: its own, or that of the STP which translates its global title`);
      }
      const called = this.#encodeAddress(pointCode, ssn, globalTitle);
      const envelope = this.#envelope(called, globalTitle !== undefined);
      const node: RemoteNode = { ...destination, ssn, envelope, hops: [], hop: undefined, congestion: 0 };
      for (const code of backupPointCode === undefined ? [pointCode] : [pointCode, backupPointCode]) {
        node.hops.push({ node, routeSet: mtp.routeSet(code, destination, this), routed: false });
      }
      this.#nodes.set(id, node);
    }
    this.#callers = new AddressCache((bytes, opc) => this.#identify(bytes, opc));
    this.#management.setNodes([...this.#nodes.values()]);
  }

  /** Ends every timer. `last` says that no other instance goes on serving our point code. */
  stop(last = true): void {
    this.#management.stop(last);
    this.#reassembly.stop();
  }

  send(id: string, data: Buffer, sequence: number, replyTo?: Origin, importance: Importance = 3): boolean {
    const node = this.#nodes.get(id);
    if (node === undefined || importance < node.congestion) return false;
    const sls = sequence & this.#slsMask;
    const priority = Math.min(importance, MAX_USER_PRIORITY);
    const routeSet = node.hop?.routeSet;
    if (!(replyTo instanceof Call) || replyTo.caller.node !== node) {
      return routeSet !== undefined && node.envelope.send(routeSet, routeSet.pointCode, sls, data, priority);
    }
    const { answer, onTitle, dpc } = replyTo.caller;
    if (routeSet) return answer.send(routeSet, onTitle ? routeSet.pointCode : dpc, sls, data, priority);
    // No point code of its own is in service. One that has just relayed its message can take the answer.
    const outOfService = node.hops.some((hop) => hop.routeSet.pointCode === dpc);
    return !outOfService && answer.send(replyTo.back, dpc, sls, data, priority);
  }

  reachable(id: string): boolean {
    return this.#nodes.get(id)?.hop !== undefined;
  }

  congestion(id: string): number {
    return this.#nodes.get(id)?.congestion ?? 0;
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
        ? this.#reassembly.add(withAddresses(bytes, message), { opc, sls, back, dpc: caller.dpc })
        : message.data;
      if (data) this.#deliver(data, caller, opc, back);
    } else if (called.ssn === SCMG_SSN) {
      if (!this.#management.receive(message.data, opc, back)) this.#discard(opc, "invalid-management-message");
    } else {
      this.counters.undeliverable++;
      const address = describeAddress(called, this.settings.variant);
      this.#log.warn(`a ${message.type} from ${caller.description} is not for us: ${address}`);
      const cause =
        called.ssn || called.routeOn === "ssn" ? "unequipped-user" : "no-translation-for-this-specific-address";
      const returned = encodeReturn(withAddresses(bytes, message), cause, this.#limit);
      if (returned) back.transfer(caller.dpc, sls, asPayload(returned));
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
    this.user.notice(start, RETURN_CAUSES[fixed] ?? `return-cause-${fixed}`, caller.node?.id);
  }

  #deliver(data: Buffer, caller: Caller, opc: number, back: MtpPath): void {
    const { node } = caller;
    if (node && (caller.relayed || node.hop === undefined)) {
      // The OPC of a relayed message is the relay's, so MTP has not yet learned that the node itself is there.
      const onItsLinks = node.hops[0]?.routeSet.confirm(back);
      if (!onItsLinks && node.hop === undefined) {
        this.counters.undeliverable++;
        this.#log.warn(
          `discarded a message from peer ${node.id}: it came on a link that is not among that peer's links`,
        );
        return;
      }
    }
    if (node) this.#management.heard(node, opc, back);
    this.user.unitdata(data, new Call(caller, back));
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
    const relayed = opc !== node?.pointCode && opc !== node?.backupPointCode;
    const description = `${describeAddress(address, variant)} (OPC ${formatPointCode(opc, variant)})`.trim();
    const dpc = onTitle ? opc : (address.pointCode ?? opc);
    return { node, answer: this.#envelope(bytes, onTitle), onTitle, dpc, relayed, description };
  }

  #envelope(called: Buffer, onTitle: boolean): Envelope {
    const { pointCode, ssn, globalTitle } = this.settings;
    const calling = this.#encodeAddress(pointCode, ssn, onTitle ? globalTitle : undefined);
    return new Envelope(RETURN_ON_ERROR, called, calling, this.#limit);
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
