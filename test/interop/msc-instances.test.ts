/** Two instances of a VLR beside an unmodified osmo-msc. Each update enters by the one that does not hold SGs. */
import { afterAll, beforeAll, expect, it, onTestFailed } from "vitest";
import type { EventStream } from "../support/admin-client.js";
import { attach, CELL, freshImsi, joined, type TestNode, tcpLink } from "../support/node.js";
import { FakeBsc } from "./support/fake-bsc.js";
import { Guest } from "./support/guest.js";
import { startHlr } from "./support/osmo-hlr.js";
import { type Msc, startMsc } from "./support/osmo-msc.js";
import { M3UA_PORT, SgsVlr, startRadio, startSgsnFor } from "./support/sgs-vlr.js";

const SUBSCRIBERS = Array.from({ length: 3 }, freshImsi);
const SOON = { timeout: 15_000 };
const STORE = { store: { url: "redis://127.0.0.1:6379" } };

let guest: Guest;
let bsc: FakeBsc;
let msc: Msc;
let vlrs: SgsVlr[];
let sgsn: TestNode;
let atSgsn: EventStream;
let radio: NodeJS.Timeout;

beforeAll(async () => {
  guest = await Guest.boot();
  await guest.spawn(["redis-server", "--bind", "127.0.0.1", "--save", ""], { cwd: "/run" }).waitForOutput(/Ready to/);
  const subscribers = SUBSCRIBERS.map((imsi) => ({ imsi, msisdn: imsi.slice(-5) }));
  const hlr = await startHlr(guest, subscribers);
  bsc = await FakeBsc.start(guest);
  msc = await startMsc(guest, { bsc, t3212: 0 });
  await hlr.hasMsc();
  vlrs = await Promise.all([0, 1].map((instance) => SgsVlr.start(guest, STORE, instance)));
  const link = async (instance) => tcpLink("connect", await guest.forward(M3UA_PORT + instance), `gs${instance}`);
  sgsn = await startSgsnFor(guest, { sigtran: { links: [await link(0), await link(1)] } });
  atSgsn = await sgsn.api.events();
  radio = startRadio(atSgsn, bsc);
});
afterAll(async () => {
  clearInterval(radio);
  await sgsn?.stop();
  await guest?.stop();
});

const stateOf = async (instance) => (await vlrs[instance].sgsLink()).state;
const resetsOnGs = () => atSgsn.seen.filter(({ type }) => type === "peer-reset").length;

/** Attaches a mobile by that instance alone. It hears only the pagings that come by Gs. */
async function attachedBy(instance) {
  const other = `/v1/links/gs${1 - instance}`;
  await sgsn.api.call("POST", `${other}/block`);
  // For T(r), the other would queue its answer for the blocked link.
  const { api, process } = vlrs[1 - instance];
  if (process.running) await expect.poll(() => api.list("peers"), SOON).toMatchObject([{ reachable: false }]);
  const { imsi, tmsi } = await attach(vlrs[instance].api, sgsn.api, CELL, SUBSCRIBERS.pop());
  await sgsn.api.call("POST", `${other}/unblock`);
  if (process.running) await joined({ api });
  await expect.poll(() => msc.vty(`show subscriber imsi ${imsi}`), SOON).toMatch(new RegExp(`^ +TMSI: ${tmsi}$`, "im"));
  return Object.assign(bsc.mobile(imsi), { tmsi, listensOnA: false });
}

async function getsSms(holder, mobile, text) {
  const { api } = vlrs[holder];
  const { id } = await api.call("POST", "/v1/traces", { peer: "msc" });
  await msc.sms(mobile.imsi, text);
  await expect.poll(() => mobile.inbox.at(-1), SOON).toBe(text);
  await expect.poll(() => mobile.log.at(-1), SOON).toBe("released");
  // The SERVICE-REQUEST, without which the MSC would hold back the next paging.
  const served = expect.objectContaining({ type: "SERVICE-REQUEST", hex: expect.stringMatching(/200101$/) });
  await expect.poll(async () => (await api.get(`/v1/traces/${id}`)).messages, SOON).toContainEqual(served);
}

it("an SMS arrives before and after the holder is frozen, thawed and replaced, and its successor killed", async () => {
  onTestFailed(() => console.log([msc, ...vlrs].map((each) => each.process.output.slice(-3000)).join("\n")));
  const states = () => Promise.all([0, 1].map(stateOf));
  await joined(sgsn, ...vlrs);
  await expect.poll(async () => (await states()).sort(), SOON).toEqual(["active", "standby"]);
  const first = (await states()).indexOf("active");
  const second = 1 - first;
  await expect.poll(() => sgsn.api.list("links")).toMatchObject([{ state: "active" }, { state: "active" }]);
  const mobile = await attachedBy(second);
  await getsSms(first, mobile, "one");
  const resets = resetsOnGs();
  // On a starved machine, the standby may have held the link while the two started.
  const { connections, resetsSent } = (await vlrs[second].sgsLink()).counters;

  vlrs[first].process.signal("SIGSTOP");
  await expect.poll(() => stateOf(second), SOON).toBe("active");
  await getsSms(second, mobile, "two");
  vlrs[first].process.signal("SIGCONT");
  await expect.poll(() => stateOf(first), SOON).toBe("standby");
  await getsSms(second, await attachedBy(first), "three");
  expect((await vlrs[second].sgsLink()).counters).toMatchObject({ connections: connections + 1, resetsSent });
  expect((await vlrs[first].api.list("alarms")).map(({ name }) => name)).not.toContain("msc-unreachable");

  await vlrs[second].process.kill();
  await expect.poll(() => stateOf(first), SOON).toBe("active");
  await getsSms(first, mobile, "four");
  await getsSms(first, await attachedBy(first), "five");
  expect(resetsOnGs()).toBe(resets);
});
