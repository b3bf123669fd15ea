import { createSocket, Socket } from "node:dgram";
import { once } from "node:events";
import { expect, it, onTestFinished, vi } from "vitest";
import { NetworkService } from "../../../../src/protocols/gb/ns/network-service.js";
import { bytes, hex, log, nsSettings, word } from "./rig.js";

async function listening(listen: string) {
  const alarms: string[] = [];
  const ns = new NetworkService(nsSettings({ listen, allow: "127.0.0.1" }), {
    log,
    alarms: { report: (name) => void alarms.push(name) },
  });
  const unitdata = () => {
    throw new Error("a fault above");
  };
  await ns.start({ unitdata, availability() {}, removed() {} });
  const bss = createSocket("udp4").bind(0, "127.0.0.1");
  await once(bss, "listening");
  onTestFinished(async () => {
    vi.restoreAllMocks();
    bss.close();
    await ns.stop();
  });
  const heard: string[] = [];
  bss.on("message", (datagram) => heard.push(datagram.toString("hex")));
  const say = (...pdus: string[]) => {
    for (const pdu of pdus) bss.send(bytes(pdu), ns.address.port, "127.0.0.1");
  };
  return { ns, say, heard, alarms, port: bss.address().port };
}

it.each(["127.0.0.1:0", "0.0.0.0:0"])("on %s, SNS-CONFIG names the address that the BSS reaches", async (listen) => {
  const { ns, say, heard, port } = await listening(listen);
  say("12 04820007 0a01 070008 080001", `0f 01 04820007 0588 7f000001 ${word(port)} 0101`);
  await expect
    .poll(() => heard)
    .toEqual(hex("13 04820007", "10 04820007", `0f 01 04820007 0588 7f000001 ${word(ns.address.port)} 0101`));
});

it("outlives a fault of its user, sends before it returns, and refuses past the send queue", async () => {
  const { ns, say, heard, alarms } = await listening("127.0.0.1:0");
  say("02 008101 01820001 04820007", "06", "00 00 0002 aa", "0a");
  await expect.poll(() => heard.at(-1)).toBe("0b");
  vi.spyOn(Socket.prototype, "getSendQueueCount").mockReturnValueOnce(10_000);
  expect([ns.send(7, 2, 0, bytes("bb")), ns.send(7, 2, 0, bytes("cc"))]).toEqual([false, true]);
  await ns.stop();
  await expect.poll(() => heard.slice(3)).toEqual(["00000002cc"]);
  expect(alarms).toEqual(["internal-error", "gb-ns-limit"]);
});

it("fails to start on a port that is taken", async () => {
  const { ns } = await listening("127.0.0.1:0");
  await expect(listening(`127.0.0.1:${ns.address.port}`)).rejects.toThrow("EADDRINUSE");
});
