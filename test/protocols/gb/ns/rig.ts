/** A Network Service on a scripted sub-network and clock. PDUs are hexadecimal, with spaces between elements. */
import { pino } from "pino";
import { z } from "zod";
import { nsShape } from "../../../../src/node/config/gb-ns.js";
import { NetworkService } from "../../../../src/protocols/gb/ns/network-service.js";
import type { Endpoint } from "../../../../src/protocols/gb/ns/sub-network.js";

export const bytes = (hex: string) => Buffer.from(hex.replaceAll(" ", ""), "hex");
export const hex = (...pdus: string[]) => pdus.map((pdu) => pdu.replaceAll(" ", ""));
export const word = (value: number) => value.toString(16).padStart(4, "0");
export const nsSettings = (given: object = {}) => z.object(nsShape).parse(given);
export const log = pino({ level: "silent" });

export async function nsRig(given: object = {}) {
  const timers = new Set<{ at: number; expired: () => void }>();
  const local = { host: "127.0.0.1", port: 23000 };
  const sent: { to: Endpoint; pdu: string }[] = [];
  const events: string[] = [];
  const alarms: string[] = [];
  let now = 0;
  let receive = (_datagram: Buffer, _from: Endpoint) => {};
  const ns = new NetworkService(nsSettings(given), {
    log,
    alarms: { report: (name) => void alarms.push(name) },
    clock(delay, expired) {
      const timer = { at: now + delay, expired };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    subNetwork: {
      async open(receiver) {
        receive = receiver;
        return local;
      },
      send: (datagram, to) => sent.push({ to, pdu: datagram.toString("hex") }) > 0,
      localFor: (_remote, found) => found(local),
      async close() {},
    },
  });
  await ns.start({
    unitdata: (nsei, bvci, sdu) => events.push(`unitdata ${nsei} ${bvci} ${sdu.toString("hex")}`),
    availability: (nsei, available) => events.push(`${available ? "up" : "down"} ${nsei}`),
    removed: (nsei) => events.push(`removed ${nsei}`),
  });

  function bss(port: number, host = "127.0.0.2") {
    const heard = () => {
      const mine = sent.filter(({ to }) => to.host === host && to.port === port);
      sent.splice(0, sent.length, ...sent.filter((one) => !mine.includes(one)));
      return mine.map(({ pdu }) => pdu);
    };
    /** Gives what this endpoint has been sent since it last looked. */
    const says = (pdu: string) => {
      receive(bytes(pdu), { host, port });
      return heard();
    };
    const up = (nsvci: number, nsei: number) => [
      ...says(`02 008101 0182${word(nsvci)} 0482${word(nsei)}`),
      ...says("06"),
    ];
    return { says, heard, up };
  }

  function advance(milliseconds: number) {
    const end = now + milliseconds;
    for (;;) {
      const [next] = [...timers].sort((a, b) => a.at - b.at);
      if (next === undefined || next.at > end) break;
      timers.delete(next);
      now = next.at;
      next.expired();
    }
    now = end;
  }

  const states = () => ns.nses().flatMap(({ nsvcs }) => nsvcs.map(({ state }) => state));
  return { ns, bss, advance, states, events, alarms, timers, sent };
}
