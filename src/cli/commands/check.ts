import { Command } from "commander";
import { loadToServe } from "../../node/config/load.js";
import { warningsAbout } from "../../node/config/warnings.js";

export function checkCommand(): Command {
  return new Command("check")
    .description("validate a configuration, and exit with 0 if it is valid or 1 if not")
    .requiredOption("-c, --config <file>", "the YAML configuration")
    .action(check);
}

function count(items: readonly unknown[], noun: string): string {
  return `${items.length} ${noun}${items.length === 1 ? "" : "s"}`;
}

async function check({ config: file }: { readonly config: string }): Promise<void> {
  const { config, certificates } = await loadToServe(file, (warning) => console.error(`warning: ${warning}`));
  const { role, number, sigtran, peers } = config;
  for (const warning of warningsAbout(config, certificates)) console.error(`${file}: warning: ${warning}`);
  const summary = `${role.toUpperCase()} ${number}, ${count(sigtran.links, "link")}, ${count(peers, "peer")}`;
  console.log(`${file} is valid: ${summary}`);
}
