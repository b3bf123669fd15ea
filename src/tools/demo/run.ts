import { setTimeout as delay } from "node:timers/promises";
import { createLog } from "../../node/log.js";
import { type Node, type SgsnNode, startSgsn, startVlr, type VlrNode } from "../../node/node.js";
import { kernelSctpAvailable } from "../../protocols/sigtran/transport/index.js";
import { playMobiles } from "./mobiles.js";
import { CELL, SUBSCRIBERS, sgsnConfig, vlrConfig } from "./network.js";

export interface DemoOptions {
  readonly vlrPort: number;
  readonly sgsnPort: number;
  readonly logLevel: string;
}

const WAIT_LIMIT_MS = 30_000;

async function until(what: string, holds: () => boolean | Promise<boolean>, signal: AbortSignal): Promise<void> {
  const deadline = Date.now() + WAIT_LIMIT_MS;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`the demo waited in vain for ${what}; try --log-level debug`);
    await delay(10, undefined, { signal });
  }
}

function resetAcknowledged(node: Node): boolean {
  return node.engine.peers().every((peer) => peer.reset === "acknowledged");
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

function welcome(vlr: VlrNode, sgsn: SgsnNode, tmsis: readonly (string | undefined)[]): string {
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
    `Attached over Gs, in cell ${CELL}:`,
    "",
    ...SUBSCRIBERS.map((imsi, index) => `  IMSI ${imsi}  TMSI ${tmsis[index]}`),
    "",
    "List them, then page one. The demo plays the mobile, which answers.",
    "",
    `  curl ${associations}`,
    `  curl -X POST ${associations}/${SUBSCRIBERS[0]}/page -H "Content-Type: application/json" -d "{}"`,
    "",
    "Press Ctrl-C to stop.",
  ].join("\n");
}

/** Runs until the signal aborts. */
export async function runDemo({ vlrPort, sgsnPort, logLevel }: DemoOptions, signal: AbortSignal): Promise<void> {
  const log = createLog(logLevel);
  const nodes: Node[] = [];
  try {
    const transport = (await kernelSctpAvailable()) ? "sctp" : "sctp-udp";
    const vlr = await startVlr(await vlrConfig(vlrPort, transport), log.child({ node: "vlr" }));
    nodes.push(vlr);
    const vlrAddress = vlr.sigtran.links()[0]?.address;
    const sgsn = await startSgsn(await sgsnConfig(sgsnPort, transport, vlrAddress), log.child({ node: "sgsn" }));
    nodes.push(sgsn);
    // Each starts with no state and so resets the other, which would undo an earlier attach.
    await until("the start-up resets", () => nodes.every(resetAcknowledged), signal);

    const mobiles = playMobiles(vlr, sgsn, await sgsn.engine.events.head(), log, signal);
    const attached = Promise.all(SUBSCRIBERS.map((imsi) => attach(vlr, sgsn, imsi, signal)));
    await Promise.all([mobiles, attached.then((tmsis) => console.log(welcome(vlr, sgsn, tmsis)))]);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await Promise.all(nodes.map((node) => node.stop()));
  }
}
