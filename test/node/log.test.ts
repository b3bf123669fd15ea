/** log.maskImsi. */
import { expect, it, onTestFinished } from "vitest";
import { validateConfig } from "../../src/node/config/validate.js";
import { logFor } from "../../src/node/log.js";
import { startNode } from "../../src/node/node.js";
import { AdminClient } from "../support/admin-client.js";
import { attach, CELL, SGSN, sgsnSettings, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";

const IMSI = "001010123456789";
/** Its mobile identity, TS 24.008 10.5.1.4. */
const OCTETS = Buffer.from("0910101032547698", "hex");
const PAIRS = OCTETS.toString("hex").match(/../g);

function capture(settings, maskImsi = true) {
  const config = validateConfig({ ...settings, log: { level: "debug", maskImsi } });
  const lines = [];
  return { config, lines, log: logFor(config, { write: (line) => lines.push(line) }) };
}

it.each([true, false])("two nodes at debug level, with maskImsi %s", async (maskImsi) => {
  const port = await freePort();
  const logs = [capture(await vlrSettings(port), maskImsi), capture(await sgsnSettings(port), maskImsi)];
  const clients = [];
  for (const { config, log } of logs) {
    const node = await startNode(config, log);
    onTestFinished(() => node.stop());
    clients.push(new AdminClient(node.url));
  }
  for (const api of clients) {
    await expect.poll(() => api.list("peers"), { timeout: 10_000 }).toMatchObject([{ reset: "acknowledged" }]);
  }
  await attach(clients[0], clients[1], CELL, IMSI);

  const lines = logs.flatMap(({ lines }) => lines);
  expect(lines.join("").includes(IMSI.slice(5))).toBe(!maskImsi);
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ msg: "received", peer: SGSN.number, imsi: maskImsi ? "00101**********" : IMSI }),
  );
});

it.each([
  [`GET /v1/associations/${IMSI}/page`, "GET /v1/associations/00101**********/page"],
  [`/${IMSI.replace(/\d/g, "%3$&")}`, "/***************"],
  [`gs:vlr:{89}:${IMSI}`, "gs:vlr:{**}:00101**********"],
  ["IMSI 001011 is short", "IMSI ****** is short"],
  [`got ${PAIRS.join("")}`, "got [octets]"],
  [`got ${PAIRS.join(" ")}`, "got [octets]"],
  [`got ${PAIRS.join(":")}`, "got [octets]"],
  [`got 0x${PAIRS.join(", 0x")}`, "got [octets]"],
  [
    `peer ${SGSN.number} at 127.0.0.1:29050, 2026-01-02 10:11:12`,
    `peer ${SGSN.number} at 127.0.0.1:29050, 2026-01-02 10:11:12`,
  ],
])("%s is logged as %s, wherever it stands", async (text, masked) => {
  const { log, lines } = capture(await vlrSettings(2905));
  log.child({ bound: text }).debug({ err: new Error(text), deep: [{ text }] }, text);
  expect(JSON.parse(lines[0])).toMatchObject({
    msg: masked,
    bound: masked,
    deep: [{ text: masked }],
    err: { message: masked, stack: expect.stringContaining(`Error: ${masked}\n`) },
  });
});

it("masks buffers, numbers and keys", async () => {
  const { log, lines } = capture(await vlrSettings(2905));
  log.debug({ buffer: OCTETS, list: [...OCTETS], imsi: 262011234567890, [IMSI]: 1, count: 1234567 });
  expect(JSON.parse(lines[0])).toMatchObject({
    buffer: "[octets]",
    list: "[octets]",
    imsi: "26201**********",
    "00101**********": 1,
    count: 1234567,
  });
});
