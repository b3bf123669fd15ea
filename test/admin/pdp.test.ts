/** What an operator sees of PDP contexts. */
import { describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/admin/client/index.js";
import { pageOf } from "../../src/admin/listing.js";
import { present } from "../../src/admin/schemas/association.js";
import { aliasesOf } from "../../src/machines/sgsn/aliases.js";
import { SGSN } from "../../src/machines/sgsn/machine.js";
import { dataScene, GGSN_PCO, GGSN_RECOVERY, HAS_LOOPBACK_RANGE, roundTrip } from "../support/data-scene.js";
import { freshImsi, startPair } from "../support/node.js";

const NETWORK = "127.0.41";
/** PAP, with the user u and the password pwd. */
const MOBILE_PCO = "80c0230a0100000a017503707764";
const imsisOf = (items) => items.map(({ imsi }) => imsi).sort();

describe.runIf(HAS_LOOPBACK_RANGE)("with a GGSN", () => {
  test("a context shows with its QoS and volumes, in MS information and in its trace, until REST ends it", async () => {
    const { vlr, sgsn, attached } = await dataScene(NETWORK);
    const client = connect(sgsn.api.url);
    const imsi = freshImsi();
    const [mine, link] = [await client.startTrace({ imsi }), await client.startTrace({ peer: "gn" })];
    const events = await sgsn.api.events();
    const { sessions } = await attached(imsi);
    await sessions.activate({ apn: "internet", pco: MOBILE_PCO });
    await roundTrip(sessions.context());

    const ms = await client.association(imsi);
    const qosAttributes = { trafficClass: "interactive", precedence: 2, maxUplink: 2048, maxDownlink: 2048 };
    const volumes = { uplinkPackets: 1, uplinkOctets: 84, downlinkPackets: 1, downlinkOctets: 84 };
    expect(ms.pdp).toMatchObject([{ apn: "internet", address: { ipv4: "198.18.0.1" }, qosAttributes, ...volumes }]);
    expect(await client.gnPaths()).toEqual([{ peer: `${NETWORK}.2`, state: "up", recovery: GGSN_RECOVERY }]);
    const information = await vlr.api.command(imsi, "ms-information", { requested: ["location"] });
    expect(JSON.stringify(information)).toContain("ready-with-pdp");
    await expect(client.update(imsi, { pdpContexts: 0 })).rejects.toMatchObject({ status: 409 });

    const deactivated = await client.command(imsi, "deactivate", { nsapi: 5 });
    expect(await events.next("pdp-deactivated")).toMatchObject({ reason: "network", ...volumes });
    await expect.poll(() => sessions.context()).toBeUndefined();
    const typesIn = async ({ id }) => (await client.trace(id)).messages.map((m) => `${m.interface} ${m.type}`);
    const tunnel = ["CREATE", "DELETE"].flatMap((verb) =>
      ["REQUEST", "RESPONSE"].map((kind) => `gn ${verb}-PDP-CONTEXT-${kind}`),
    );
    const session = ["gb ACTIVATE-PDP-CONTEXT-ACCEPT", "gb SN-UNITDATA", "gb DEACTIVATE-PDP-CONTEXT-REQUEST"];
    await expect.poll(() => typesIn(mine)).toEqual(expect.arrayContaining([...tunnel, "gn G-PDU", ...session]));
    expect(await typesIn(link)).toEqual(expect.arrayContaining(tunnel));

    const { messages } = await client.trace(mine.id);
    const { signature } = messages.find(({ type }) => type === "ATTACH-ACCEPT").fields;
    const shown = JSON.stringify([ms, deactivated, events.seen, await client.alarms()]) + sgsn.output();
    for (const secret of [`"${signature}"`, MOBILE_PCO, GGSN_PCO]) expect(shown).not.toContain(secret);
  });

  test("the listing finds those with contexts, an APN's users, and the holder of an address", async () => {
    const { sgsn, attached } = await dataScene(NETWORK);
    const [first, second, idle] = [freshImsi(), freshImsi(), freshImsi()];
    const [one, two] = [await attached(first), await attached(second), await attached(idle)];
    await one.sessions.activate({ apn: "internet" });
    await two.sessions.activate({ apn: "iot", address: { type: "ipv4v6" } });
    const found = async (query) => imsisOf(await sgsn.api.list(`associations?${query}`));

    expect(await found("pdp=true")).toEqual([first, second]);
    expect(await found("pdp=false")).toEqual([idle]);
    expect(await found("apn=IoT")).toEqual([second]);
    expect(await found("address=198.18.0.1")).toEqual([first]);
    expect(await found("address=198.18.0.2&apn=internet")).toEqual([]);
    expect(await found("address=2001:DB8:0:2:aaaa::5")).toEqual([second]);
    expect(await found("address=2001:db8:0:1::1")).toEqual([]);
    const paged = [];
    for await (const ms of connect(sgsn.api.url).associations({ pdp: true, limit: 1 })) paged.push(ms);
    expect(imsisOf(paged)).toEqual([first, second]);
    await one.sessions.deactivate();
    expect(await found("address=198.18.0.1")).toEqual([]);
    for (const query of ["address=198.18.0", "pdp=yes", "apn=*"]) {
      expect((await sgsn.api.request("GET", `/v1/associations?${query}`)).status).toBe(400);
    }
  });
});

test("a node without sgsn.gn has no paths, and a VLR no contexts", async () => {
  const { vlr, sgsn, stop } = await startPair();
  onTestFinished(stop);
  expect(await sgsn.api.list("gn/paths")).toEqual([]);
  expect(await vlr.api.list("associations?pdp=true&address=::1")).toEqual([]);
});

test.each([1, 100, 600, 1000])("a page of %i reads at most 1,000 records, though none matches", async (limit) => {
  let read = 0;
  const list = async (query) => {
    read += query.limit;
    return { items: Array(query.limit).fill(SGSN.blank("001010000000001")), nextCursor: String(read) };
  };
  expect(await pageOf({ list }, { pdp: "true", limit })).toEqual({ items: [], nextCursor: String(read) });
  expect(read).toBeLessThanOrEqual(1000);
});

const pending = { state: "PDP-ACTIVE-PENDING", qos: "23121f", teid: "c0000001", address: { ipv4: "10.0.0.1" } };
const record = (fields) => ({ ...SGSN.blank("001010000000001"), ...fields });

test("an SGSN's record is found by its MSISDN, and not by an address that the GGSN has yet to grant", () => {
  expect(aliasesOf(record({ msisdn: "4915000000001", pdp: [pending] }))).toEqual([
    "msisdn:4915000000001",
    "teid:c0000001",
  ]);
});

test.each([
  { signature: "5ec4e7" },
  { oldSignature: "5ec4e7" },
  { request: { accept: { signature: "5ec4e7" } } },
  { candidate: { vector: { responses: ["5ec4e7"] }, claim: { signature: "5ec4e7" } } },
  { held: [{ pco: "5ec4e7" }] },
  { invitation: { pco: "5ec4e7" } },
  { pdp: [{ ...pending, change: { pco: "5ec4e7" }, parting: { pco: "5ec4e7" } }] },
])("REST leaves out the secret in %j", (fields) => {
  expect(JSON.stringify(present(record(fields)))).not.toContain("5ec4e7");
});
