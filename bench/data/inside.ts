/** The process that namespace.ts starts. */
import { execFileSync } from "node:child_process";
import type { Options } from "../scenario.js";
import { PACKET_COST } from "./cost.js";
import { DOWNLOAD } from "./download.js";
import { DOWNLINK_FLOOD } from "./flood.js";
import type { Order, Report } from "./namespace.js";

function tell(report: Report): Promise<unknown> {
  return new Promise((written) => process.stdout.write(`${JSON.stringify(report)}\n`, written));
}

const { rows, ...order }: Order = JSON.parse(process.argv[2] ?? "");
const options: Options = {
  ...order,
  wants: (row) => rows.includes(row),
  progress: (progress) => void tell({ progress }),
};

// Exiting, unlike dying of the signal, ends the children too.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => process.exit(1));
process.stdin.on("end", () => process.exit(1)).resume();

try {
  execFileSync("ip", ["link", "set", "lo", "up"]);
  for (const scenario of [PACKET_COST, DOWNLINK_FLOOD, DOWNLOAD]) {
    if (scenario.rows.some(options.wants)) for await (const figure of scenario.run(options)) await tell({ figure });
  }
} catch (error) {
  await tell({ invalid: error instanceof Error ? error.message : String(error) });
}
process.exit(0);
