import { Command, InvalidArgumentError, Option } from "commander";
import { duration, integer } from "../../node/config/scalars.js";
import type { Mix, Player } from "../../tools/simulate/load.js";
import { type BssOptions, bssSettings, refuseBssFlags, withBssOptions } from "../bss-options.js";
import { usingEnd, withEndOptions } from "../end-options.js";
import { readAs } from "../options.js";
import { shutdownSignal } from "../shutdown.js";

interface Options extends BssOptions {
  readonly subscribers: number;
  readonly rate: number;
  readonly duration: number;
  readonly mix?: Mix;
  readonly seed: number;
  readonly json?: boolean;
}

function readMix(text: string): Mix {
  const mix: Record<string, number> = {};
  for (const part of text.split(",")) {
    const [, name, weight] =
      /^(attach|move|detach|page|alert|ping|deactivate)=(\d{1,6}(?:\.\d+)?)$/.exec(part.trim()) ?? [];
    if (!name || name in mix) {
      throw new InvalidArgumentError(
        "It must be NAME=WEIGHT,… with attach, move, detach, page, alert, ping or deactivate, each once.",
      );
    }
    mix[name] = Number(weight);
  }
  return mix;
}

export function simulateCommand(): Command {
  const length = new Option("--duration <time>", "how long to offer load, up to 24h");
  return withBssOptions(withEndOptions(new Command("simulate")))
    .description("load-test a VLR or an SGSN by playing the other end of Gs, or with --role bss a BSS on Gb")
    .option("--subscribers <n>", "how many IMSIs", readAs(integer(1, 10_000_000)), 1000)
    .option("--rate <n>", "procedures a second", readAs(integer(1, 100_000)), 100)
    .addOption(length.argParser(readAs(duration(100, 86_400_000))).default(10_000, "10s"))
    .option(
      "--mix <weights>",
      "an SGSN or a BSS starts attach=3,move=5,detach=2; a VLR starts page=1,alert=1; with --ping, attach=1,ping=9",
      readMix,
    )
    .option("--seed <n>", "for the choice of procedures and subscribers", readAs(integer(0, 2 ** 32 - 1)), 1)
    .option("--reset", "send RESET-INDICATION first: DISRUPTIVE, the peer drops its associations with our number")
    .option("--json", "print the report as JSON")
    .action((options: Options) => (options.role === "bss" ? playBss(options) : playGs(options)));
}

function mixFor(role: string, own: Mix, wanted: Mix = own): Mix {
  const limit = `the ${role.toUpperCase()} starts only ${Object.keys(own).join(", ")}`;
  const mix: Record<string, number> = {};
  for (const [name, weight] of Object.entries(wanted)) {
    if (weight > 0 && name in own) mix[name] = weight;
    else if (weight > 0) console.error(`${name} is left out of the mix, and only answered: ${limit}`);
  }
  if (Object.keys(mix).length === 0) throw new Error(`--mix leaves nothing to do: ${limit}`);
  return mix;
}

async function offerLoad(
  player: Player,
  end: { readonly role: string; readonly received: object },
  options: Options,
  signal: AbortSignal,
): Promise<void> {
  const [{ runLoad }, { formatProgress, formatReport }] = await Promise.all([
    import("../../tools/simulate/load.js"),
    import("../../tools/simulate/report.js"),
  ]);
  const tally = await runLoad(player, {
    rate: options.rate,
    durationMs: options.duration,
    signal,
    progress: (sofar) => console.error(formatProgress(sofar)),
  });
  const report = { ...tally.report(), role: end.role, seed: options.seed, received: end.received };
  console.log(options.json ? JSON.stringify(report) : formatReport(report));
  if (!report.ok) process.exitCode = 1;
}

function playGs(options: Options): Promise<void> {
  refuseBssFlags(options);
  return usingEnd(options, async (end, signal) => {
    const { gsPlayer, MIXES } = await import("../../tools/simulate/gs-player.js");
    const mix = mixFor(end.role, MIXES[end.role], options.mix);
    const player = gsPlayer(end, { ...options, mix, timeoutMs: options.timeout });
    await end.start(options.wait, signal);
    if (options.reset) {
      const { type } = await end.request({ type: "RESET-INDICATION", ...end.ownNumber }, options.timeout);
      if (type !== "RESET-ACK") throw new Error(`the reset was not acknowledged: ${type}`);
    }
    await offerLoad(player, end, options, signal);
  });
}

async function playBss(options: Options): Promise<void> {
  const { sgsn, nsei, cells, combined, data } = bssSettings(options);
  const signal = shutdownSignal();
  const [{ NsEnd }, { Bss }, { BSS_MIX, BssPlayer, PING_MIX }] = await Promise.all([
    import("../../tools/simulate/bss/ns-end.js"),
    import("../../tools/simulate/bss/bss.js"),
    import("../../tools/simulate/bss/player.js"),
  ]);
  const bss = new Bss(new NsEnd(sgsn, nsei), cells);
  if (options.mix?.ping && !data?.ping) throw new Error("ping in --mix needs --ping, the address to ping");
  if (options.mix?.deactivate && !data) throw new Error("deactivate in --mix needs --apn or --ping");
  const own = { ...BSS_MIX, ...(data && { deactivate: 1 }), ...(data?.ping && PING_MIX) };
  const mix = mixFor("bss", own, options.mix ?? (data?.ping ? PING_MIX : BSS_MIX));
  const player = new BssPlayer(bss, { ...options, mix, combined, data, timeoutMs: options.timeout });
  const setUp = new AbortController();
  const patience = setTimeout(() => setUp.abort(), options.wait);
  try {
    await bss.start(AbortSignal.any([signal, setUp.signal]));
    await offerLoad(player, { role: "bss", received: bss.received }, options, signal);
  } finally {
    clearTimeout(patience);
    player.stop();
    await bss.ns.stop();
  }
}
