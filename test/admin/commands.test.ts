import { describe, expect, it } from "vitest";
import { CELL, imsiAt, OTHER_PEER, OWN, PEER, updateRequest } from "../support/engine.js";
import { IMSI, ONE, startRig } from "./rig.js";

const sent = (rig, type) => expect.poll(() => rig.sentOf(type).at(-1));

describe("commands at a VLR", () => {
  it("waits for the procedure, and answers with its outcome, cause and association", async () => {
    const rig = await startRig();
    const page = rig.api.command(IMSI, "page", { channelNeeded: 2, emlppPriority: 3 });
    await sent(rig, "PAGING-REQUEST").toMatchObject({ channelNeeded: "tch-f", emlppPriority: 3 });
    rig.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
    expect(await page).toMatchObject({ outcome: "rejected", cause: 3, association: { state: "Gs-NULL", tmsi: null } });
    expect(await rig.api.request("POST", `${ONE}/page`)).toMatchObject({ status: 409, body: { reason: "state" } });
  });

  it("answers 202 with ?wait=false", async () => {
    const { api } = await startRig();
    const { status, body } = await api.request("POST", `${ONE}/alert?wait=false`);
    expect([status, body.outcome, Object.keys(body.association.timers)]).toEqual([202, undefined, ["T7"]]);
  });

  it("returns the MS information", async () => {
    const rig = await startRig();
    const answer = rig.api.command(IMSI, "ms-information", { requested: ["imei", "ptmsi"] });
    await sent(rig, "MS-INFORMATION-REQUEST").toMatchObject({ requested: ["ptmsi", "imei"] });
    rig.deliver({ type: "MS-INFORMATION-RESPONSE", imsi: IMSI, ptmsi: "c0000001" });
    expect(await answer).toMatchObject({ outcome: "answered", information: { ptmsi: "c0000001" } });
  });

  it("sends hexadecimal payloads, up to the longest", async () => {
    const rig = await startRig();
    await rig.api.command(IMSI, "mm-information", { information: "46AB" });
    await rig.api.command(IMSI, "tunnel", { protocolDiscriminator: 1, payload: "ff".repeat(220) });
    expect(rig.sent.slice(-2)).toMatchObject([
      { mmInformation: "46ab" },
      { downlinkTunnel: { protocolDiscriminator: 1, ciphered: false, priority: 0, payload: "ff".repeat(220) } },
    ]);
  });

  it("takes a decision and a report from the A interface", async () => {
    const rig = await startRig("vlr", { settings: { authorize: "api" }, attach: false });
    const events = await rig.api.events();
    rig.deliver(updateRequest(IMSI));
    const { updateId } = await events.next("location-update-requested", IMSI);
    await rig.api.command(IMSI, "location-update-decision", { accept: true, tmsi: "1A2B3C4D", updateId });
    await sent(rig, "LOCATION-UPDATE-ACCEPT").toMatchObject({ mobileIdentity: { value: "1a2b3c4d" } });
    expect((await rig.api.command(IMSI, "a-interface", { event: "imsi-detach" })).association.state).toBe("Gs-NULL");
  });

  it("answers 404 for an unknown IMSI, and 503 without a route", async () => {
    const { api, route } = await startRig();
    const unknown = await api.request("POST", `/v1/associations/${imsiAt(2)}/alert`);
    expect(unknown).toMatchObject({ status: 404, body: { reason: "unknown" } });
    route(PEER, false);
    expect(await api.request("POST", `${ONE}/alert`)).toMatchObject({ status: 503, body: { reason: "route" } });
  });

  it("answers a waiting command with 503 when it closes", async () => {
    const rig = await startRig();
    const page = rig.api.request("POST", `${ONE}/page`);
    await sent(rig, "PAGING-REQUEST").toBeDefined();
    await rig.admin.close();
    expect(await page).toMatchObject({ status: 503, body: { reason: "stopping" } });
  });
});

describe("commands at an SGSN", () => {
  it("takes a mobile from attach to detach", async () => {
    const rig = await startRig("sgsn");
    const update = rig.api.command(IMSI, "location-update", { type: "imsi-attach", cell: "001-01-0x1234-86-43981" });
    await sent(rig, "LOCATION-UPDATE-REQUEST").toMatchObject({ cell: CELL, sgsnNumber: OWN });
    const mobileIdentity = { type: "tmsi", value: "1a2b3c4d" };
    rig.deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi: IMSI, locationArea: "001-01-4660", mobileIdentity });
    expect(await update).toMatchObject({ outcome: "accepted", association: { peer: PEER, vlrReliable: true } });

    for (const name of ["tmsi-reallocation-complete", "activity", "identity"]) {
      expect((await rig.api.command(IMSI, name)).outcome).toBe("done");
    }
    expect((await rig.api.command(IMSI, "tunnel", { protocolDiscriminator: 1, payload: "00" })).outcome).toBe("sent");
    expect((await rig.api.call("POST", "/v1/hlr-reset")).outcome).toBe("done");
    expect((await rig.api.association(IMSI)).ngaf).toBe(true);

    const detach = rig.api.command(IMSI, "detach", { type: "imsi" });
    await sent(rig, "IMSI-DETACH-INDICATION").toMatchObject({ imsiDetachType: "imsi" });
    rig.deliver({ type: "IMSI-DETACH-ACK", imsi: IMSI });
    expect(await detach).toMatchObject({ outcome: "acknowledged", confirmToMobile: true });
  });

  it("creates with PATCH, clears with null, and forgets with DELETE", async () => {
    const { api } = await startRig("sgsn");
    const created = await api.call("PATCH", ONE, { reachable: false, ptmsi: "C0000001" });
    expect(created).toMatchObject({ state: "Gs-NULL", peer: null, cell: null, tmsi: null, ptmsi: "c0000001" });
    const cleared = await api.call("PATCH", ONE, { ptmsi: null });
    expect([cleared.ptmsi, cleared.reachable]).toEqual([undefined, false]);
    const statuses = [];
    for (const method of ["DELETE", "DELETE", "GET"]) statuses.push((await api.request(method, ONE)).status);
    expect(statuses).toEqual([204, 404, 404]);
  });
});

describe("the node's routes", () => {
  it("lists associations by page and by filter", async () => {
    const { api, attach } = await startRig();
    await attach([imsiAt(2), imsiAt(3)], OTHER_PEER);
    const first = await api.get("/v1/associations?state=&peer=&limit=2&cursor=");
    const second = await api.get(`/v1/associations?limit=2&cursor=${first.nextCursor}`);
    expect([...first.items, ...second.items].map(({ imsi }) => imsi)).toEqual([1, 2, 3].map(imsiAt));
    expect(second.nextCursor).toBeNull();
    expect(await api.list(`associations?peer=${PEER}`)).toMatchObject([{ imsi: IMSI }]);
    expect(await api.list("associations?state=Gs-NULL")).toEqual([]);
  });

  it("shows status, peers and alarms", async () => {
    const { api, route } = await startRig();
    route(OTHER_PEER, false);
    expect(await api.get("/v1/status")).toMatchObject({ number: OWN, associations: { "Gs-ASSOCIATED": 1 }, alarms: 1 });
    expect(await api.list("peers")).toMatchObject([{ pointCode: "0.23.1", reachable: true }, { reachable: false }]);
    expect(await api.list("alarms")).toMatchObject([{ name: "peer-unreachable", subject: OTHER_PEER }]);
  });

  it("is alive but not ready without a link or the store", async () => {
    const { api, sigtran, engine } = await startRig();
    expect(await api.get("/readyz")).toEqual({ status: "ready" });
    sigtran.active = false;
    expect(await api.request("GET", "/readyz")).toMatchObject({ status: 503, body: { reason: "route" } });
    await engine.stop();
    expect(await api.request("GET", "/readyz")).toMatchObject({ status: 503, body: { reason: "store" } });
    expect(await api.get("/healthz")).toEqual({ status: "alive" });
  });

  it("runs the failure procedure", async () => {
    const { api } = await startRig();
    expect(await api.request("POST", "/v1/reset?wait=false")).toMatchObject({
      status: 202,
      body: { outcome: "pending" },
    });
    expect((await api.association(IMSI)).state).toBe("Gs-NULL");
  });

  it("documents its own role's commands, with their bodies", async () => {
    const { paths, components } = await (await startRig("sgsn")).api.get("/openapi.json");
    const { requestBody } = paths["/v1/associations/{imsi}/location-update"].post;
    expect(requestBody.content["application/json"].schema.$ref).toBe("#/components/schemas/LocationUpdateRequest");
    expect(components.schemas.LocationUpdateRequest.required).toEqual(["type", "cell"]);
    expect(paths["/v1/associations/{imsi}/page"]).toBeUndefined();
    expect(components.securitySchemes.bearer.scheme).toBe("bearer");
  });
});
