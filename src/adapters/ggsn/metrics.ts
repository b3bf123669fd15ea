/** The metrics of PDP contexts and their packets. */

import { type Instruments, type Series, tally } from "../../engine/instruments.js";
import type { GtpService } from "../../protocols/gtp/service.js";
import type { Census } from "./census.js";
import type { Pool } from "./fast-path/pool.js";
import type { SubscriberTable } from "./fast-path/table.js";

interface Sources {
  readonly pool: Pool;
  readonly table: SubscriberTable;
  readonly census: Census;
  readonly gtp: GtpService;
}

export function declareMetrics(statistics: Instruments, { pool, table, census, gtp }: Sources): void {
  const { plain, dropped } = pool;
  const single = (name: string, help: string, read: () => number): void =>
    statistics.gauge(name, help, [], () => [[[], read()]]);
  single("pdp_contexts", "Active PDP contexts whose tunnels end at this instance.", () => census.contexts);
  single("data_mobiles", "Mobiles that the fast path holds.", () => table.byImsi.size);
  single("data_queued_bytes", "Downlink packets that wait, with their overhead.", () => pool.queued);
  statistics.total("data_packets_total", "IP packets carried.", ["direction"], () => [
    [["uplink"], plain.uplinkPackets],
    [["downlink"], plain.downlinkPackets],
  ]);
  statistics.total("data_bytes_total", "Their octets.", ["direction"], () => [
    [["uplink"], plain.uplinkOctets],
    [["downlink"], plain.downlinkOctets],
  ]);
  statistics.total("data_packets_dropped_total", "IP packets dropped.", ["direction", "reason"], () =>
    Object.entries(dropped).flatMap(([direction, reasons]) =>
      Object.entries(reasons).map(([reason, count]): Series<number> => [[direction, reason], count]),
    ),
  );
  // A GGSN names its own addresses, so they make no labels.
  statistics.gauge("gn_paths", "Paths to GGSNs, by state.", ["state"], () =>
    tally(gtp.paths().map(({ state }) => [state])),
  );
}
