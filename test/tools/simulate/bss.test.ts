import { createSocket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { bssSettings } from "../../../src/cli/bss-options.js";
import { decodeLlc } from "../../../src/protocols/gb/llc/frame.js";
import { decodeUplink } from "../../../src/protocols/gmm/codec.js";
import { Bss } from "../../../src/tools/simulate/bss/bss.js";
import { Mobile } from "../../../src/tools/simulate/bss/mobile.js";
import { NsEnd } from "../../../src/tools/simulate/bss/ns-end.js";
import { BssPlayer } from "../../../src/tools/simulate/bss/player.js";
import { Gslink, LOCATION_AREA, startPair } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const IMSI = "001019000000000";
const WAIT = { timeout: 10_000, interval: 20 };

async function network(vlr = {}) {
  const port = await freePort();
  const pair = await startPair({ vlr, sgsn: { sgsn: { gb: { listen: `127.0.0.1:${port}` } } } });
  onTestFinished(() => pair.stop());
  return { ...pair, port };
}

async function oneMobile(port, changes = {}) {
  const bss = new Bss(new NsEnd({ host: "127.0.0.1", port }, 7), [`${LOCATION_AREA}-1-1`, "001-01-4661-1-1"]);
  const population = { subscribers: 1, firstImsi: IMSI, mix: { move: 1 }, seed: 1, timeoutMs: 10_000, combined: true };
  const player = new BssPlayer(bss, { ...population, ...changes });
  onTestFinished(() => bss.ns.stop());
  await bss.start(AbortSignal.timeout(10_000));
  return { bss, next: () => player.next().done };
}

test("the command leaves the VLR with the associations that it reports", async () => {
  const { vlr, port } = await network();
  // Only a mobile whose attach has ended can move or detach, so the run outlasts a slow start.
  const flags = `--role bss --connect 127.0.0.1:${port} --location-area ${LOCATION_AREA} 001-01-4661
    --subscribers 200 --rate 25 --duration 4s --json`;
  const run = new Gslink("simulate", ...flags.split(/\s+/));
  expect((await run.exited).code, run.stdout + run.stderr).toBe(0);
  const { succeeded, procedures } = JSON.parse(run.stdout);
  expect(succeeded).toBe(100);
  expect(procedures.move.outcomes["ROUTING-AREA-UPDATE-ACCEPT"]).toBeGreaterThan(0);
  const left = procedures.attach.outcomes["ATTACH-ACCEPT"] - procedures.detach.outcomes["DETACH-ACCEPT"];
  await vi.waitFor(async () => {
    expect(await vlr.api.list("associations?state=Gs-ASSOCIATED&limit=200")).toHaveLength(left);
  }, WAIT);
});

test("a mobile moves, gives its IMEI, and suspends and resumes when it is paged", async () => {
  const { vlr, port } = await network();
  const { bss, next } = await oneMobile(port);
  expect(await next()).toEqual({ ok: true, name: "ATTACH-ACCEPT" });
  expect(await next()).toEqual({ ok: true, name: "ROUTING-AREA-UPDATE-ACCEPT" });
  expect(await vlr.api.association(IMSI)).toMatchObject({ state: "Gs-ASSOCIATED", cell: "001-01-4661-1-1" });
  const answer = await vlr.api.command(IMSI, "ms-information", { requested: ["imei"] });
  expect(JSON.stringify(answer)).toContain("001000000000000");
  await vlr.api.command(IMSI, "page?wait=false");
  await vi.waitFor(() => expect(bss.received).toMatchObject({ "PAGING-CS": 1, "RESUME-ACK": 1 }), WAIT);
});

test("a GPRS attach does not reach the VLR", async () => {
  const { vlr, sgsn, port } = await network();
  const { next } = await oneMobile(port, { combined: false });
  expect(await next()).toEqual({ ok: true, name: "ATTACH-ACCEPT" });
  await vi.waitFor(async () => expect((await sgsn.api.association(IMSI)).gmm).toBe("GMM-REGISTERED"), WAIT);
  expect(await vlr.api.list("associations")).toEqual([]);
});

test("a combined attach that succeeds for GPRS only is a failure, with its cause", async () => {
  const { port } = await network({ vlr: { authorize: "api", authorizeTimeout: "100ms" } });
  const { next } = await oneMobile(port);
  expect(await next()).toEqual({ ok: false, name: "ATTACH-ACCEPT for GPRS only, cause 17" });
});

test("a silent SGSN is named by the answer that it owes", async () => {
  const silent = createSocket("udp4").bind(0, "127.0.0.1");
  await once(silent, "listening");
  const ns = new NsEnd({ host: "127.0.0.1", port: silent.address().port }, 0x1234);
  onTestFinished(() => ns.stop().then(() => void silent.close()));
  const patience = new AbortController();
  const starting = ns.start(patience.signal);
  // TS 08.16 9.2.5: cause, NS-VCI, NSEI.
  expect((await once(silent, "message"))[0].toString("hex")).toBe("020081010182123404821234");
  patience.abort();
  await expect(starting).rejects.toThrow("the SGSN sent no NS-RESET-ACK");
});

test.each([
  [{}, "there is no default target"],
  [{ connect: "127.0.0.1" }, "--connect must be host:port"],
  [{ connect: "127.0.0.1:0" }, "--connect must be host:port"],
  [{ connect: "127.0.0.1:1", pointCode: "1" }, "--point-code is for Gs"],
  [{ connect: "127.0.0.1:1", locationArea: ["1-1"] }, "must be written MCC-MNC-LAC"],
  [{ connect: "127.0.0.1:1", pingSize: 100 }, "--ping-size needs --ping"],
])("the flags %j are refused", (flags, reason) => {
  expect(() => bssSettings(flags)).toThrow(reason);
});

function mobileOffAir(repeats = 0) {
  const [sent, cell] = [[], `${LOCATION_AREA}-1-1`];
  const uplink = (_cell, _tlli, llc) => decodeUplink(decodeLlc(llc).information).message;
  const bss = { uplink, ns: { send: (message) => sent.push(message) }, suspend: () => {} };
  const mobile = new Mobile(IMSI, cell, { bss, combined: true, timeoutMs: 10, repeats, listeners: new Map() });
  const accept = (changes) => {
    mobile.attach("7b000001");
    mobile.receive({ type: "ATTACH-ACCEPT", ptmsi: "c0000001", ...changes });
  };
  return { mobile, sent, cell, accept };
}

test("a mobile sends an unanswered request five times (TS 24.008 4.7.3.1.5)", async () => {
  const { mobile, sent } = mobileOffAir(4);
  expect(await mobile.attach("7b000001")).toEqual({ ok: false, name: "timeout" });
  expect(sent.map(({ type }) => type)).toEqual(Array(5).fill("ATTACH-REQUEST"));
});

test("a mobile that was accepted for GPRS only asks for an IMSI attach with its next update", async () => {
  const { mobile, sent, cell, accept } = mobileOffAir();
  accept({ combined: false, cause: 16 });
  expect(mobile.inService).toBe(false);
  await mobile.move(cell);
  expect(sent.at(-1)).toMatchObject({ updateType: "combined-with-imsi-attach" });
});

test("a mobile gives back the P-TMSI signature of the last accept (TS 24.008 4.7.1.3)", () => {
  const { mobile, sent, cell, accept } = mobileOffAir();
  accept({ combined: true, signature: "010203" });
  mobile.move(cell);
  expect(sent.at(-1)).toMatchObject({ type: "ROUTING-AREA-UPDATE-REQUEST", signature: "010203" });
  mobile.receive({ type: "ROUTING-AREA-UPDATE-ACCEPT", combined: true, signature: "040506" });
  mobile.switchOff();
  expect(sent.at(-1)).toMatchObject({ type: "DETACH-REQUEST", signature: "040506" });
});

test("a mobile hears only a paging in its cell, by its TMSI or its IMSI", () => {
  const { mobile, cell, accept } = mobileOffAir();
  accept({ combined: true, identity: { type: "tmsi", value: "1a2b3c4d" } });
  const hears = (tmsi, where) => mobile.paged({ domain: "cs", imsi: IMSI, tmsi, cells: [where] });
  expect([hears("1a2b3c4d", cell), hears(undefined, cell)]).toEqual([true, true]);
  expect([hears("00000001", cell), hears("1a2b3c4d", `${LOCATION_AREA}-1-2`)]).toEqual([false, false]);
});
