import { writeFile } from "node:fs/promises";
import { Command } from "commander";
import { junitReport } from "../../tools/conform/junit.js";
import { type Result, runChecks } from "../../tools/conform/run.js";
import { answerAsVlr } from "../../tools/simulate/gs-player.js";
import { cellAt } from "../../tools/simulate/requests.js";
import { type EndOptions, usingEnd, withEndOptions } from "../end-options.js";

interface Options extends EndOptions {
  readonly disruptive?: boolean;
  readonly junit?: string;
  readonly json?: boolean;
}

export function conformCommand(): Command {
  return withEndOptions(new Command("conform"))
    .description("check a VLR or an SGSN against clauses of TS 29.018")
    .option("--disruptive", "run the reset checks too: the peer drops its associations with our number")
    .option("--junit <file>", "write a JUnit report")
    .option("--json", "print the results as JSON")
    .action(conform);
}

function conform(options: Options): Promise<void> {
  return usingEnd(options, async (end, signal) => {
    // An SGSN with no cell to report is refused before anything is sent.
    if (end.role === "sgsn") cellAt(end, 0);
    else end.respond = answerAsVlr;
    await end.start(options.wait, signal);
    signal.addEventListener("abort", () => end.abandon());
    const results: Result[] = [];
    for await (const result of runChecks(end, options, signal)) {
      results.push(result);
      const { verdict, clause, title, detail } = result;
      if (!options.json) console.log(`${verdict.toUpperCase()}  ${clause.padEnd(6)}${title}${detail && `: ${detail}`}`);
    }
    const count = (wanted: string): number => results.filter(({ verdict }) => verdict === wanted).length;
    const ok = count("fail") === 0 && !signal.aborted;
    const summary = `${count("pass")} passed, ${count("fail")} failed, ${count("skip")} skipped`;
    console.log(options.json ? JSON.stringify({ ok, results }) : summary);
    if (options.junit) await writeFile(options.junit, junitReport(`TS 29.018 ${end.peer.number}`, results));
    if (!ok) process.exitCode = 1;
  });
}
