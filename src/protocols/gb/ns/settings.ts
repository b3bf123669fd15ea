/** What the Network Service needs to be told. Durations are in milliseconds. */
import type { Endpoint } from "./sub-network.js";

export interface NsSettings {
  readonly listen: Endpoint;
  /** Our endpoint in SNS-CONFIG, behind NAT. */
  readonly advertise?: Endpoint;
  readonly allow?: readonly string[];
  readonly timers: Readonly<
    Record<"Tns-block" | "Tns-reset" | "Tns-test" | "Tns-alive" | "Tsns-prov" | "reclaim", number>
  >;
  readonly retries: Readonly<Record<"block" | "unblock" | "alive" | "config", number>>;
  readonly limits: Readonly<Record<"nses" | "nsvcsPerNse" | "sendQueue" | "receiveBuffer", number>>;
}
