/** The example pair for an STP, as it is shipped, through an unmodified osmo-stp on kernel SCTP and with Redis. */
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFailed } from "vitest";
import { binOf } from "../../scripts/project.mjs";
import { AdminClient, type EventStream } from "../support/admin-client.js";
import { attach, CELL, joined, LOCATION_AREA, SGSN, VLR } from "../support/node.js";
import { Guest } from "./support/guest.js";
import type { GuestProcess } from "./support/guest-process.js";
import { type Stp, startStp } from "./support/osmo-stp.js";

interface GuestNode {
  readonly process: GuestProcess;
  readonly api: AdminClient;
  readonly events: EventStream;
}

let guest: Guest;
let stp: Stp;
let vlr: GuestNode;
let sgsn: GuestNode;

async function serve(role: string, adminPort: number): Promise<GuestNode> {
  const process = guest.spawn(["node", binOf("gslink"), "serve", "--config", `config/stp-${role}.yaml`]);
  await process.waitForOutput(/"msg":"started"/);
  const api = new AdminClient(`http://127.0.0.1:${await guest.forward(adminPort)}`);
  // On a busy machine the node starts before its store has answered.
  await process.waitUntil("its store", async () => (await api.get("/v1/status")).storeAvailable);
  return { process, api, events: await api.events() };
}

beforeAll(async () => {
  guest = await Guest.boot();
  const redis = guest.spawn(["redis-server", "--bind", "127.0.0.1", "--save", ""], { cwd: "/run" });
  await redis.waitForOutput(/Ready to accept connections/);
  stp = await startStp(guest);
  [vlr, sgsn] = await Promise.all([serve("vlr", 8080), serve("sgsn", 8081)]);
  await joined(vlr, sgsn);
});
afterAll(() => guest?.stop());
beforeEach(() => onTestFailed(() => console.log([stp, vlr, sgsn].map(({ process }) => process.output).join("\n"))));

const attached = () => attach(vlr.api, sgsn.api);

describe("through osmo-stp", () => {
  it("both nodes are active ASPs, on kernel SCTP", async () => {
    const asps = await stp.vty("show cs7 instance 0 asp");
    expect(asps).toMatch(/asp-vlr\s.*ASP_ACTIVE/);
    expect(asps).toMatch(/asp-sgsn\s.*ASP_ACTIVE/);
    expect(await vlr.api.list("links")).toMatchObject([{ transport: "sctp", state: "active" }]);
  });

  it("a mobile attaches, and Redis holds both associations (6)", async () => {
    const { imsi, tmsi } = await attached();
    const stored = async (role) => {
      const key = `gs:${role}:{${imsi.slice(-2)}}:${imsi}`;
      return (await guest.exec(["redis-cli", "HMGET", key, "state", "peer", "cell", "tmsi"])).trim().split("\n");
    };
    expect(await stored("vlr")).toEqual(["Gs-ASSOCIATED", SGSN.number, CELL, tmsi]);
    expect(await stored("sgsn")).toEqual(["Gs-ASSOCIATED", VLR.number, CELL, tmsi]);
  });

  it("it is paged, in its location area while 'SGSN-Reset' holds (5.3 b)", async () => {
    const { imsi, tmsi } = await attached();
    const page = vlr.api.command(imsi, "page");
    expect(await sgsn.events.next("paging", imsi)).toMatchObject({ tmsi, locationAreas: [LOCATION_AREA] });
    await vlr.api.command(imsi, "a-interface", { event: "paging-response" });
    expect((await page).outcome).toBe("answered");
  });

  it("an alert brings a report of its next activity (7)", async () => {
    const { imsi } = await attached();
    expect((await vlr.api.command(imsi, "alert")).outcome).toBe("acknowledged");
    await sgsn.api.command(imsi, "activity");
    expect(await vlr.events.next("ms-activity", imsi)).toMatchObject({ cell: CELL });
  });

  it.each(["gprs", "imsi", "implicit"])("a detach of type %s is acknowledged (8, 9, 10)", async (type) => {
    const { imsi } = await attached();
    expect((await sgsn.api.command(imsi, "detach", { type })).outcome).toBe("acknowledged");
    expect((await vlr.api.association(imsi)).state).toBe("Gs-NULL");
  });

  it("a VLR reset reaches the SGSN (11)", async () => {
    const { imsi } = await attached();
    expect((await vlr.api.call("POST", "/v1/reset", {})).outcome).toBe("acknowledged");
    expect(await sgsn.api.association(imsi)).toMatchObject({ state: "Gs-NULL", vlrReliable: false });
  });

  it("an SGSN reset reaches the VLR (12)", async () => {
    const { imsi } = await attached();
    expect((await sgsn.api.call("POST", "/v1/reset", {})).outcome).toBe("acknowledged");
    expect(await vlr.api.association(imsi)).toMatchObject({ state: "Gs-NULL", confirmedByRadioContact: false });
  });

  it("the associations outlast a restart of the VLR", async () => {
    const { imsi } = await attached();
    expect(await vlr.process.kill("SIGTERM")).toEqual({ code: 0, signal: null });
    await expect.poll(() => sgsn.api.list("peers")).toMatchObject([{ reachable: false }]);
    vlr = await serve("vlr", 8080);
    await joined(vlr, sgsn);
    expect((await vlr.api.command(imsi, "alert")).outcome).toBe("acknowledged");
    expect(await sgsn.api.association(imsi)).toMatchObject({ state: "Gs-ASSOCIATED", vlrReliable: true });
  });

  it("and one of the STP, after which both nodes reconnect", async () => {
    const { imsi } = await attached();
    await stp.process.kill();
    for (const { api } of [vlr, sgsn]) await expect.poll(() => api.list("peers")).toMatchObject([{ reachable: false }]);
    stp = await startStp(guest);
    await joined(vlr, sgsn);
    expect(await vlr.api.command(imsi, "alert")).toMatchObject({
      outcome: "acknowledged",
      association: { state: "Gs-ASSOCIATED" },
    });
  });
});
