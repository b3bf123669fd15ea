import { Command } from "commander";
import { integer } from "../../node/config/scalars.js";
import { logLevel } from "../../node/config/schema.js";
import type { DemoOptions } from "../../tools/demo/run.js";
import { readAs } from "../options.js";
import { shutdownSignal } from "../shutdown.js";

export function demoCommand(): Command {
  const port = readAs(integer(0, 65_535));
  return new Command("demo")
    .description("run a VLR and an SGSN, joined over loopback, with a few subscribers attached")
    .option("--vlr-port <port>", "the VLR's REST port, or a free one if it is taken", port, 8080)
    .option("--sgsn-port <port>", "the SGSN's, likewise", port, 8081)
    .option("--log-level <level>", "the least severe level that is logged", readAs(logLevel), "error")
    .action(demo);
}

async function demo(options: DemoOptions): Promise<void> {
  const shutdown = shutdownSignal();
  const [{ runDemo }, { watchProcess }] = await Promise.all([
    import("../../tools/demo/run.js"),
    import("../../admin/metrics/exposition.js"),
  ]);
  watchProcess();
  await runDemo(options, shutdown);
}
