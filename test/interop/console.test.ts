/** The console in Debian's Chromium. With SCREENSHOTS set to a folder, it saves what it sees there. */
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { ANY, settingsOf, started } from "../node/rig.js";
import { certify } from "../support/certificates.js";
import { dataScene, roundTrip } from "../support/data-scene.js";
import { filesForTest } from "../support/files.js";
import { attach, CELL, freshImsi, type Pair, SGSN, startPair, type TestNode } from "../support/node.js";
import { freePort } from "../support/ports.js";

const TOKEN = "a-token-for-the-console-test";
let browser: Browser;
let pair: Pair;

beforeAll(async () => {
  [browser, pair] = await Promise.all([
    chromium.launch({ executablePath: "/usr/bin/chromium" }),
    startPair({ vlr: { admin: { token: TOKEN } } }),
  ]);
});
afterAll(() => Promise.all([browser?.close(), pair?.stop()]));

async function open(node: Pick<TestNode, "api">) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 700 }, ignoreHTTPSErrors: true });
  page.setDefaultTimeout(10_000);
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => /Content Security|Trusted/.test(line.text()) && faults.push(line.text()));
  page.on("request", (sent) => sent.url().includes(TOKEN) && faults.push(sent.url()));
  await page.goto(node.api.url);
  return { page, faults };
}

const sees = (page: Page, panel: string, text: string) =>
  page.getByRole("region", { name: panel }).getByText(text).first().waitFor();
const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

async function enter(page: Page, label: string, text: string) {
  await page.getByLabel(label).fill(text);
  await page.getByLabel(label).press("Enter");
}

async function fits(page: Page, name: string) {
  for (const width of [390, 1200]) {
    await page.setViewportSize({ width, height: 700 });
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: `${folder}/${name}-${width}.png`, fullPage: true });
  }
}

test("a VLR's console takes the token, finds a TMSI, pages, and says why it no longer would", async () => {
  const { imsi, tmsi } = await attach(pair.vlr.api, pair.sgsn.api);
  const { page, faults } = await open(pair.vlr);
  await enter(page, "admin.token", "wrong");
  await page.getByText("the token is wrong").waitFor();
  await enter(page, "admin.token", TOKEN);
  await sees(page, "Links", "active");
  await sees(page, "Routes", SGSN.pointCode);
  await sees(page, "Message rates", SGSN.number);
  await fits(page, "overview");
  await enter(page, "Subscriber", `0x${tmsi.toUpperCase()}`);
  await sees(page, imsi, `with TMSI ${tmsi}`);
  await press(page, "page");
  await sees(page, "State", "T5");
  await press(page, "a-interface");
  await sees(page, "Commands", "page: answered");
  await press(page, "alert");
  await sees(page, "Commands", "alert: acknowledged");
  await pair.sgsn.api.command(imsi, "detach", { type: "imsi" });
  await sees(page, imsi, "Not paged over Gs");
  await sees(page, "Messages", "IMSI-DETACH-ACK");
  await fits(page, "vlr");
  expect(await page.locator(".arrow.in").last().textContent()).toBe("IMSI-DETACH-INDICATION");
  expect(await page.locator(".arrow.out").first().textContent()).toContain("PAGING-REQUEST");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download pcap")]);
  expect(download.suggestedFilename()).toBe(`${imsi}.pcap`);
  expect(faults).toEqual([]);
});

test("an SGSN's console keeps markup as text, finds a P-TMSI, and attaches", async () => {
  const imsi = freshImsi();
  await pair.sgsn.api.call("PATCH", `/v1/associations/${imsi}`, { ptmsi: "c0001234" });
  expect(await pair.sgsn.api.list("associations?ptmsi=c0001234&state=Gs-ASSOCIATED")).toEqual([]);
  const { page, faults } = await open(pair.sgsn);
  await enter(page, "Subscriber", "<b>x</b>");
  await page.getByText("Search for <b>x</b>").waitFor();
  await enter(page, "Subscriber", "c0001234");
  await sees(page, imsi, "'SGSN-Reset' is set");
  await page.getByLabel("cell").fill(CELL);
  await press(page, "location-update");
  await sees(page, "State", "Gs-ASSOCIATED");
  await fits(page, "sgsn");
  await sees(page, "Messages", "LOCATION-UPDATE-ACCEPT");
  expect(faults).toEqual([]);
});

test("the overview follows traffic, and the loss of the peer", async () => {
  const { page, faults } = await open(pair.sgsn);
  await sees(page, "Message rates", "0.0");
  await attach(pair.vlr.api, pair.sgsn.api);
  await page
    .getByRole("region", { name: "Message rates" })
    .getByText(/^(?!0\.0)\d+\.\d$/)
    .first()
    .waitFor();
  await pair.sgsn.api.call("POST", "/v1/links/gs/block", {});
  await sees(page, "Alarms", "peer-unreachable");
  await sees(page, "Alarms", "critical");
  await page.getByRole("link", { name: "Gs-ASSOCIATED" }).click();
  await page
    .getByRole("link", { name: /^00101/ })
    .first()
    .click();
  await sees(page, "IMSI", "no VLR is reachable");
  expect(faults).toEqual([]);
});

test("over TLS, a token that only reads sees all but the ladder, and can give way to another", async () => {
  const write = filesForTest();
  const { cert, key } = certify("sgsn");
  const tls = { cert: write("cert", cert), key: write("key", key) };
  const admin = { listen: ANY, tls, token: TOKEN, tokens: [{ name: "desk", scope: "read", token: "reads" }] };
  const { page, faults } = await open(await started(settingsOf("sgsn", undefined, { admin })));
  await enter(page, "admin.token", "reads");
  await sees(page, "Links", "listening");
  await page.evaluate(`location.hash = "#/subscriber/${freshImsi()}"`);
  await sees(page, "Messages", "needs the scope admin");
  await press(page, "activity");
  await sees(page, "Commands", "needs the scope command");
  expect(await page.locator("#fault").textContent()).toBe("");
  await fits(page, "read");
  await press(page, "Sign out");
  await enter(page, "admin.token", TOKEN);
  await sees(page, "Messages", "Live.");
  expect(faults).toEqual([]);
});

test("an SGSN with Gb shows its NSEs and cells", async () => {
  const port = await freePort();
  const withGb = await startPair({ sgsn: { sgsn: { gb: { listen: `127.0.0.1:${port}` } } } });
  const bss = new Bss(new NsEnd({ host: "127.0.0.1", port }, 7), [CELL]);
  onTestFinished(() => bss.ns.stop().then(withGb.stop));
  await bss.start(AbortSignal.timeout(10_000));
  const { page, faults } = await open(withGb.sgsn);
  await sees(page, "NSEs", "available");
  await sees(page, "Cells", CELL);
  await fits(page, "gb");
  expect(faults).toEqual([]);
});

test("an SGSN with Gn shows its GGSN, finds an address, follows the volumes, and deactivates a context", async () => {
  const { sgsn, attached } = await dataScene("127.0.45");
  const imsi = freshImsi();
  const { sessions } = await attached(imsi);
  await sessions.activate({ apn: "internet" });
  const { page, faults } = await open(sgsn);
  await sees(page, "GGSNs", "127.0.45.2");
  await sees(page, "Links", "127.0.45.1:2123");
  await fits(page, "gn");
  await page.getByRole("link", { name: "Subscribers with PDP contexts" }).click();
  await sees(page, "With PDP contexts", "internet 198.18.0.1");
  await enter(page, "Subscriber", "198.18.0.1");
  await sees(page, "PDP contexts", "interactive, 2048 up");
  await sees(page, "Messages", "Live.");
  await roundTrip(sessions.context());
  await sees(page, "PDP contexts", "84 octets in 1 packet");
  await sees(page, "Messages", "gn (Gn)");
  await fits(page, "pdp");
  await press(page, "Deactivate NSAPI 5");
  await sees(page, "Messages", "DELETE-PDP-CONTEXT-RESPONSE");
  await sees(page, "PDP contexts", "None");
  expect(sessions.context()).toBeUndefined();
  expect(faults).toEqual([]);
});

test("an APN with markup in it stays text", async () => {
  const { sgsn, attached } = await dataScene("127.0.45");
  const imsi = freshImsi();
  await (await attached(imsi)).sessions.activate({ apn: "plain" });
  const { page, faults } = await open(sgsn);
  // No codec lets such a name through, so it is put into the node's answer.
  const answer = JSON.stringify(await sgsn.api.association(imsi)).replace("plain", "<img src=x>");
  await page.route(`**/v1/associations/${imsi}`, (route) => route.fulfill({ json: JSON.parse(answer) }));
  await enter(page, "Subscriber", imsi);
  await sees(page, "PDP contexts", "<img src=x>");
  expect(faults).toEqual([]);
});
