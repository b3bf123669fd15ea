import { createSocket } from "node:dgram";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { expect, it, onTestFinished } from "vitest";
import { Gsn } from "../../../src/protocols/gtp/gsn.js";
import { freePort } from "../../support/ports.js";
import { log, recordingUser, SETTINGS } from "./rig.js";

const HAS_IPV6 = Object.values(networkInterfaces()).some((all) => all?.some(({ address }) => address === "::1"));

async function gsnAt(listen: string) {
  const ports = { control: await freePort(), user: await freePort() };
  const gsn = new Gsn({ ...SETTINGS, listen }, { log, ports, alarms: { report() {} } });
  onTestFinished(() => gsn.stop());
  const events: string[] = [];
  return { gsn, ports, events, start: () => gsn.start(recordingUser(events)) };
}

it.for([
  ["127.0.0.1", "::1"],
  ["::1", "127.0.0.1"],
])("on %s it echoes itself and carries a packet, but not to %s", async ([listen, other], { skip }) => {
  skip(listen === "::1" && !HAS_IPV6);
  const { gsn, events, start } = await gsnAt(listen);
  await start();
  gsn.watch(listen);
  expect([gsn.send(listen, 5, Buffer.of(0x45)), gsn.send(other, 5, Buffer.of(0x45))]).toEqual([true, false]);
  await expect.poll(() => events.toSorted()).toEqual([`packet 5 45 ${listen}`, `recovery ${listen} 7`, `up ${listen}`]);
});

it("holds neither port if one is taken, and can be started again, also after a stop that overtook a start", async () => {
  const { gsn, ports, events, start } = await gsnAt("127.0.0.1");
  const holder = createSocket("udp4").bind(ports.user, "127.0.0.1");
  await once(holder, "listening");
  await expect(start()).rejects.toMatchObject({ code: "EADDRINUSE", port: ports.user });
  await once(holder.close(), "close");
  await Promise.all([start(), gsn.stop()]);
  expect(gsn.send("127.0.0.1", 1, Buffer.of(0x45))).toBe(false);
  await start();
  gsn.watch("127.0.0.1");
  await expect.poll(() => events).toContain("up 127.0.0.1");
});
