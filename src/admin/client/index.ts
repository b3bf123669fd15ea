/** `gslink/client`: a typed client of a node's REST interface. It loads nothing but Node's own modules. */
export { type Client, connect, type WaitOptions } from "./client.js";
export type { CallOptions, ConnectOptions } from "./connection.js";
export { GslinkError } from "./error.js";
export type { EventOptions, EventStream } from "./events.js";
export type * from "./types.js";
