/** Keeps the BSSs' endpoints in the store, to prompt them after a restart. An idle BSS may be silent for half a minute. */

import type { NeighbourParts } from "../../engine/neighbour.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { NetworkService } from "../../protocols/gb/ns/network-service.js";
import { formatHostPort, parseHostPort } from "../../protocols/ip/host-port.js";

/** The node's state is read often, so it must stay small. A further BSS is found again when it next sends. */
const MAX_ENDPOINTS = 256;
const TURN = 1000;
/** In turns: for a minute, an endpoint that is not back is prompted every 10 s. Then it is forgotten. */
const PROMPTS = { every: 10, until: 60 };

export class Endpoints {
  private earlier: string[] | undefined;
  /** Those that this instance has stored, or is to remove. Instances on two hosts may share an address and its list. */
  private own: readonly string[] = [];
  private turns = 0;
  private storing = false;
  private ticker: NodeJS.Timeout | undefined;

  constructor(
    private readonly ns: NetworkService,
    private readonly parts: NeighbourParts<SgsnAssociation, SgsnCommand>,
  ) {}

  start(): void {
    this.ticker = setInterval(() => this.turn(), TURN);
    this.turn();
  }

  stop(): void {
    clearInterval(this.ticker);
  }

  /** Stores the list if it has changed. */
  keep(): void {
    const { engine, log } = this.parts;
    if (this.storing || !this.earlier) return;
    const current = this.ns.nses().flatMap(({ nsvcs }) => nsvcs.map(({ remote }) => remote));
    const own = new Set([...current, ...this.earlier]);
    const kept = this.stored.filter((endpoint) => own.has(endpoint) || !this.own.includes(endpoint));
    const wanted = [...new Set([...kept, ...current])].slice(0, MAX_ENDPOINTS).sort().join(" ");
    if (wanted === this.stored.join(" ")) {
      this.own = [...own];
      return;
    }
    this.storing = true;
    void engine
      .note(this.name, wanted)
      .then(() => {
        this.own = [...own];
      })
      .catch((error) => log.debug({ err: error }, "the BSSs' endpoints were not stored"))
      .finally(() => {
        this.storing = false;
      });
  }

  /** A BSS talks to one address, so another instance has its own list. */
  private get name(): string {
    return `gb ${formatHostPort(this.ns.address)}`;
  }

  private get stored(): string[] {
    return String(this.parts.engine.nodeState().notes?.[this.name] ?? "")
      .split(" ")
      .filter(Boolean);
  }

  private turn(): void {
    if (!this.parts.engine.status().storeAvailable) return;
    this.earlier ??= this.stored;
    if (this.turns === PROMPTS.until) this.earlier = [];
    if (this.turns++ % PROMPTS.every === 0) {
      for (const endpoint of this.earlier.flatMap((text) => parseHostPort(text) ?? [])) this.ns.prompt(endpoint);
    }
    this.keep();
  }
}
