import { Command } from "commander";
import { integer } from "../../node/config/scalars.js";
import { logLevel } from "../../node/config/schema.js";
import type { Demo } from "../../tools/demo/run.js";
import { readAs } from "../options.js";
import { shutdownSignal } from "../shutdown.js";

interface DemoFlags {
  readonly vlrPort: number;
  readonly sgsnPort: number;
  readonly logLevel: string;
}

export function demoCommand(): Command {
  const port = readAs(integer(0, 65_535));
  return new Command("demo")
    .description("run a VLR and an SGSN, joined over loopback, with a few subscribers attached")
    .option("--vlr-port <port>", "the VLR's REST port, or a free one if it is taken", port, 8080)
    .option("--sgsn-port <port>", "the SGSN's, likewise", port, 8081)
    .option("--log-level <level>", "the least severe level that is logged", readAs(logLevel), "error")
    .action(demo);
}

function welcome({ vlr, sgsn, cell, subscribers }: Demo): string {
  const associations = `${vlr.url}/v1/associations`;
  const link = vlr.sigtran.links()[0];
  const sctp =
    link?.transport === "sctp" ? "the kernel's SCTP" : "SCTP over UDP (sctp-udp), as this host has no kernel SCTP";
  return [
    "A VLR and an SGSN are running, joined by BSSAP+ over SCCP, M3UA and SCTP. Their state is in memory.",
    "",
    `  VLR   ${vlr.config.number}  ${vlr.url}  (REST reference at /docs)`,
    `  SGSN  ${sgsn.config.number}  ${sgsn.url}`,
    `  M3UA  ${link?.address}  on ${sctp}`,
    "",
    `Attached over Gs, in cell ${cell}:`,
    "",
    ...subscribers.map(({ imsi, tmsi }) => `  IMSI ${imsi}  TMSI ${tmsi}`),
    "",
    "List them, then page one. The demo plays the mobile, which answers.",
    "",
    `  curl ${associations}`,
    `  curl -X POST ${associations}/${subscribers[0]?.imsi}/page -H "Content-Type: application/json" -d "{}"`,
    "",
    "Press Ctrl-C to stop.",
  ].join("\n");
}

async function demo({ logLevel: level, ...ports }: DemoFlags): Promise<void> {
  const shutdown = shutdownSignal();
  const [{ runDemo }, { createLog }, { watchProcess }] = await Promise.all([
    import("../../tools/demo/run.js"),
    import("../../node/log.js"),
    import("../../admin/metrics/exposition.js"),
  ]);
  watchProcess();
  try {
    await runDemo({ ...ports, log: createLog(level) }, (running) => console.log(welcome(running)), shutdown);
  } catch (cause) {
    throw new Error(`${(cause as Error).message}; try --log-level debug`, { cause });
  }
}
