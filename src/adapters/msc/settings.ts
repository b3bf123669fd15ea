/** What the bridge needs to be told. Durations are in milliseconds. */
import type { HostPort } from "../../protocols/ip/host-port.js";

export interface SgsSettings {
  readonly connect: HostPort;
  readonly mmeName: string;
  readonly dialect: "osmo-msc" | "standard";
  readonly auditInterval: number;
  /** Subscribers a second. */
  readonly auditRate: number;
  /** Sent in place of the MSC's cause 3. */
  readonly rejectCause: number;
  readonly pagingWindow: number;
  readonly ackTimeout: number;
  readonly reconnect: number;
}
