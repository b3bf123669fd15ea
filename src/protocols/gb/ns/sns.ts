/** The SGSN's side of IP-SNS auto-configuration (TS 48.016 6.2). We have one endpoint, so each of the BSS's is an NS-VC. */
import { isIPv4 } from "node:net";
import { formatHostPort } from "../../ip/host-port.js";
import type { Claims } from "./claims.js";
import { errorReport, type NsPdu } from "./codec.js";
import type { NsContext } from "./context.js";
import { CAUSE, type Fields, type IpElement } from "./elements.js";
import type { Nse, NseTable, Provisioning } from "./nse.js";
import { Nsvc } from "./nsvc.js";
import { type Endpoint, keyOf } from "./sub-network.js";
import { Timer } from "./timer.js";

type Lists = Partial<Pick<Fields, "ip4Elements" | "ip6Elements">>;
type Change = NsPdu<"SNS-ADD" | "SNS-DELETE" | "SNS-CHANGEWEIGHT">;
type Outcome = Lists & Partial<Pick<Fields, "cause" | "ipAddress">>;

/** Unspecified, multicast and broadcast addresses, and IPv4 in IPv6's clothes. */
const NO_HOST = /^(0\.|22[4-9]\.|2[3-5]\d\.|::$|ff[\da-f]{2}:|::ffff:)/;

function listsOf(elements: readonly IpElement[]): Lists {
  const ip4 = elements.filter(({ host }) => isIPv4(host));
  const ip6 = elements.filter(({ host }) => !isIPv4(host));
  return { ip4Elements: ip4.length > 0 ? ip4 : undefined, ip6Elements: ip6.length > 0 ? ip6 : undefined };
}

export function ownEndpoint({ host, port }: Endpoint): Lists {
  return listsOf([{ host, port, signallingWeight: 1, dataWeight: 1 }]);
}

function elementsOf({ ip4Elements = [], ip6Elements = [] }: Lists): IpElement[] {
  return [...ip4Elements, ...ip6Elements];
}

function invalidCount({ host }: Endpoint): number {
  return isIPv4(host) ? CAUSE.invalidIp4Count : CAUSE.invalidIp6Count;
}

function carriesBoth(all: readonly Pick<IpElement, "signallingWeight" | "dataWeight">[]): boolean {
  return all.some((one) => one.signallingWeight > 0) && all.some((one) => one.dataWeight > 0);
}

/** It is never reset or blocked: the test procedure alone says whether it is in use. */
class SnsNsvc extends Nsvc {
  readonly nsvci = undefined;
  #hasFailed = false;

  admitsUnitdata(): boolean {
    // The BSS's first BVC-RESET may overtake its first NS-ALIVE-ACK, and needs an answer.
    if (!this.alive && !this.#hasFailed) this.mark(true, false);
    else if (!this.alive) this.test();
    return this.alive;
  }

  receive(pdu: NsPdu, bytes: Buffer): void {
    if (pdu.type === "NS-ALIVE") {
      this.send({ type: "NS-ALIVE-ACK" });
      if (!this.alive) this.test();
    } else if (pdu.type !== "NS-ALIVE-ACK") this.send(errorReport(CAUSE.incompatibleState, bytes));
    else if (this.testAnswered()) this.mark(true, false);
  }

  protected testFailed(): void {
    this.#hasFailed = true;
    this.testLater();
  }
}

/** The size procedure. With the reset flag, it ends whatever the NSE was before. */
export function sizeReceived(
  context: NsContext,
  table: NseTable,
  claims: Claims,
  pdu: NsPdu<"SNS-SIZE">,
  from: Endpoint,
): void {
  const { nsei } = pdu;
  const answer = (cause?: number): void => context.send({ type: "SNS-SIZE-ACK", nsei, cause }, from, nsei);
  const endpoints = (isIPv4(from.host) ? pdu.ip4Endpoints : pdu.ip6Endpoints) ?? 0;
  const { nsvcsPerNse } = context.settings.limits;
  if (endpoints === 0 || endpoints > nsvcsPerNse || endpoints > pdu.maxNsvcs) {
    const sizes = `${endpoints} endpoints and ${pdu.maxNsvcs} NS-VCs; limits.nsvcsPerNse is ${nsvcsPerNse}`;
    context.report("gb-ns-limit", `NSE ${nsei} was refused: SNS-SIZE gave ${sizes}`);
    answer(endpoints === 0 || endpoints > nsvcsPerNse ? invalidCount(from) : CAUSE.invalidNsvcCount);
    return;
  }
  const begin = (): number | undefined => {
    const nse = table.learn(nsei);
    if (nse === undefined) return CAUSE.invalidNsvcCount;
    nse.clear();
    table.vacate(from, nse);
    nse.sns = new SnsConfiguration(context, table, nse, from, endpoints);
    nse.reorganize();
    return undefined;
  };
  const known = table.byNsei.get(nsei);
  const holder = table.at(from);
  const own = known?.sns?.isPeer(from) ? known.sns : undefined;
  if (!pdu.resetFlag && own) answer(own.resize(endpoints));
  else if (!pdu.resetFlag && known?.alive) answer(CAUSE.incompatibleState);
  else if ((known?.working && !own) || (holder?.working && holder.nse !== known)) {
    claims.hold(from, { nsei, next: "SNS-CONFIG", grant: begin });
    answer();
  } else answer(begin());
}

class SnsConfiguration implements Provisioning {
  #phase: "sized" | "awaiting-ack" | "configured" = "sized";
  /** From the BSS's SNS-CONFIGs so far. */
  readonly #offered = new Map<string, IpElement>();
  /** A request that is repeated because our SNS-ACK was lost gets the same answer. */
  #last: { readonly request: Buffer; readonly answer: NsPdu } | undefined;
  readonly #guard: Timer;

  constructor(
    private readonly context: NsContext,
    private readonly table: NseTable,
    private readonly nse: Nse,
    private readonly origin: Endpoint,
    private size: number,
  ) {
    this.#guard = new Timer(context.clock);
  }

  /** Only the NSE's own endpoints may configure it. */
  isPeer(from: Endpoint): boolean {
    return keyOf(from) === keyOf(this.origin) || this.table.at(from)?.nse === this.nse;
  }

  resize(size: number): number | undefined {
    if (size < this.nse.nsvcs.length) return invalidCount(this.origin);
    this.size = size;
    return undefined;
  }

  /** False when the PDU does not fit the state. */
  receive(pdu: NsPdu, bytes: Buffer, from: Endpoint): boolean {
    if (pdu.type === "SNS-CONFIG") this.#config(pdu, from);
    else if (pdu.type === "SNS-CONFIG-ACK") this.#configAcknowledged(pdu.cause);
    else if (pdu.type === "SNS-ADD" || pdu.type === "SNS-DELETE" || pdu.type === "SNS-CHANGEWEIGHT") {
      if (this.#phase !== "configured") return false;
      if (!this.#last?.request.equals(bytes)) {
        const { nsei, transactionId } = pdu;
        this.#last = { request: bytes, answer: { type: "SNS-ACK", nsei, transactionId, ...this.#change(pdu) } };
      }
      this.context.send(this.#last.answer, from, pdu.nsei);
    }
    return true;
  }

  stop(): void {
    this.#guard.stop();
  }

  #config(pdu: NsPdu<"SNS-CONFIG">, from: Endpoint): void {
    const { nsei } = this.nse;
    const cause = this.#offer(pdu);
    this.context.send({ type: "SNS-CONFIG-ACK", nsei, cause }, from, nsei);
    if (cause !== undefined) this.#report(`its SNS-CONFIG was refused with cause ${cause}`);
    if (this.#phase !== "sized") return;
    if (cause !== undefined) this.#offered.clear();
    else if (pdu.endFlag) {
      this.#phase = "awaiting-ack";
      for (const element of this.#offered.values()) this.#connect(element);
      const { timers, retries } = this.context.settings;
      const attempt = (): void =>
        this.context.localFor(from, (local) =>
          this.context.send({ type: "SNS-CONFIG", endFlag: true, nsei, ...ownEndpoint(local) }, from, nsei),
        );
      this.#guard.repeat(timers["Tsns-prov"], retries.config, attempt, () => this.#abandon("was not answered"));
    }
  }

  /** The cause for which an SNS-CONFIG is refused, if any. */
  #offer(pdu: NsPdu<"SNS-CONFIG">): number | undefined {
    // Endpoints of the other IP version have no counterpart here, and form no NS-VC.
    const elements = elementsOf(pdu).filter((element) => this.#isOurVersion(element));
    if (this.#phase !== "sized") {
      return elements.every((element) => this.#offered.has(keyOf(element))) ? undefined : CAUSE.incompatibleState;
    }
    if (elements.length > this.size) return invalidCount(this.origin);
    if (!elements.every((element) => this.#admits(element))) return CAUSE.protocolError;
    for (const element of elements) this.#offered.set(keyOf(element), element);
    if (this.#offered.size > this.size) return invalidCount(this.origin);
    if (!pdu.endFlag) return undefined;
    const all = [...this.#offered.values()];
    if (all.length === 0) return invalidCount(this.origin);
    // Another NSE may have taken an endpoint since an earlier part named it.
    if (!all.every((element) => this.#admits(element))) return CAUSE.protocolError;
    return carriesBoth(all) ? undefined : CAUSE.invalidWeights;
  }

  #configAcknowledged(cause: number | undefined): void {
    if (this.#phase !== "awaiting-ack") return;
    if (cause !== undefined) this.#abandon(`was refused with cause ${cause}`);
    else {
      this.#guard.stop();
      this.#phase = "configured";
      for (const nsvc of this.nse.nsvcs) nsvc.test();
    }
  }

  #change(pdu: Change): Outcome {
    const elements = elementsOf(pdu);
    if (pdu.type === "SNS-DELETE" && pdu.ipAddress !== undefined) {
      const doomed = this.nse.nsvcs.filter(({ remote }) => remote.host === pdu.ipAddress);
      for (const nsvc of doomed) this.nse.detach(nsvc);
      return doomed.length > 0 ? {} : { cause: CAUSE.unknownIpAddress, ipAddress: pdu.ipAddress };
    }
    if (elements.length === 0) return { cause: CAUSE.missingEssentialIe };
    if (pdu.type === "SNS-ADD") return { cause: this.#add(elements) };
    const named = new Map(elements.map((element) => [keyOf(element), element]));
    const unknown = elements.filter((element) => this.table.at(element)?.nse !== this.nse);
    const outcome = unknown.length > 0 ? { cause: CAUSE.unknownIpEndpoint, ...listsOf(unknown) } : {};
    if (pdu.type === "SNS-DELETE") {
      for (const nsvc of this.nse.nsvcs) if (named.has(keyOf(nsvc.remote))) this.nse.detach(nsvc);
    } else if (unknown.length === 0) {
      const weightsOf = (nsvc: Nsvc): IpElement | Nsvc => named.get(keyOf(nsvc.remote)) ?? nsvc;
      if (!carriesBoth(this.nse.nsvcs.map(weightsOf))) return { cause: CAUSE.invalidWeights };
      for (const nsvc of this.nse.nsvcs) {
        ({ signallingWeight: nsvc.signallingWeight, dataWeight: nsvc.dataWeight } = weightsOf(nsvc));
      }
      this.nse.reorganize();
    }
    return outcome;
  }

  #add(elements: readonly IpElement[]): number | undefined {
    const foreign = elements.find((element) => !this.#isOurVersion(element));
    if (foreign) return invalidCount(foreign);
    const repeats = new Set(elements.map(keyOf)).size < elements.length;
    if (repeats || elements.some((element) => this.table.at(element)?.nse === this.nse)) return CAUSE.protocolError;
    if (this.nse.nsvcs.length + elements.length > this.size) return invalidCount(this.origin);
    if (!elements.every((element) => this.#admits(element))) return CAUSE.protocolError;
    for (const element of elements) this.#connect(element).test();
    return undefined;
  }

  #isOurVersion({ host }: Endpoint): boolean {
    return isIPv4(host) === isIPv4(this.origin.host);
  }

  /** We will send to an endpoint that is named, so it must pass what a sender passes. */
  #admits(element: IpElement): boolean {
    const refuse = (why: string): boolean => {
      this.context.report("gb-ns-refused", `NSE ${this.nse.nsei} named ${formatHostPort(element)}: ${why}`);
      return false;
    };
    if (element.port === 0 || NO_HOST.test(element.host)) return refuse("it is not one host's endpoint");
    if (!this.context.allows(element.host)) return refuse("allow does not list it");
    const holder = this.table.at(element);
    return holder?.alive ? refuse(`NSE ${holder.nse.nsei} uses it`) : true;
  }

  #connect({ host, port, signallingWeight, dataWeight }: IpElement): Nsvc {
    const nsvc = new SnsNsvc(this.context, this.nse, { host, port });
    nsvc.signallingWeight = signallingWeight;
    nsvc.dataWeight = dataWeight;
    this.table.vacate(nsvc.remote, this.nse);
    this.nse.add(nsvc);
    return nsvc;
  }

  #abandon(why: string): void {
    this.#report(`our SNS-CONFIG ${why}`);
    this.table.remove(this.nse);
  }

  #report(what: string): void {
    this.context.report("gb-ns-procedure", `NSE ${this.nse.nsei}: ${what}`);
  }
}
