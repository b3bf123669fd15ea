/** An adapter at the engine's edge, which speaks another interface: it watches commits, and gives commands. */
import type { Logger } from "pino";
import type { Association } from "../machines/association/association.js";
import type { Alarms } from "./alarms.js";
import type { EngineApi } from "./api.js";
import type { Tracer } from "./trace/tracer.js";

export interface NeighbourLink {
  /** Also the link's peer in traces, and the subject of its alarms. */
  readonly name: string;
  readonly interface: string;
  readonly transport: string;
  readonly mode: "connect" | "listen";
  /** `standby`: another instance of the node holds the link. */
  readonly state: "down" | "connecting" | "listening" | "inactive" | "active" | "standby";
  readonly address: string;
  readonly counters: Readonly<Record<string, number>>;
  readonly lastError?: string;
}

export interface NeighbourParts<A extends Association, C> {
  readonly engine: EngineApi<A, C>;
  readonly alarms: Alarms;
  readonly tracer: Tracer;
  readonly log: Logger;
}

export interface Neighbour {
  /** Resolves without waiting for the other side. */
  start(): Promise<void>;
  /** Commits what it alone holds, before the engine stops. It is given a moment only. */
  settle?(): Promise<void>;
  /** May be called without `start`. */
  stop(): Promise<void>;
  links(): readonly NeighbourLink[];
}
