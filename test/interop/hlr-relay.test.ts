/** Requests that osmo-hlr relays from another of its clients, such as an SMS centre. Each must get its error back. */
import { connect } from "node:net";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { IpaFramer, identityResponse, PING } from "../../src/protocols/gsup/ipa.js";
import { type Pair, startPair } from "../support/node.js";
import { OsmoHlr } from "./support/osmo-hlr.js";

const WAIT = { timeout: 10_000, interval: 20 };
const IMSI = "010800010100000000f1";
const heard: string[] = [];
let hlr: OsmoHlr;
let pair: Pair;
let socket;

const octet = (value: number) => value.toString(16).padStart(2, "0");
const name = (tag: string, text: string) => `${tag}${octet(text.length + 1)}${Buffer.from(text).toString("hex")}00`;
const frame = (body: string) => `00${octet(body.length / 2 + 1)}ee05${body}`;

beforeAll(async () => {
  hlr = await new OsmoHlr([{ imsi: "001010000000001" }]).start();
  const beside = (role: string) => ({
    [role]: { authorize: "gsup", gsup: { connect: hlr.address, name: role, unitId: "1801/2/3" } },
  });
  pair = await startPair({ vlr: beside("vlr"), sgsn: beside("sgsn") });
  const framer = new IpaFramer();
  socket = connect(4222, hlr.host).on("error", () => {});
  socket.on("data", (chunk) => heard.push(...framer.push(chunk).map((bytes) => bytes.toString("hex"))));
  socket.write(Buffer.concat([identityResponse("SMSC", "0/0/0"), PING]));
  await vi.waitUntil(() => heard.includes("0001fe01"), WAIT);
  await vi.waitFor(
    async () => expect(await hlr.vty("show gsup-connections")).toMatch(/^(?=.*'vlr')(?=.*'sgsn')/s),
    WAIT,
  );
});

afterAll(async () => {
  socket?.destroy();
  await pair?.stop();
  await hlr?.remove();
});

describe.each(["vlr", "sgsn"])("the %s", (role) => {
  it.each([
    ["a short message", `28${IMSI}40012a4302aabb0a0102`, `29${IMSI}02016140012a4401610a0102`],
    ["USSD", `20${IMSI}300420000007310101350200000a0103`, `21${IMSI}0201613004200000073101030a0103`],
    ["a handover", `34${IMSI}0a0104`, `35${IMSI}0201610a0104`],
  ])("refuses %s to its sender", async (_, request, error) => {
    heard.length = 0;
    socket.write(Buffer.from(frame(request + name("60", "SMSC") + name("61", role)), "hex"));
    await expect.poll(() => heard, WAIT).toEqual([frame(error + name("60", role) + name("61", "SMSC"))]);
  });
});
