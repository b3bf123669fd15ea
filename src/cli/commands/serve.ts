import { Command } from "commander";
import { loadToServe } from "../../node/config/load.js";
import { reload } from "../../node/reload.js";
import { tuneGarbageCollection } from "../garbage-collection.js";
import { catchHangUp } from "../hang-up.js";
import { shutdownSignal, untilAborted } from "../shutdown.js";
import { boundStandardError } from "../standard-error.js";

export function serveCommand(): Command {
  return new Command("serve")
    .description("run one node until SIGTERM or SIGINT; SIGHUP reloads its peers, tokens and certificates")
    .requiredOption("-c, --config <file>", "the YAML configuration")
    .action(serve);
}

async function serve(options: { readonly config: string }): Promise<void> {
  boundStandardError();
  const shutdown = shutdownSignal();
  const onHangUp = catchHangUp();
  const warnings: string[] = [];
  const { config } = await loadToServe(options.config, (warning) => warnings.push(warning));
  // Loaded here, so that the commands which run no node start quickly.
  const [{ logFor }, { startNode }, { watchProcess }] = await Promise.all([
    import("../../node/log.js"),
    import("../../node/node.js"),
    import("../../admin/metrics/exposition.js"),
  ]);
  if (shutdown.aborted) return;
  tuneGarbageCollection();
  watchProcess();
  const log = logFor(config);
  for (const warning of warnings) log.warn(warning);
  const node = await startNode(config, log);
  onHangUp(async () => (shutdown.aborted ? undefined : reload(options.config, node, log)));
  await untilAborted(shutdown);
  log.info({ signal: shutdown.reason }, "stopping");
  await node.stop();
  log.info("stopped");
}
