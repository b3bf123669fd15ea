/** A GSN on scripted sockets and a scripted clock. Datagrams are hexadecimal. */
import { pino } from "pino";
import type { GtpLimits } from "../../../src/protocols/gtp/context.js";
import { Gsn } from "../../../src/protocols/gtp/gsn.js";
import type { GtpUser } from "../../../src/protocols/gtp/service.js";
import type { Receive } from "../../../src/protocols/gtp/sockets.js";
import { bytes, framed } from "./samples.js";

export const [GGSN, CONTROL, USER] = ["127.0.0.2", 2123, 2152];
export const SETTINGS = { listen: "127.0.0.1", T3: 3000, N3: 3, echoInterval: 60_000 };
export const log = pino({ level: "silent" });

export interface Datagram {
  readonly hex: string;
  readonly from: number;
  readonly to: string;
}

/** Writes what it is told in `events`, and accepts every request. */
export function recordingUser(events: string[]): GtpUser {
  return {
    recovery: () => 7,
    packet: (teid, packet, peer) => void events.push(`packet ${teid} ${packet.toString("hex")} ${peer}`),
    errorIndication: (teid, peer) => void events.push(`error ${teid} ${peer}`),
    recoveryOf: (peer, counter) => void events.push(`recovery ${peer} ${counter}`),
    path: (peer, up) => void events.push(`${up ? "up" : "down"} ${peer}`),
    async serve({ type, teid }) {
      events.push(`serve ${type} ${teid}`);
      return { type: type.replace("REQUEST", "RESPONSE"), teid: 9, cause: 128 };
    },
  };
}

export const sequenceIn = ({ hex }: Datagram): number => Number.parseInt(hex.slice(16, 20), 16);

export async function gsnRig(limits: Partial<GtpLimits> = {}) {
  const timers = new Set<{ at: number; expired: () => void }>();
  const receivers = new Map<number, Receive>();
  const [sent, events, alarms]: [Datagram[], string[], string[]] = [[], [], []];
  const socket = { full: false };
  let now = 0;
  const gsn = new Gsn(SETTINGS, {
    log,
    limits,
    alarms: { report: (name) => void alarms.push(name) },
    clock: {
      now: () => now,
      after(delay, expired) {
        const timer = { at: now + delay, expired };
        timers.add(timer);
        return () => void timers.delete(timer);
      },
    },
    async open({ port: from }, receive) {
      receivers.set(from, receive);
      return {
        send: (datagram, port, host) =>
          !socket.full && sent.push({ hex: datagram.toString("hex"), from, to: `${host}:${port}` }) > 0,
        async close() {},
      };
    },
  });
  const user = recordingUser(events);
  await gsn.start(user);

  /** What has been sent since the last look. */
  const heard = (): Datagram[] => sent.splice(0);

  async function says(hex: string, { to = CONTROL, address = GGSN, port = to as number } = {}): Promise<Datagram[]> {
    receivers.get(to)?.(bytes(hex), { address, port });
    for (let turn = 0; turn < 4; turn++) await undefined;
    return heard();
  }

  /** A response's code follows its request's. */
  function answers(request: Datagram, elements: string, teid = 0): Promise<Datagram[]> {
    return says(framed(bytes(request.hex)[1] + 1, teid, sequenceIn(request), elements));
  }

  function advance(milliseconds: number): Datagram[] {
    const end = now + milliseconds;
    for (;;) {
      const [next] = [...timers].filter(({ at }) => at <= end).sort((one, other) => one.at - other.at);
      if (next === undefined) break;
      timers.delete(next);
      now = next.at;
      next.expired();
    }
    now = end;
    return heard();
  }

  /** The outcome is written in `events`. */
  function ask(procedure: "CREATE" | "UPDATE" | "DELETE", peer = GGSN) {
    const request = { type: `${procedure}-PDP-CONTEXT-REQUEST`, teid: 1, nsapi: 5, teidControl: 0x22 } as const;
    const cancel = gsn.request(peer, request, (outcome) => events.push(`${procedure} ${outcome.cause ?? outcome}`));
    return { ...heard()[0], cancel };
  }

  return { gsn, user, socket, timers, events, alarms, heard, says, answers, advance, ask };
}
