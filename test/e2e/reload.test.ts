import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { stringify } from "yaml";
import { AdminClient } from "../support/admin-client.js";
import { attach, Gslink, joined, sgsnSettings, startInProcess, tcpLink, VLR, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";

const OTHER = { number: "99900000003", pointCode: "0.23.3" };
const WAIT = { timeout: 10_000, interval: 20 };

it("follows the file's peers on SIGHUP, and keeps its links", async () => {
  const [port, otherPort] = [await freePort(), await freePort()];
  const vlr = await startInProcess(await vlrSettings(port));
  const other = await startInProcess(
    await vlrSettings(otherPort, { number: OTHER.number, sigtran: { pointCode: OTHER.pointCode } }),
  );
  const first = { ...VLR, links: ["a"] };
  const second = { ...OTHER, links: ["b"], locationAreas: ["001-01-7"] };
  const links = [tcpLink("connect", port, "a"), tcpLink("connect", otherPort, "b")];
  const settings = await sgsnSettings(port, { sigtran: { links }, peers: [first, second] });
  const dir = mkdtempSync(join(tmpdir(), "gslink-reload-"));
  const file = join(dir, "sgsn.yaml");
  writeFileSync(file, stringify(settings));
  const child = new Gslink("serve", "--config", file);
  onTestFinished(async () => {
    await Promise.all([child.kill(), vlr.stop(), other.stop()]);
    rmSync(dir, { recursive: true });
  });
  await child.waitForOutput(/"msg":"started"/);
  const { pid } = JSON.parse(child.stdout.split("\n")[0]);
  const sgsn = new AdminClient(`http://${settings.admin.listen}`);
  await joined(vlr, other, { api: sgsn });
  // Their links were down until the child had started.
  const logged = [vlr, other].map((node) => node.output().length);
  const reload = async (changes, expected) => {
    const from = child.stdout.length;
    writeFileSync(file, stringify({ ...settings, ...changes }));
    process.kill(pid, "SIGHUP");
    await vi.waitFor(() => expect(child.stdout.slice(from)).toMatch(expected), WAIT);
  };
  const reaches = (...peers) =>
    vi.waitFor(async () => {
      expect(await sgsn.list("peers")).toMatchObject(peers.map((peer) => ({ ...peer, reachable: true })));
    }, WAIT);
  const { imsi } = await attach(vlr.api, sgsn);

  await reload({ peers: [first] }, /"removed":\["99900000003"\]/);
  await reload({ peers: [first, { ...second, pointCode: "0.23.7" }] }, /"added":\["99900000003"\]/);
  await reload({ peers: [first, second] }, /"changed":\["99900000003"\]/);
  await reaches(first, second);
  await attach(other.api, sgsn, "001-01-7-1-1");

  await reload({ peers: [{ number: "x" }] }, /peers\[0\].number must be.*nothing has changed/);
  await reload({ sigtran: { ...settings.sigtran, ssn: 99 } }, /sigtran.ssn.*nothing has changed/);
  await reaches(first, second);

  await reload({ peers: [first], timers: { T8: "9s" } }, /"timers.T8".*need a restart.*"removed":\["99900000003"\]/s);
  await reaches(first);
  await attach(vlr.api, sgsn, "001-01-7-1-1");
  expect(await sgsn.association(imsi)).toMatchObject({ state: "Gs-ASSOCIATED" });
  expect(await sgsn.list("routes")).toMatchObject([{ pointCode: VLR.pointCode }]);
  expect((await sgsn.list("alarms")).filter(({ name }) => name === "peer-unreachable")).toEqual([]);
  expect(vlr.output().slice(logged[0]) + other.output().slice(logged[1])).not.toMatch(/link-down|peer-unreachable/);
});
