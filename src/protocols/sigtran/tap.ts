import type { Connection } from "./transport/transport.js";

/** Sees each M3UA message that a transport delivers or takes, for as long as `on` is true. */
export interface Tap {
  readonly on: boolean;
  message(direction: "in" | "out", bytes: Buffer, stream: number, ends: Pick<Connection, "local" | "remote">): void;
}
