import { execFileSync, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { startInProcess, startPair } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";
import { ATTACH_REQUEST, PERIODIC_UPDATE, pcuForTest, RADIO, RESUMING_UPDATE } from "./support/osmo-pcu.js";
import { folderForTest, Running } from "./support/sandbox.js";

const { imsi: IMSI, cell: CELL } = RADIO;
const FAULTY = "(_ws.malformed || _ws.expert.severity >= warning || data)";
const WAIT = { timeout: 25_000 };

/** One field of the packets that a filter selects, as tshark reads them. */
function read(file: string, port: number, filter: string, field = "_ws.col.Info"): string[] {
  const args = ["-n", "-r", file, "-d", `udp.port==${port},gprs-ns`, "-Y", filter, "-T", "fields", "-e", field];
  const env = { ...process.env, WIRESHARK_CONFIG_DIR: folderForTest() };
  return execFileSync("tshark", args, { encoding: "utf8", env, stdio: "pipe" }).split("\n").filter(Boolean);
}

it.for(["classic", "ip-sns"] as const)("attaches and pages a mobile through osmo-pcu, in %s", async (dialect) => {
  const [port, folder, redis] = [await freePort(), folderForTest(), await startRedis()];
  onTestFinished(() => redis.stop());
  const wire = join(folder, "wire.pcap");
  const capture = new Running(spawn("dumpcap", ["-i", "lo", "-f", `udp port ${port}`, "-w", wire], { detached: true }));
  await capture.prints("File:");
  const gb = { listen: `127.0.0.1:${port}`, wakeBeforePaging: true };
  const settings = { store: { url: redis.url }, sgsn: { gb } };
  let { vlr, sgsn } = await startPair({ both: { timers: { "T12-1": "8s" } }, sgsn: settings });
  onTestFinished(async () => void (await Promise.all([vlr.stop(), sgsn.stop()])));
  onTestFinished(({ task }) => void (task.result?.state === "fail" && console.error(sgsn.output())));
  const trace = await sgsn.api.call("POST", "/v1/traces", { imsi: IMSI });

  // NS and BSSGP come up, in both ends' view.
  const pcu = await pcuForTest(dialect, port);
  const cellIsUp = () =>
    expect
      .poll(() => sgsn.api.list("gb/cells"), WAIT)
      .toMatchObject([{ cell: CELL, nsei: 101, bvci: 2, state: "unblocked" }]);
  await cellIsUp();
  expect(await sgsn.api.list("gb/nses")).toMatchObject([{ nsei: 101, available: true }]);
  expect((await sgsn.api.list("links")).at(-1)).toMatchObject({ name: "gb", state: "active" });
  expect(await pcu.vty("show ns")).toMatch(/NSEI 00101: UDP, ALIVE/);

  // The combined attach, whose completion confirms the VLR's TMSI.
  pcu.send(ATTACH_REQUEST);
  await expect
    .poll(() => vlr.api.association(IMSI), WAIT)
    .toMatchObject({ state: "Gs-ASSOCIATED", cell: CELL, tmsi: expect.any(String) });
  const { tmsi, newTmsi } = await vlr.api.association(IMSI);
  expect(newTmsi).toBeUndefined();
  expect(pcu.heard("received").at(-1)).toMatch(new RegExp(`^080203.*2305f4${tmsi}`));
  expect(await sgsn.api.association(IMSI)).toMatchObject({ state: "Gs-ASSOCIATED", gmm: "GMM-REGISTERED" });

  // The idle mobile hears its TMSI, and its suspension ends the repeats.
  const page = async () => {
    await expect.poll(pcu.isIdle, WAIT).toBe(true);
    const before = pcu.heard("called").length;
    await vlr.api.command(IMSI, "page?wait=false");
    await expect.poll(() => pcu.heard("called").slice(before), WAIT).toContain(tmsi);
    pcu.suspend();
    await vlr.api.command(IMSI, "a-interface", { event: "paging-response" });
    await expect.poll(() => sgsn.api.association(IMSI), WAIT).toMatchObject({ suspended: true });
    expect(await sgsn.api.association(IMSI)).not.toHaveProperty("csPaging");
  };
  await page();

  // The subscriber's trace holds both interfaces, and tshark reads its file.
  const { messages } = await sgsn.api.get(`/v1/traces/${trace.id}`);
  const ladder = messages.map((message) => `${message.interface} ${message.direction} ${message.type}`);
  expect(ladder.filter((rung) => !rung.includes("IDENTITY")).slice(0, 9)).toEqual([
    "gb in ATTACH-REQUEST",
    "gs out LOCATION-UPDATE-REQUEST",
    "gs in LOCATION-UPDATE-ACCEPT",
    "gb out ATTACH-ACCEPT",
    "gb in ATTACH-COMPLETE",
    "gs out TMSI-REALLOCATION-COMPLETE",
    "gs in PAGING-REQUEST",
    "gb out GMM-INFORMATION",
    "gb out PAGING-CS",
  ]);
  const traced = join(folder, "trace.pcap");
  writeFileSync(traced, Buffer.from(await (await fetch(`${sgsn.api.url}/v1/traces/${trace.id}/pcap`)).arrayBuffer()));
  expect(read(traced, port, "gsm_a.dtap.msg_gmm_type <= 3", "gsm_a.dtap.msg_gmm_type")).toEqual([
    "0x01",
    "0x02",
    "0x03",
  ]);

  // After our restart the PCU comes back by itself, and the mobile is still known. It has not been resumed.
  await expect.poll(async () => (await sgsn.api.get("/v1/status")).sgsnReset, WAIT).toBe(false);
  await sgsn.stop();
  sgsn = await startInProcess(sgsn.settings);
  await cellIsUp();
  await expect.poll(() => vlr.api.list("peers"), WAIT).toMatchObject([{ reachable: true }]);
  await page();
  pcu.send(PERIODIC_UPDATE);
  await expect.poll(() => pcu.heard("received").at(-1), WAIT).toMatch(/^0809/);

  const ours = (filter: string, field?: string) => read(wire, port, `udp.srcport == ${port} && ${filter}`, field);
  await expect.poll(() => ours("gsm_a.dtap.msg_gmm_type == 9"), WAIT).not.toEqual([]);
  await capture.stop("SIGTERM");
  expect(ours(`(!nsip.pdu_type || ${FAULTY})`)).toEqual([]);
  expect(new Set(ours("bssgp.pdu_type == 7", "e212.imsi"))).toEqual(new Set([IMSI]));
  // Wireshark 4.0 shows nothing after Channel Needed, so the TMSI element is read from the octets.
  expect(ours("bssgp.pdu_type == 7", "udp.payload").filter((hex) => !hex.includes(`2084${tmsi}`))).toEqual([]);
  // The PCU objected to nothing, but in IP-SNS after our restart, with cause 10: to the NS-RESETs that find out its
  // dialect, and to our answer to its first SNS-SIZE, which it then repeats.
  const objections = `udp.dstport == ${port} && (nsip.pdu_type == 8 || bssgp.pdu_type == 0x41)`;
  const isExpected = (hex: string) => dialect === "ip-sns" && /^0800810a02(8c02|851304820065$)/.test(hex);
  expect(read(wire, port, objections, "udp.payload").filter((hex) => !isExpected(hex))).toEqual([]);
});

/** More than the default repeats the measurement in docs/guides/gb.md. */
const PAGINGS = Number(process.env.PAGINGS ?? 2);

it.for([
  { state: "READY", wakeBeforePaging: true, expected: PAGINGS },
  { state: "STANDBY", wakeBeforePaging: true, expected: PAGINGS },
  { state: "READY", wakeBeforePaging: false, expected: 0 },
  { state: "STANDBY", wakeBeforePaging: false, expected: 0 },
])("an idle mobile in $state hears $expected pagings, with wakeBeforePaging $wakeBeforePaging", async (given) => {
  const { state, wakeBeforePaging, expected } = given;
  const [port, ready] = [await freePort(), state === "READY"];
  const settings = { gb: { listen: `127.0.0.1:${port}`, wakeBeforePaging }, gmm: { T3314: ready ? "10m" : "2s" } };
  const { vlr, sgsn, stop } = await startPair({ sgsn: { sgsn: settings } });
  onTestFinished(stop);
  const pcu = await pcuForTest("classic", port);
  const mobile = () => sgsn.api.association(IMSI);
  pcu.send(ATTACH_REQUEST);
  await expect.poll(() => vlr.api.association(IMSI), WAIT).toMatchObject({ tmsi: expect.any(String) });

  const delays: number[] = [];
  for (let count = 1; count <= PAGINGS; count++) {
    await expect.poll(async () => (await pcu.isIdle()) && (await mobile()).ready, WAIT).toBe(ready);
    await expect.poll(pcu.isIdle, WAIT).toBe(true);
    const [before, start] = [pcu.heard("called").length, performance.now()];
    await vlr.api.command(IMSI, "page?wait=false");
    await expect.poll(() => pcu.counter("rx_paging_cs"), WAIT).toBeGreaterThanOrEqual(count);
    const heard = () => pcu.heard("called").length > before;
    const over = async () => heard() || (!(await mobile()).csPaging && (await pcu.isIdle()));
    await expect.poll(over, WAIT).toBe(true);
    if (!heard()) continue;
    delays.push(Math.round(performance.now() - start));
    pcu.suspend();
    await expect.poll(mobile, WAIT).toMatchObject({ suspended: true });
    pcu.send(RESUMING_UPDATE);
    await expect.poll(mobile, WAIT).not.toHaveProperty("suspended");
  }
  console.log(
    `${state}, wakeBeforePaging ${wakeBeforePaging}: heard ${delays.length} of ${PAGINGS}, in ms:`,
    ...delays,
  );
  expect(delays).toHaveLength(expected);
});
