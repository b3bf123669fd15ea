import { expect, it, onTestFinished } from "vitest";
import { validateConfig } from "../../../../src/node/config/validate.js";
import { attach, joined, sgsnSettings, startInProcess, vlrSettings } from "../../../support/node.js";
import { freePort } from "../../../support/ports.js";
import { lossyPath } from "./sctp-udp-peer.js";

const over = (link: object) => ({ sigtran: { links: [{ name: "gs", transport: "sctp-udp", ...link }] } });

async function pair(beatInterval: string, drops: (datagram: Buffer) => boolean, sctpPort?: number) {
  const port = await freePort();
  const vlr = await startInProcess(await vlrSettings(0, over({ listen: `127.0.0.1:${port}`, beatInterval })));
  const path = await lossyPath(port, drops);
  const link = { connect: `127.0.0.1:${path.port}`, beatInterval, sctpPort, maxReconnectDelay: "200ms" };
  const sgsn = await startInProcess(await sgsnSettings(0, over(link)));
  onTestFinished(async () => {
    await sgsn.stop();
    await vlr.stop();
    path.close();
  });
  await joined(vlr, sgsn);
  return { vlr, sgsn };
}

it("finds a silent peer by BEAT, and goes on with a fresh association (RFC 4666 4.3.4.6)", async () => {
  let cut = false;
  const { vlr, sgsn } = await pair("500ms", () => cut);
  cut = true;
  for (const node of [vlr, sgsn]) await expect.poll(node.output, { timeout: 20_000 }).toContain("no answer to BEAT");
  cut = false;
  await joined(vlr, sgsn);
  expect(await attach(vlr.api, sgsn.api)).toMatchObject({ state: "Gs-ASSOCIATED" });
});

it("connects to the SCTP port that sctpPort names", async () => {
  const inits: number[] = [];
  const watch = (datagram: Buffer) => {
    if (datagram[12] === 1) inits.push(datagram.readUInt16BE(2));
    return false;
  };
  await pair("off", watch, 2905);
  expect(new Set(inits)).toEqual(new Set([2905]));
});

it.each([{ listen: "127.0.0.1:9899" }, { transport: "tcp", connect: "127.0.0.1:9899" }])(
  "refuses sctpPort with %o",
  async (link) => {
    const settings = await vlrSettings(0, over({ ...link, sctpPort: 2905 }));
    expect(() => validateConfig(settings)).toThrow("is allowed only with sctp-udp and connect");
  },
);
