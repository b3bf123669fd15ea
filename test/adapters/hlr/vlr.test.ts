/** The VLR beside a scripted HLR, for what osmo-hlr cannot be made to do. */
import { createServer, type Socket } from "node:net";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { IpaFramer } from "../../../src/protocols/gsup/ipa.js";
import { CELL, freshImsi, joined, type Pair, startPair } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const WAIT = { timeout: 10_000, interval: 10 };
const heard: string[] = [];
let socket: Socket;
let pongs = true;
let pair: Pair;
const write = (hex: string) => socket.write(Buffer.from(hex, "hex"));
const server = createServer((accepted) => {
  const framer = new IpaFramer();
  socket = accepted.on("error", () => {}).setNoDelay();
  socket.on("data", (chunk) => {
    for (const frame of framer.push(chunk).map((bytes) => bytes.toString("hex"))) {
      if (frame !== "0001fe00") heard.push(frame);
      else if (pongs) write("0001fe01");
    }
  });
  write("0003fe040100");
});
const link = async () => (await pair.vlr.api.list("links")).find(({ name }) => name === "hlr");
const linkHas = (expected) => vi.waitFor(async () => expect(await link()).toMatchObject(expected), WAIT);

beforeAll(async () => {
  const port = await freePort();
  server.listen(port, "127.0.0.1");
  const gsup = { connect: `127.0.0.1:${port}`, keepAlive: "1s", name: "VLR" };
  pair = await startPair({ vlr: { vlr: { authorize: "gsup", authorizeTimeout: "1500ms", tmsi: "keep", gsup } } });
  await linkHas({ state: "active" });
});

afterAll(async () => {
  await pair?.stop();
  server.close();
});

function subscriber() {
  const imsi = freshImsi();
  const frame = (type: string, rest: string) => {
    const body = `05${type}0108${`${imsi}f`.replace(/(.)(.)/g, "$2$1")}${rest}`;
    return `${(body.length / 2).toString(16).padStart(4, "0")}ee${body}`;
  };
  const say = (type: string, rest = "") => write(frame(type, rest));
  async function hear(type: string, rest = "") {
    await vi.waitFor(() => expect(heard).toContain(frame(type, rest)), WAIT);
    heard.splice(heard.indexOf(frame(type, rest)), 1);
  }
  const update = (cell = CELL, type = "normal") => pair.sgsn.api.command(imsi, "location-update", { type, cell });
  async function confirm() {
    const result = update();
    await hear("04", "280102");
    say("10", "08030277f7280102");
    await hear("12");
    say("06");
    expect((await result).outcome).toBe("accepted");
  }
  return { imsi, say, hear, update, confirm, record: () => pair.vlr.api.association(imsi) };
}

it("accepts a move within an association without asking, until our own reset", async () => {
  const { update, confirm, record } = subscriber();
  await confirm();
  expect((await update()).outcome).toBe("accepted");
  await pair.vlr.api.call("POST", "/v1/reset", {});
  await joined(pair.vlr);
  expect(await record()).not.toHaveProperty("confirmedByHlr");
  await confirm();
});

it("asks the HLR again about an associated subscriber who comes from another VLR's area", async () => {
  const { imsi, say, hear, confirm } = subscriber();
  await confirm();
  const result = pair.sgsn.api.command(imsi, "location-update", {
    type: "normal",
    cell: CELL,
    oldLocationArea: "001-01-9",
  });
  await hear("04", "280102");
  say("06");
  expect((await result).outcome).toBe("accepted");
});

it.each([
  ["an IMSI attach of an associated subscriber", undefined, "imsi-attach"],
  ["an IMSI attach after a detach", "imsi", "imsi-attach"],
  ["a normal update from Gs-NULL", "gprs", "normal"],
])("asks the HLR again on %s", async (_, detach, type) => {
  const { imsi, say, hear, update, confirm } = subscriber();
  await confirm();
  if (detach) await pair.sgsn.api.command(imsi, "detach", { type: detach });
  const result = update(CELL, type);
  await hear("04", "280102");
  say("05", "020102");
  expect(await result).toMatchObject({ outcome: "rejected", cause: 2 });
});

it("keeps, changes and removes the MSISDN by the result of an update", async () => {
  const { imsi, say, hear, update, record } = subscriber();
  const attachWith = async (data: string) => {
    const result = update(CELL, "imsi-attach");
    await hear("04", "280102");
    say("06", data);
    expect((await result).outcome).toBe("accepted");
    return (await record()).msisdn;
  };
  expect(await attachWith("08030221f3")).toBe("123");
  expect(await attachWith("")).toBe("123");
  expect(await attachWith("08030254f6")).toBe("456");
  expect(await pair.vlr.api.list("associations?msisdn=456")).toMatchObject([{ imsi }]);
  expect(await attachWith("080100")).toBeUndefined();
});

it("gives an answer what routes it back, whatever the request and its faults", async () => {
  const { say, hear, confirm } = subscriber();
  const [fromAToB, fromBToA] = ["6002410061024200", "6002420061024100"];
  say("28", `400100${fromAToB}0a0102`);
  await hear("29", `0201614001004401610a0102${fromBToA}`);
  say("20", `0801ff300400000000310101${fromAToB}`);
  await hear("21", `020160300400000000310103${fromBToA}`);
  await confirm();
  say("10", "0a010160024100");
  await hear("12", "0a01016004564c520061024100");
  // PyHSS sends an empty name.
  say("10", "6100");
  await hear("12");
});

it("takes the end of a session between MSCs for no fault", async () => {
  const { say, hear } = subscriber();
  const { malformed, sent } = (await link()).counters;
  say("47");
  say("4b");
  say("34");
  await hear("35", "020161");
  expect((await link()).counters).toMatchObject({ malformed, sent: sent + 1 });
});

it("has ended the association when it acknowledges a cancellation", async () => {
  const { imsi, say, hear, confirm, record } = subscriber();
  say("1c", "060100");
  await hear("1e");
  await confirm();
  say("1c", "060100280101");
  await hear("1e");
  expect((await record()).state).toBe("Gs-ASSOCIATED");
  say("1c", "060101");
  await hear("1e");
  expect(await record()).toMatchObject({ state: "Gs-NULL", mark: "location-cancelled" });
  expect(await pair.vlr.api.list("associations?msisdn=777")).not.toContainEqual(expect.objectContaining({ imsi }));
  await confirm();
});

it("takes nothing from late answers, even after a newer request", async () => {
  const { say, hear, update, record } = subscriber();
  expect(await update()).toMatchObject({ outcome: "rejected", cause: 17 });
  await hear("04", "280102");
  const before = await record();
  say("10", "08030277f7");
  await hear("11", "020102");
  expect(await record()).toEqual(before);
  const newer = update();
  await hear("04", "280102");
  say("06");
  say("05", "02010b");
  expect(await newer).toMatchObject({ outcome: "rejected", cause: 11 });
});

it("does not decide an update by the answer to the one that it replaced", async () => {
  const { say, hear, update, record } = subscriber();
  const replaced = update();
  await hear("04", "280102");
  const newer = update("001-01-7-1-1");
  await vi.waitFor(async () => expect((await record()).cell).toBe("001-01-7-1-1"), WAIT);
  say("06");
  await hear("04", "280102");
  say("05", "020102");
  expect([(await replaced).outcome, (await newer).cause]).toEqual(["aborted", 2]);
});

it("counts malformed bytes, answers what it can, and goes on", async () => {
  const { say, hear, confirm } = subscriber();
  const { malformed } = (await link()).counters;
  write("0000ee0001ee050002ee05ff000177aa");
  say("10", "0809");
  await hear("11", "020160");
  say("20");
  await hear("21", "020161");
  await linkHas({ counters: { malformed: malformed + 5 } });
  await confirm();
});

it("reconnects when pings go unanswered", async () => {
  const { connections } = (await link()).counters;
  pongs = false;
  await linkHas({ state: "active", counters: { connections: connections + 1 } });
  pongs = true;
});

it("purges a confirmed subscriber whose record expires", async () => {
  const { settings } = pair.vlr;
  await pair.stop();
  pair = await startPair({ vlr: { vlr: settings.vlr, store: { retention: "1s" } } });
  const { imsi, hear, confirm } = subscriber();
  await confirm();
  await pair.sgsn.api.command(imsi, "detach", { type: "imsi" });
  await hear("0c", "280102");
});
