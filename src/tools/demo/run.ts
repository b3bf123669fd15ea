import { setTimeout as delay } from "node:timers/promises";
import type { Logger } from "pino";
import { type Node, type SgsnNode, startSgsn, startVlr, type VlrNode } from "../../node/node.js";
import { untilReady } from "../../node/ready.js";
import { kernelSctpAvailable } from "../../protocols/sigtran/transport/index.js";
import { playMobiles } from "./mobiles.js";
import { CELL, SUBSCRIBERS, sgsnConfig, vlrConfig } from "./network.js";

export interface DemoOptions {
  readonly vlrPort: number;
  readonly sgsnPort: number;
  readonly log: Logger;
}

export interface Demo {
  readonly vlr: VlrNode;
  readonly sgsn: SgsnNode;
  readonly cell: string;
  readonly subscribers: readonly { readonly imsi: string; readonly tmsi: string | undefined }[];
}

const WAIT_LIMIT_MS = 30_000;

async function until(what: string, holds: () => boolean | Promise<boolean>, signal: AbortSignal): Promise<void> {
  const deadline = Date.now() + WAIT_LIMIT_MS;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`the demo waited in vain for ${what}`);
    await delay(10, undefined, { signal });
  }
}

/** Gives the TMSI, once the VLR has had the mobile's completion. */
async function attach(vlr: VlrNode, sgsn: SgsnNode, imsi: string, signal: AbortSignal): Promise<string | undefined> {
  const request = { name: "location-update", type: "imsi-attach", cell: CELL } as const;
  const { outcome } = await sgsn.engine.command(imsi, request, { wait: true });
  if (outcome !== "accepted") throw new Error(`the attach of ${imsi} ended with ${outcome}`);
  const tmsi = async (): Promise<string | undefined> => (await vlr.engine.get(imsi))?.tmsi;
  await until(`the TMSI of ${imsi}`, async () => (await tmsi()) !== undefined, signal);
  return tmsi();
}

/** Calls `running` once the subscribers are attached, and goes on until `signal` aborts. */
export async function runDemo(
  { vlrPort, sgsnPort, log }: DemoOptions,
  running: (demo: Demo) => void,
  signal: AbortSignal,
): Promise<void> {
  const nodes: Node[] = [];
  try {
    const transport = (await kernelSctpAvailable()) ? "sctp" : "sctp-udp";
    const vlr = await startVlr(await vlrConfig(vlrPort, transport), log.child({ node: "vlr" }));
    nodes.push(vlr);
    const vlrAddress = vlr.sigtran.links()[0]?.address;
    const sgsn = await startSgsn(await sgsnConfig(sgsnPort, transport, vlrAddress), log.child({ node: "sgsn" }));
    nodes.push(sgsn);
    for (const node of nodes) await untilReady(node, WAIT_LIMIT_MS, signal);

    const mobiles = playMobiles(vlr, sgsn, await sgsn.engine.events.head(), log, signal);
    const attached = Promise.all(
      SUBSCRIBERS.map(async (imsi) => ({ imsi, tmsi: await attach(vlr, sgsn, imsi, signal) })),
    );
    await Promise.all([mobiles, attached.then((subscribers) => running({ vlr, sgsn, cell: CELL, subscribers }))]);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await Promise.all(nodes.map((node) => node.stop()));
  }
}
