/** `vlr.authorize: sgs` between our SGSN end and an unmodified osmo-msc, which has osmo-hlr behind it. */
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFailed } from "vitest";
import type { EventStream } from "../support/admin-client.js";
import { attach, CELL, freshImsi, type TestNode, VLR } from "../support/node.js";
import { Guest } from "./support/guest.js";
import { type GuestHlr, startHlr } from "./support/osmo-hlr.js";
import { type Msc, SGS_PORT, startMsc } from "./support/osmo-msc.js";
import { SgsVlr, startSgsnFor } from "./support/sgs-vlr.js";

const SUBSCRIBERS = Array.from({ length: 60 }, freshImsi);
const SOON = { timeout: 8000 };

let guest: Guest;
let hlr: GuestHlr;
let msc: Msc;
let vlr: SgsVlr;
let sgsn: TestNode;
let atVlr: EventStream;
let atSgsn: EventStream;
let traceId: string;

async function serveVlr(): Promise<void> {
  vlr = await SgsVlr.start(guest);
  atVlr = await vlr.api.events();
}

/** Both of the MSC's links are up, and no reset is under way on Gs. */
async function ready(): Promise<void> {
  await hlr.hasMsc();
  await vlr.ready(sgsn);
}

beforeAll(async () => {
  guest = await Guest.boot();
  hlr = await startHlr(
    guest,
    SUBSCRIBERS.map((imsi) => ({ imsi, msisdn: imsi.slice(-5) })),
  );
  msc = await startMsc(guest);
  await serveVlr();
  sgsn = await startSgsnFor(guest, { admin: { allowRaw: true } });
  atSgsn = await sgsn.api.events();
  await ready();
  traceId = (await vlr.api.call("POST", "/v1/traces", { peer: "msc" })).id;
});
afterAll(async () => {
  await sgsn?.stop();
  await guest?.stop();
});
beforeEach(() =>
  onTestFailed(() => console.log([msc, vlr].map((each) => each.process.output.slice(-2500)).join("\n"))),
);

const traced = async () => (await vlr.api.get(`/v1/traces/${traceId}`)).messages;
const shown = (imsi: string) => msc.vty(`show subscriber imsi ${imsi}`);
const associatedAtMsc = async (imsi: string) => (await shown(imsi)).includes("SGs-state: SGs-ASSOCIATED");

async function attached() {
  const { imsi } = await attach(vlr.api, sgsn.api, CELL, SUBSCRIBERS.pop());
  const { tmsi } = await sgsn.api.association(imsi);
  await expect.poll(() => shown(imsi), SOON).toMatch(new RegExp(`^ +TMSI: ${tmsi}$`, "im"));
  expect(await associatedAtMsc(imsi)).toBe(true);
  return { imsi, tmsi };
}

async function paged(imsi: string) {
  await msc.vty(`subscriber imsi ${imsi} paging`);
  return atSgsn.next("paging", imsi);
}

/** TS 29.018 17.1.18 and 17.1.17: the type, the IMSI and a Gs cause. */
async function answerPaging(type: string, imsi: string, cause: number): Promise<void> {
  const identity = `9${imsi}`.replace(/(.)(.)/g, "$2$1");
  const hex = `${type}0108${identity}0801${cause.toString(16).padStart(2, "0")}`;
  await sgsn.api.call("POST", `/v1/peers/${VLR.number}/raw`, { hex });
}

describe("with osmo-msc", () => {
  it("an attach makes the subscriber associated there, with the TMSI that the SGSN received", async () => {
    const { imsi, tmsi } = await attached();
    expect(tmsi).toMatch(/^[0-9a-f]{8}$/);
    expect(await shown(imsi)).toMatch(/LAC \/ cell ID: 4660 /);
  });

  it("a paging from its VTY reaches the SGSN", async () => {
    const { imsi, tmsi } = await attached();
    expect(await paged(imsi)).toMatchObject({ peer: VLR.number, tmsi });
  });

  it.each(["gprs", "network-gprs", "gprs-not-allowed", "imsi", "combined", "implicit"])(
    "a detach of type %s clears the association",
    async (type) => {
      const { imsi } = await attached();
      expect((await sgsn.api.command(imsi, "detach", { type })).outcome).toBe("acknowledged");
      await expect.poll(() => associatedAtMsc(imsi), SOON).toBe(false);
    },
  );

  // All of table 18.4.7, and two unassigned values. Passed on as it is, cause 1 makes osmo-msc 1.9 abort.
  it.each([...Array(17).keys(), 255])("it survives a PAGING-REJECT with Gs cause %i", async (cause) => {
    const { imsi } = await attached();
    await paged(imsi);
    await answerPaging("02", imsi, cause);
    await atVlr.next("page-rejected", imsi);
    expect((await vlr.api.association(imsi)).state).toBe("Gs-NULL");
    await expect.poll(() => associatedAtMsc(imsi), SOON).toBe(false);
    expect(msc.process.running).toBe(true);
  });

  it("an unreachable mobile ends the paging, and stays associated", async () => {
    const { imsi } = await attached();
    await paged(imsi);
    await answerPaging("1f", imsi, 6);
    await expect.poll(() => msc.process.output, SOON).toMatch(new RegExp(`${imsi}.*RX_SGSAP_UE_UNREACH`));
    expect(await associatedAtMsc(imsi)).toBe(true);
  });

  it("it survives detaches during a paging, and its abort of an unanswered one draws no STATUS", async () => {
    for (const type of ["gprs", "combined", "implicit"]) {
      const { imsi } = await attached();
      await paged(imsi);
      await sgsn.api.command(imsi, "detach", { type });
    }
    const { imsi } = await attached();
    await paged(imsi);
    await expect.poll(traced).toContainEqual(expect.objectContaining({ imsi, type: "SERVICE-ABORT-REQUEST" }));
    await paged(imsi);
    expect((await vlr.sgsLink()).counters).toMatchObject({ connections: 1, malformed: 0, statusReceived: 0 });
    expect((await traced()).map(({ type }) => type)).not.toContain("STATUS");
  });

  it("an IMSI that the HLR does not know is rejected, but not as an illegal MS", async () => {
    const imsi = freshImsi();
    const result = await sgsn.api.command(imsi, "location-update", { type: "imsi-attach", cell: CELL });
    expect(result).toMatchObject({ outcome: "rejected", cause: 17 });
    // The MSC did answer, with an SGsAP-LOCATION-UPDATE-REJECT whose cause is 3.
    expect((await traced()).findLast((message) => message.imsi === imsi).hex).toMatch(/^0b.*0f0103/);
  });

  it("tshark decodes all the SGsAP that these tests made us send", async () => {
    const file = join(guest.dir, "sgs.pcap");
    // A paging that is still running adds to the trace.
    const sent = (await traced()).filter(({ direction }) => direction === "out");
    const pcap = await fetch(`${vlr.api.url}/v1/traces/${traceId}/pcap`);
    writeFileSync(file, Buffer.from(await pcap.arrayBuffer()));
    const fields = ["sgsap.msg_type", "e212.imsi", "_ws.expert"].flatMap((field) => ["-e", field]);
    const { stdout } = await promisify(execFile)(
      "tshark",
      ["-n", "-r", file, "-Y", `sctp.dstport == ${SGS_PORT}`, "-T", "fields", ...fields],
      { env: { ...process.env, WIRESHARK_CONFIG_DIR: guest.dir } },
    );
    const rows = stdout.split("\n").slice(0, sent.length);
    expect(rows).toEqual(sent.map(({ hex, imsi = "" }) => `0x${hex.slice(0, 2)}\t${imsi}\t`));
    // TS 29.118 9.2: paging reject, service request, location update, TMSI complete, both detaches, UE unreachable.
    const types = ["0x02", "0x06", "0x09", "0x0c", "0x11", "0x13", "0x1f"];
    expect(rows.map((row) => row.slice(0, 4))).toEqual(expect.arrayContaining(types));
  });

  it("after gslink restarts without its state, the MSC thinks nobody associated", async () => {
    const { imsi } = await attached();
    await vlr.process.kill();
    await serveVlr();
    await expect.poll(() => associatedAtMsc(imsi), SOON).toBe(false);
    await ready();
    await attached();
  });
});
