/** The IPA identity, beside a scripted HLR that judges it as PyHSS does. */
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { validateConfig } from "../../../src/node/config/validate.js";
import { IpaFramer } from "../../../src/protocols/gsup/ipa.js";
import { sgsnSettings, startInProcess, vlrSettings } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const WAIT = { timeout: 10_000, interval: 20 };
const SETTINGS = { vlr: vlrSettings, sgsn: sgsnSettings };

async function besideChoosyHlr(role: keyof typeof SETTINGS, gsup = {}) {
  const identities: string[] = [];
  const hlr = { identities, pings: 0, wants: /msc|sgsn/i };
  const server = createServer((socket) => {
    const framer = new IpaFramer();
    socket.on("error", () => {}).write(Buffer.from("0003fe040100", "hex"));
    socket.on("data", (chunk) => {
      for (const frame of framer.push(chunk)) {
        if (socket.destroyed) return;
        if (frame[3] === 5) identities.push(frame.toString("latin1"));
        if (!hlr.wants.test(identities.at(-1) ?? "")) socket.destroy();
        else if (frame[3] === 0) socket.write(Buffer.from("0001fe01", "hex"), () => hlr.pings++);
      }
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const link = { connect: `127.0.0.1:${server.address().port}`, maxReconnectDelay: "100ms", ...gsup };
  const node = await startInProcess(
    await SETTINGS[role](await freePort(), { [role]: { authorize: "gsup", gsup: link } }),
  );
  onTestFinished(() => node.stop().then(() => void server.close()));
  const alarm = async () => (await node.api.list("alarms")).find(({ name }) => name === "hlr-unreachable");
  return { hlr, node, alarm };
}

it.each([
  ["vlr", {}, /IPA name VLR-99900000001-[\da-f]{8}\. PyHSS wants "msc" or "sgsn"/],
  ["sgsn", { name: "core-1" }, /IPA name core-1\. PyHSS wants "msc" or "sgsn"/],
] as const)("the %s holds one alarm that says why, while the HLR hangs up on its name", async (role, gsup, detail) => {
  const { hlr, node, alarm } = await besideChoosyHlr(role, gsup);
  await expect.poll(async () => (await alarm())?.count, WAIT).toBeGreaterThan(2);
  expect(await alarm()).toMatchObject({ severity: "critical", detail: expect.stringMatching(detail) });
  expect(node.output()).not.toContain("alarm cleared");
  hlr.wants = /./;
  await expect.poll(alarm, WAIT).toBeUndefined();
});

it.each([
  ["vlr", { name: "MSC-1" }, "0/0/0"],
  ["vlr", { name: "MSC-1", unitId: "1801/2/3" }, "1801/2/3"],
  ["sgsn", { unitId: "7/0/0" }, "7/0/0"],
] as const)("the %s with %o is taken, and gives the unit id %s", async (role, gsup, unitId) => {
  const { hlr, alarm } = await besideChoosyHlr(role, gsup);
  await expect.poll(() => hlr.pings, WAIT).toBe(1);
  expect(hlr.identities).toEqual([expect.stringContaining(`\x08${unitId}\0`)]);
  expect(await alarm()).toBeUndefined();
});

it("refuses a unit id of another form", async () => {
  const settings = await vlrSettings(1, { vlr: { gsup: { unitId: "msc" } } });
  expect(() => validateConfig(settings)).toThrow(/vlr\.gsup\.unitId.*three numbers/);
});
