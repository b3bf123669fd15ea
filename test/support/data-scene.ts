/** Mobiles with PDP contexts at a whole SGSN, between the simulator's BSS and a GGSN that agrees to everything. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { decodeGtp, encodeGtp } from "../../src/protocols/gtp/codec.js";
import { PORTS } from "../../src/protocols/gtp/header.js";
import { GTP_CAUSES, type GtpMessage } from "../../src/protocols/gtp/messages.js";
import { parseHostPort } from "../../src/protocols/ip/host-port.js";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import type { PdpContext } from "../../src/tools/simulate/bss/context.js";
import { echoRequest } from "../../src/tools/simulate/bss/echo.js";
import { broadcast, Mobile, type Surroundings } from "../../src/tools/simulate/bss/mobile.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { CELL, merge, type Settings, startPair, type TestNode } from "./node.js";

/** GTP's ports are fixed, so each end needs a loopback address of its own. */
export const HAS_LOOPBACK_RANGE = process.platform === "linux";
export const GGSN_PCO = "80000d04c6120001";
export const GGSN_RECOVERY = 7;

/** `sgsn.gn`, on two addresses of that network, such as 127.0.44. */
export function gnOn(network: string): Settings {
  return { listen: `${network}.1`, apns: [{ name: "*", ggsn: `${network}.2` }] };
}

/** Its nth context has 198.18.0.n, and 2001:db8:0:n::/64. It sends every packet straight back. */
export async function agreeableGgsn(address: string): Promise<{ stop(): Promise<unknown> }> {
  let contexts = 0;
  function answer(request: GtpMessage): GtpMessage | undefined {
    const { sequence, teid } = request;
    const accepted = { sequence, teid, cause: GTP_CAUSES.accepted };
    if (request.type === "G-PDU") return { type: "G-PDU", teid, packet: request.packet };
    if (request.type === "ECHO-REQUEST") return { type: "ECHO-RESPONSE", sequence, teid, recovery: GGSN_RECOVERY };
    if (request.type === "DELETE-PDP-CONTEXT-REQUEST") return { type: "DELETE-PDP-CONTEXT-RESPONSE", ...accepted };
    if (request.type === "UPDATE-PDP-CONTEXT-REQUEST") return { type: "UPDATE-PDP-CONTEXT-RESPONSE", ...accepted };
    if (request.type !== "CREATE-PDP-CONTEXT-REQUEST") return undefined;
    const { teidData, qosProfile } = request;
    const { type } = request.endUserAddress;
    contexts++;
    const ipv4 = type === "ipv6" ? undefined : `198.18.0.${contexts}`;
    const ipv6 = type === "ipv4" ? undefined : `2001:db8:0:${contexts}::1`;
    const tunnel = { teidData, teidControl: teidData, controlAddress: address, userAddress: address };
    const granted = { endUserAddress: { type, ipv4, ipv6 }, qosProfile, pco: GGSN_PCO };
    return { type: "CREATE-PDP-CONTEXT-RESPONSE", ...accepted, teid: teidData, ...tunnel, ...granted };
  }
  const sockets = Object.values(PORTS).map((port) => {
    const socket = createSocket("udp4").bind(port, address);
    return socket.on("message", (bytes, from) => {
      const decoded = decodeGtp(bytes);
      const response = decoded.ok && answer(decoded.message);
      if (response) socket.send(encodeGtp(response), from.port, from.address);
    });
  });
  await Promise.all(sockets.map((socket) => once(socket, "listening")));
  return { stop: () => Promise.all(sockets.map((socket) => once(socket.close(), "close"))) };
}

export interface Cell {
  readonly bss: Bss;
  /** It has still to attach. */
  mobile(imsi: string): Mobile;
}

export async function cellAt({ api }: Pick<TestNode, "api">): Promise<Cell> {
  const { address } = (await api.list("links")).find(({ name }) => name === "gb");
  const bss = new Bss(new NsEnd(parseHostPort(address), 7), [CELL]);
  const around: Surroundings = { bss, combined: true, timeoutMs: 10_000, repeats: 0, listeners: new Map() };
  bss.radio = { downlink: (tlli, llc, cell) => broadcast(around, tlli, llc, cell), paged() {} };
  await bss.start(AbortSignal.timeout(10_000));
  return { bss, mobile: (imsi) => new Mobile(imsi, CELL, around) };
}

/** Sends a packet of 84 octets, and waits until it is back. */
export function roundTrip(context: PdpContext): Promise<Buffer> {
  return new Promise((resolve) => {
    context.onPacket = resolve;
    context.send(echoRequest(context.address.ipv4, "198.18.3.1", 1, 56));
  });
}

/** Lasts as long as the test. */
export async function dataScene(network: string, changes: Settings = {}) {
  const ggsn = await agreeableGgsn(`${network}.2`);
  const pair = await startPair({
    sgsn: merge({ sgsn: { gb: { listen: "127.0.0.1:0" }, gn: gnOn(network) } }, changes),
  });
  const cell = await cellAt(pair.sgsn);
  onTestFinished(async () => void (await Promise.all([pair.stop(), cell.bss.ns.stop()]).finally(ggsn.stop)));
  async function attached(imsi: string): Promise<Mobile> {
    const mobile = cell.mobile(imsi);
    await mobile.attach(`78${imsi.slice(-6)}`);
    return mobile;
  }
  return { ...pair, bss: cell.bss, attached };
}
