/** A mobile with sessions in front of the SGSN's machine. What it sends is written out from TS 24.008 9.5. */

import { attached, edges, told } from "../gmm/rig.js";

export const GGSN = "127.0.0.2";
/** Interactive, precedence 2, and 2,048 kbit/s each way. */
export const ALLOWED = "13921f7396979774faffff";
/** The same with 64 kbit/s each way, and peak throughput class 4. */
export const SLOW = "13421f7396404074faffff";
export const SUBSCRIBED = "00".repeat(11);
export const TUNNEL = {
  local: "127.0.0.1",
  controlAddress: GGSN,
  userAddress: GGSN,
  teidControl: 1,
  teidData: 2,
  recovery: 7,
};
export const ADDRESS = { type: "ipv4", ipv4: "198.18.0.2" };
const SM = {
  apns: [{ name: "*", ggsn: GGSN, qos: ALLOWED }],
  defaultApn: "internet",
  timers: { T3385: 8000, T3386: 8000, T3395: 8000, ggsn: 18_000 },
  usage: () => undefined,
};

export const lv = (hex) => (hex.length / 2).toString(16).padStart(2, "0") + hex;
export const apnIe = (apn) =>
  `28${lv(
    apn
      .split(".")
      .map((label) => lv(Buffer.from(label).toString("hex")))
      .join(""),
  )}`;

export function activateRequest({
  first = "0a",
  nsapi = "05",
  qos = SUBSCRIBED,
  address = "0121",
  rest = apnIe("internet"),
} = {}) {
  return `${first} 41 ${nsapi} 03 ${lv(qos)} ${lv(address)} ${rest}`;
}

export function withGgsn(settings = {}, sgsn = attached()) {
  sgsn.settings = { ...sgsn.settings, sm: { ...SM, ...settings } };
  return sgsn;
}

export function says(sgsn, hex, pfc = false) {
  const { tlli, cell } = sgsn.ms;
  return sgsn.command({
    name: "uplink",
    tlli,
    cell,
    session: { bytes: Buffer.from(hex.replaceAll(" ", ""), "hex"), pfc },
  });
}

export const asked = (result) => edges(result, "ggsn").filter(({ ask }) => ask !== "disown");

export function ggsnAnswers(sgsn, asking, answer = {}) {
  const { pdp } = asked(asking).at(-1);
  return sgsn.command({
    name: "ggsn-answer",
    asked: pdp,
    answer: { accepted: true, tunnel: TUNNEL, address: ADDRESS, ...answer },
  });
}

export function active(sgsn = withGgsn(), request = {}, answer = {}) {
  ggsnAnswers(sgsn, says(sgsn, activateRequest(request)), answer);
  return sgsn;
}

export const types = (result) => told(result).map(({ type }) => type.replace("-PDP-CONTEXT", ""));
export const states = ({ ms }) => (ms.pdp ?? []).map(({ nsapi, state }) => `${nsapi} ${state}`);
export const sessionTimers = (sgsn) => sgsn.timers.filter((name) => name !== "T3314" && name !== "release");
