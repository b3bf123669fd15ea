/** Every release opens what each format stored. A fixture is never edited: when this fails, write a migration. */
import { readFileSync } from "node:fs";
import { Redis } from "ioredis";
import { pino } from "pino";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { MIGRATIONS } from "../../migrations/index.js";
import { decodeLlc } from "../../src/protocols/gb/llc/frame.js";
import { openStore } from "../../src/store/open.js";
import { RedisStore } from "../../src/store/redis/store.js";
import { PdpContext } from "../../src/tools/simulate/bss/context.js";
import { LlcEnd } from "../../src/tools/simulate/bss/llc-end.js";
import { agreeableGgsn, cellAt, HAS_LOOPBACK_RANGE, roundTrip } from "../support/data-scene.js";
import { CELL } from "../support/node.js";
import { startRedis } from "../support/redis.js";
import { capture } from "./fixtures/capture.js";
import { restore } from "./fixtures/dump.js";
import { GN_NETWORK, ON_GB, PTMSI, SCENE, startScene, WITH_DATA } from "./fixtures/scene.js";

const DAY = 86_400_000;
const imsisOf = (items) => items.map(({ imsi }) => imsi).sort();

async function holders(url: string, { role, number }, alias: string): Promise<string[]> {
  const store = openStore({ url, prefix: "gs", role, number, maxEvents: 100_000 }, pino({ level: "silent" }));
  await store.open({ available() {}, unavailable() {} });
  return store.find(alias).finally(() => store.close());
}

if (process.env.CAPTURE_FIXTURE) beforeAll(capture);

async function restored(name: string, withGn = false) {
  const fixture = JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8"));
  const server = await startRedis();
  onTestFinished(() => server.stop());
  const redis = new Redis(server.url);
  await restore(redis, fixture.keys).finally(() => redis.disconnect());

  const time = { shift: Date.parse(fixture.capturedAt) - Date.now() };
  const clock = vi.spyOn(RedisStore.prototype, "now").mockImplementation(() => Date.now() + time.shift);
  onTestFinished(() => clock.mockRestore());
  const nodes = await startScene(server.url, withGn);
  const { vlr, sgsn } = nodes;
  onTestFinished(async () => void (await Promise.all([vlr.stop(), sgsn.stop()])));
  return { fixture, server, time, nodes, vlr, sgsn };
}

/** What `gslink serve`, built from that commit, left in Redis. */
const RELEASE = "release-9c40b0e";
const FIXTURES = [...MIGRATIONS.map(({ version }) => `format-${version}`), RELEASE];

/** Their contexts would end at a node without `sgsn.gn`. */
const WITH_CONTEXTS = MIGRATIONS.filter(({ version }) => version >= 4).map(({ version }) => `format-${version}`);

test.for(FIXTURES)("%s opens whole, and needs no reset", async (name, { skip }) => {
  const withGn = WITH_CONTEXTS.includes(name);
  skip(withGn && !HAS_LOOPBACK_RANGE);
  const { fixture, server, time, nodes, vlr, sgsn } = await restored(name, withGn);
  const events = { vlr: await vlr.api.events("0-0"), sgsn: await sgsn.api.events("0-0") };

  for (const [role, { api }] of Object.entries(nodes)) {
    const shown = fixture.associations[role];
    expect(imsisOf(await api.list("associations"))).toEqual(imsisOf(shown));
    expect(imsisOf(shown)).toEqual(expect.arrayContaining(Object.values(SCENE)));
    for (const association of shown) expect(await api.association(association.imsi)).toMatchObject(association);
    expect(imsisOf(await api.list("associations?state=Gs-NULL"))).toEqual([SCENE.detached]);
    const stored = Object.keys(fixture.keys[`gs:${role}:{00}:events`].stream);
    await expect.poll(() => events[role].seen.slice(0, stored.length).map(({ id }) => id)).toEqual(stored);
  }
  const { tmsi } = await vlr.api.association(SCENE.associated);
  expect(await holders(server.url, vlr.settings, `tmsi:${tmsi}`)).toEqual([SCENE.associated]);
  expect(await holders(server.url, sgsn.settings, `ptmsi:${PTMSI}`)).toEqual([SCENE.associated]);

  await sgsn.api.command(SCENE.reallocating, "tmsi-reallocation-complete");
  await events.vlr.next("tmsi-reallocated", SCENE.reallocating);
  await vlr.api.command(SCENE.undecided, "location-update-decision", { accept: true });
  await events.sgsn.next("location-update-accepted", SCENE.undecided);
  time.shift += 20_000;
  await events.vlr.next("page-timeout", SCENE.paged);
  time.shift += 8 * DAY;
  await events.sgsn.next("expired", SCENE.detached);

  // Each node's only reset is that of its first start, before the capture.
  for (const { seen } of Object.values(events)) {
    expect(seen.filter(({ type }) => type === "reset-started")).toHaveLength(1);
  }
});

test(`a mobile that attached on Gb under ${RELEASE} is paged in its cell`, async () => {
  const { vlr, sgsn } = await restored(RELEASE);
  const { bss } = await cellAt(sgsn);
  onTestFinished(() => bss.ns.stop());
  await vlr.api.command(ON_GB, "page?wait=false");
  await expect.poll(() => bss.received["PAGING-CS"]).toBe(1);
});

test.runIf(HAS_LOOPBACK_RANGE)("a context of format 4 is found, carries packets on, and keeps its timer", async () => {
  const ggsn = await agreeableGgsn(`${GN_NETWORK}.2`);
  const { server, time, sgsn } = await restored("format-4", true);
  const { bss } = await cellAt(sgsn);
  onTestFinished(async () => void (await Promise.all([bss.ns.stop(), ggsn.stop()])));
  const { tlli, pdp } = await sgsn.api.association(WITH_DATA);
  const [active] = pdp;
  expect(await holders(server.url, sgsn.settings, `teid:${active.teid}`)).toEqual([WITH_DATA]);
  for (const address of [active.address.ipv4, active.address.ipv6]) {
    expect(imsisOf(await sgsn.api.list(`associations?address=${address}`))).toEqual([WITH_DATA]);
  }

  const llc = new LlcEnd((frame) => bss.ns.send(bss.uplink(CELL, tlli, frame)));
  const context = new PdpContext(llc, active.nsapi, { ...active, radioPriority: 2 }, active.address);
  const downlink = (_tlli, frame) => {
    const read = decodeLlc(frame);
    if (read.kind === "ui") context.receive(read.sapi, read.information);
  };
  bss.radio = { downlink, paged() {} };
  await roundTrip(context);
  time.shift += 9000;
  await expect
    .poll(async () => (await sgsn.api.association(WITH_DATA)).pdp)
    .toMatchObject([{ uplinkPackets: 2, downlinkOctets: 168 }, { wait: { timer: "T3395", repeats: 1 } }]);
});
