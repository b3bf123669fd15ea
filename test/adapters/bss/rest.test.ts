import { expect, onTestFinished, test } from "vitest";
import { Bss } from "../../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../../src/tools/simulate/bss/ns-end.js";
import { BssPlayer } from "../../../src/tools/simulate/bss/player.js";
import { CELL, startInProcess, startPair } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const IMSI = "001019000000000";

test("Gb shows in REST, the metrics and a trace, and takes O&M's orders", async () => {
  const port = await freePort();
  const pair = await startPair({ sgsn: { sgsn: { gb: { listen: `127.0.0.1:${port}` } } } });
  onTestFinished(() => pair.stop());
  const { api } = pair.sgsn;
  const post = (path, body = {}) =>
    fetch(api.url + path, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    }).then(({ status }) => status);
  const { id } = await api.call("POST", "/v1/traces", { peer: "gb" });
  const bss = new Bss(new NsEnd({ host: "127.0.0.1", port }, 7), [CELL]);
  onTestFinished(() => bss.ns.stop());
  const population = { subscribers: 1, firstImsi: IMSI, mix: { move: 1 }, seed: 1, timeoutMs: 10_000, combined: true };
  const player = new BssPlayer(bss, population);
  await bss.start(AbortSignal.timeout(10_000));
  expect(await player.next().done).toMatchObject({ ok: true });

  expect(await api.list("gb/nses")).toMatchObject([{ nsei: 7, available: true, nsvcs: [{ nsvci: 7, alive: true }] }]);
  expect(await api.list("gb/cells")).toMatchObject([{ cell: CELL, nsei: 7, state: "unblocked" }]);
  const metrics = await (await fetch(`${api.url}/metrics`)).text();
  expect(metrics).toContain('gslink_gb_cells{state="unblocked"} 1');
  expect(metrics).toContain('gslink_gb_nses{state="available"} 1');

  const invocation = { cell: CELL, traceType: 1, traceReference: 2, imsi: IMSI };
  expect(await post("/v1/gb/invoke-trace", invocation)).toBe(200);
  expect(await post("/v1/gb/invoke-trace", { ...invocation, cell: "001-01-1-1-1" })).toBe(503);
  expect(await post("/v1/gb/invoke-trace", { ...invocation, omcId: "01" })).toBe(400);
  expect(await post(`/v1/gb/mobiles/${IMSI}/ra-capability`)).toBe(200);
  expect(await post("/v1/gb/mobiles/001019000000001/ra-capability")).toBe(404);
  expect(await post("/v1/gb/nses/7/nsvcs/8/block")).toBe(404);
  expect(await post("/v1/gb/nses/7/nsvcs/7/block")).toBe(200);
  expect(await api.list("gb/nses")).toMatchObject([{ available: false }]);

  const types = (await api.get(`/v1/traces/${id}`)).messages.map(({ direction, type }) => `${direction} ${type}`);
  const expected = ["in NS-RESET", "out ATTACH-ACCEPT", "out SGSN-INVOKE-TRACE", "out RA-CAPABILITY", "out NS-BLOCK"];
  expect(types.filter((type) => expected.includes(type))).toEqual(expected);
});

test("a node without Gb has no NSE, and a port that is taken is named", async () => {
  const port = await freePort();
  const sgsn = { sgsn: { gb: { listen: `127.0.0.1:${port}` } } };
  const [plain, first] = [await startPair(), await startPair({ sgsn })];
  onTestFinished(async () => void (await Promise.all([plain.stop(), first.stop()])));
  expect(await plain.sgsn.api.list("gb/nses")).toEqual([]);
  const second = { ...first.sgsn.settings, admin: { listen: "127.0.0.1:0" } };
  await expect(startInProcess(second)).rejects.toThrow(/sgsn\.gb\.listen .*EADDRINUSE/);
});
