/**
 * Subscribers attach, move, detach and are deleted, by Gs at a VLR and by REST at an SGSN. Each has one run of changes
 * between two audits, and nothing is repeated, since that would mend a loss.
 */
import { setTimeout as delay } from "node:timers/promises";
import type { Received } from "./gs.js";
import type { Instance } from "./lab/instance.js";
import { type Lab, STORE_TIMEOUT_MS } from "./lab/lab.js";
import { SHARDS } from "./lab/topology.js";
import { begun, type Change, Ledger, type Stored } from "./ledger.js";
import { pick, type Random, shuffled } from "./random.js";
import { cellIn, detach, imsiAt, update } from "./sgsn.js";
import { accept, detachAck } from "./vlr.js";
import { eventually } from "./wait.js";

const TICK_MS = 40;
/** While nobody waits for it, traffic takes only one tick of so many. */
const LULL = 6;
/** Deletions keep the stored subscribers at about this many, and so the audits short. */
const POPULATION = 250;
/** Service counts as given once each instance has acknowledged this many changes. */
const PROOF_OF_SERVICE = 3;
/** How many callers at once read back a command that got 503. */
const CHECKERS = 6;
const T6_1_MS = 10_000;

/** "acknowledged", or else what the node said. Never settles if a VLR does not answer. */
type Outcome = Promise<string>;

export class Traffic {
  readonly ledger = new Ledger();
  /** What was wrong in the answers themselves. */
  readonly complaints: string[] = [];
  /** Timers run by Redis's clock, so a step of that may rightly end those that began earlier. */
  clockSteadyFrom = 0;
  #free: string[] = [];
  readonly #associated = new Set<string>();
  readonly #waiting = new Map<string, { readonly since: number; answer(outcome: string): void }>();
  readonly #watchers = new Set<(imsi: string, instance: number) => void>();
  #hurried = 0;
  #checkers = 0;
  #hundreds = 0;
  #lac = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly lab: Lab,
    private readonly random: Random,
  ) {
    lab.peer.onMessage = (message) => this.#receive(message);
  }

  resume(): void {
    let ticks = 0;
    this.#timer = setInterval(() => {
      if (this.#hurried > 0 || ticks++ % LULL === 0) void this.#live();
    }, TICK_MS);
  }

  /** Resolves when every change has been answered, or is well past the deadline of its commit. */
  async pause(): Promise<void> {
    clearInterval(this.#timer);
    this.#timer = undefined;
    const over = (since: number): boolean => performance.now() - since > 2 * STORE_TIMEOUT_MS;
    await eventually("the last answers", () => [...this.#waiting.values()].every(({ since }) => over(since)));
  }

  /** Traffic runs at its full rate until that is over. */
  async briskly<T>(period: Promise<T>): Promise<T> {
    this.#hurried++;
    return period.finally(() => this.#hurried--);
  }

  /** Waits until these instances acknowledge changes in these shards. */
  async served(shards = SHARDS, instances = this.lab.instances, limitMs?: number): Promise<void> {
    const counts = this.lab.instances.map(() => 0);
    const watcher = (imsi: string, instance: number): void => {
      if (shards.includes(imsi.slice(-2))) counts[instance]++;
    };
    this.#watchers.add(watcher);
    const what = `service from ${instances.map(({ name }) => name).join(" and ")}`;
    const enough = (): boolean => instances.every(({ index }) => counts[index] >= PROOF_OF_SERVICE);
    await this.briskly(eventually(what, enough, limitMs)).finally(() => this.#watchers.delete(watcher));
  }

  /** After an audit, the subscribers can be used again. */
  carryOver(records: ReadonlyMap<string, Stored>): void {
    this.#free = shuffled(this.ledger.carryOver(records), this.random);
    this.#associated.clear();
    for (const [imsi, { state }] of records) if (state === "Gs-ASSOCIATED") this.#associated.add(imsi);
    this.#waiting.clear();
  }

  newcomer(shards = SHARDS): string {
    return imsiAt(100 * this.#hundreds++ + Number(pick(shards, this.random)));
  }

  /** A subscriber who has just attached, and whom the traffic leaves alone until the next audit. */
  async attached(shards = SHARDS): Promise<string> {
    return eventually("an attach", async () => {
      const imsi = this.newcomer(shards);
      return (await Promise.race([this.move(imsi), delay(2 * STORE_TIMEOUT_MS)])) === "acknowledged" && imsi;
    });
  }

  move(imsi: string, instance?: Instance): Outcome {
    this.#lac = (this.#lac % 0xfff0) + 1;
    return this.change(imsi, this.#lac, instance);
  }

  change(imsi: string, change: Change, instance = pick(this.lab.instances, this.random)): Outcome {
    this.ledger.sent(imsi, change);
    return new Promise((resolve) => {
      const answer = (outcome: string): void => {
        this.#waiting.delete(imsi);
        resolve(outcome);
      };
      this.#waiting.set(imsi, { since: performance.now(), answer });
      if (this.lab.role === "sgsn" || change === "delete") void this.#command(imsi, change, instance).then(answer);
      else this.lab.peer.send(change === "detach" ? detach(imsi) : update(imsi, change), instance.index);
    });
  }

  async #live(): Promise<void> {
    const { random } = this;
    const crowded = this.#free.length > POPULATION / 2;
    const stored = random(crowded ? 8 : 2) > 0 ? this.#free.pop() : undefined;
    if (stored && random(this.#free.length > POPULATION ? 2 : 8) === 0) return void this.change(stored, "delete");
    if (this.#associated.has(stored) && random(6) === 0) return void this.change(stored, "detach");
    const imsi = stored ?? this.newcomer();
    if ((await this.move(imsi)) !== "acknowledged" || !this.#timer) return;
    const next = random(8);
    if (next === 0) void this.move(imsi);
    if (next === 1) void this.change(imsi, "detach");
  }

  #acknowledge(imsi: string, instance: number, rest = false): string {
    this.lab.place.note(`${imsi} ${this.ledger.openChange(imsi)} acknowledged by gslink-${instance}`);
    this.ledger.acknowledged(imsi, { at: performance.now(), instance, rest });
    for (const watcher of this.#watchers) watcher(imsi, instance);
    return "acknowledged";
  }

  async #command(imsi: string, change: Change, instance: Instance): Outcome {
    const path = `/v1/associations/${imsi}`;
    const since = performance.now();
    const { status, body } = await (change === "delete"
      ? instance.request("DELETE", path)
      : change === "detach"
        ? instance.request("POST", `${path}/detach`, { type: "imsi" })
        : instance.request("POST", `${path}/location-update`, { type: "normal", cell: cellIn(change) }));
    const outcome = `${status} ${body?.outcome ?? body?.reason}`;
    if (this.ledger.openChange(imsi) !== change) return outcome;
    if (status === 204 || ["accepted", "acknowledged"].includes(body?.outcome)) {
      return this.#acknowledge(imsi, instance.index, true);
    }
    this.lab.place.note(`${imsi} ${change} got ${outcome} from ${instance.name}: ${body?.detail ?? ""}`);
    if (status === 404 || status === 409) this.ledger.refused(imsi);
    else if (status === 503 && body.reason === "store") await this.#readBack(imsi, change, instance);
    else if (![0, 200, 503].includes(status)) this.complaints.push(`${imsi}: ${outcome}: ${body?.detail}`);
    else if (outcome === "200 timeout" && change !== "detach" && performance.now() - since < T6_1_MS / 2) {
      if (since > this.clockSteadyFrom) this.complaints.push(`${imsi}: its update timed out long before T6-1`);
    }
    return outcome;
  }

  /** As the manual tells a caller to do after a 503. What it then does not find must never happen. */
  async #readBack(imsi: string, change: Change, failed: Instance): Promise<void> {
    if (this.#checkers >= CHECKERS) return;
    this.#checkers++;
    const { instances } = this.lab;
    for (let turn = 1; turn <= 20 && this.ledger.openChange(imsi) === change; turn++) {
      const reader = instances[(failed.index + turn) % instances.length];
      const { status, body } = await reader.request("GET", `/v1/associations/${imsi}`);
      if (status !== 200 && status !== 404) await delay(250);
      else {
        const applied = begun(status === 200 ? body : undefined, change);
        this.lab.place.note(`${imsi} ${change} is ${applied ? "" : "not "}applied, says ${reader.name}`);
        if (!applied && this.ledger.openChange(imsi) === change) this.ledger.refused(imsi);
        break;
      }
    }
    this.#checkers--;
  }

  #receive({ type, imsi, lac, cause, link }: Received): void {
    const { ledger, lab, random } = this;
    const arrival = { at: performance.now(), instance: link };
    const change = type.startsWith("IMSI-DETACH") ? "detach" : lac;
    const expected = change !== undefined && ledger.openChange(imsi) === change;
    if (type === "RESET-INDICATION") {
      lab.place.note(`RESET-INDICATION from gslink-${link}`);
      ledger.reset(arrival);
    } else if (type === "LOCATION-UPDATE-ACCEPT" || type === "IMSI-DETACH-ACK") {
      if (!expected) this.complaints.push(`${imsi}: ${type} answers nothing that is open`);
      else {
        const outcome = this.#acknowledge(imsi, link);
        this.#waiting.get(imsi)?.answer(outcome);
      }
    } else if (type === "LOCATION-UPDATE-REJECT") {
      lab.place.note(`${imsi} rejected by gslink-${link} with cause ${cause}`);
      if (ledger.openChange(imsi) !== undefined) ledger.refused(imsi);
      this.#waiting.get(imsi)?.answer(`cause ${cause}`);
    } else if (type === "LOCATION-UPDATE-REQUEST" || type === "IMSI-DETACH-INDICATION") {
      lab.place.note(`${imsi} ${change} passed on by gslink-${link}`);
      if (expected) ledger.passedOn(imsi, arrival);
      // By either link, and late enough for a timer that runs by a wrong clock to fire first.
      const answer = change === "detach" ? detachAck(imsi) : accept(imsi, lac);
      setTimeout(() => lab.peer.send(answer, random(lab.instances.length)), random(4) === 0 ? 300 : 0);
    }
  }
}
