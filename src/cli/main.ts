#!/usr/bin/env node
import { Command } from "commander";
import { ConfigError } from "../node/config/problems.js";
import { version } from "../node/version.js";
import { checkCommand } from "./commands/check.js";
import { conformCommand } from "./commands/conform.js";
import { decodeCommand } from "./commands/decode.js";
import { demoCommand } from "./commands/demo.js";
import { eventsCommand } from "./commands/events.js";
import { listCommand } from "./commands/list.js";
import { migrateCommand } from "./commands/migrate.js";
import { pageCommand } from "./commands/page.js";
import { serveCommand } from "./commands/serve.js";
import { showCommand } from "./commands/show.js";
import { simulateCommand } from "./commands/simulate.js";
import { statusCommand } from "./commands/status.js";

const program = new Command("gslink")
  .description("A Gs-interface server (3GPP TS 29.018), playing the VLR or the SGSN.")
  .version(version())
  .addCommand(serveCommand())
  .addCommand(simulateCommand())
  .addCommand(conformCommand())
  .addCommand(checkCommand())
  .addCommand(statusCommand())
  .addCommand(showCommand())
  .addCommand(listCommand())
  .addCommand(pageCommand())
  .addCommand(eventsCommand())
  .addCommand(decodeCommand())
  .addCommand(migrateCommand())
  .addCommand(demoCommand());

try {
  await program.parseAsync();
} catch (error) {
  const message = error instanceof Error ? error.message : String(error);
  console.error(error instanceof ConfigError ? message : `gslink: ${message}`);
  process.exitCode = 1;
}
