/** A bridge on a real engine, facing a scripted MSC over an in-memory transport. Messages are hexadecimal text. */
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { SgsBridge } from "../../../src/adapters/msc/bridge.js";
import { Tracer } from "../../../src/engine/trace/tracer.js";
import { sgsSchema } from "../../../src/node/config/sgs.js";
import { holdTime, until } from "../../support/clock.js";
import { PEER, startEngine, updateRequest } from "../../support/engine.js";

export const IMSI = "001010123456789";
export const OTHER_IMSI = "001010123456780";
/** Elements, written out from TS 29.118 clause 9. */
export const ID = "01080910101032547698";
export const OTHER_ID = "01080910101032547608";
export const LAI = "040500f1101234";
const LABELS = "\x06mmec01\x09mmegi0001\x03mme\x03epc\x06mnc001\x06mcc001\x0b3gppnetwork\x03org";
export const MME = `0937${Buffer.from(LABELS).toString("hex")}`;
export const VLR_NAME = "020403766c72";
export const UPDATE = `09${ID}${MME}0a0101${LAI}`;
export const IMPLICIT_DETACH = `13${ID}${MME}110103`;
export const RESET = `15${MME}`;
export const RESET_ACK = `16${MME}`;
/** SERVICE-REQUEST with the indicator of a call. */
export const SERVED = `06${ID}200101`;
/** What osmo-msc 1.9 answers to a SERVICE-REQUEST that has only the IMSI element. */
export const VIEWS = {
  associated: (id) => `1d080107${id}1b0b06${id}`,
  known: (id) => `1b${id}080102`,
  unknown: (id) => `1b${id}080103`,
};

export const imsiDetach = (imsiDetachType) => ({
  type: "IMSI-DETACH-INDICATION",
  imsi: IMSI,
  sgsnNumber: PEER,
  imsiDetachType,
});
export const gprsDetach = (gprsDetachType) => ({
  type: "GPRS-DETACH-INDICATION",
  imsi: IMSI,
  sgsnNumber: PEER,
  gprsDetachType,
});

export { until };

/** With the `store` of an earlier bridge, it is a restart. `view` is the MSC's answer to probes. */
export async function startBridge(settings = {}, { store = undefined, view = "associated" } = {}) {
  holdTime();
  const gs = await (await startEngine({ store, settings: { authorize: "sgs" } })).connect();
  gs.sent.length = 0;
  const end = { hosts: ["127.0.0.1"], port: 29118 };
  let handler;
  const msc = {
    listening: true,
    acknowledgesResets: true,
    options: undefined,
    view: view as keyof typeof VIEWS | "silent",
    /** The IMSI elements of the probes, which are kept out of the inbox. */
    probed: [],
    /** Whether its SCTP has acknowledged all that was sent. */
    hasAll: true,
    inbox: [],
    send: (hex) => handler.message(Buffer.from(hex, "hex"), 0),
    async next() {
      await until(() => msc.inbox.length).toBeGreaterThan(0);
      return msc.inbox.shift();
    },
    stop() {
      msc.listening = false;
      handler.closed("the MSC went away");
    },
  };
  const connection = {
    local: { ...end, port: 40_000 },
    remote: end,
    streams: 1,
    start(given) {
      handler = given;
    },
    send(bytes) {
      const hex = bytes.toString("hex");
      if (/^06.{20}$/.test(hex)) {
        const answer = VIEWS[msc.view]?.(hex.slice(2));
        msc.probed.push(hex.slice(2));
        if (answer) setImmediate(() => msc.send(answer));
        return true;
      }
      msc.inbox.push(hex);
      if (bytes[0] === 0x15 && msc.acknowledgesResets) setImmediate(() => msc.send(`16${VLR_NAME}`));
      return true;
    },
    delivered: () => msc.hasAll,
    close: () => queueMicrotask(handler.closed.bind(handler, "closed locally")),
  };
  const transport = {
    async connect(_remote, options) {
      msc.options = options;
      if (!msc.listening) throw new Error("connection refused");
      return connection;
    },
  };
  const tracer = new Tracer();
  const parts = { engine: gs.engine, alarms: gs.engine.alarms, tracer, log: pino({ level: "silent" }) };
  const bridge = new SgsBridge(sgsSchema.parse({ reconnect: "10ms", ...settings }), parts, transport);
  await bridge.start();
  onTestFinished(() => bridge.stop());
  const link = () => bridge.links()[0];
  await until(() => link().state).toBe("active");
  const opening = msc.inbox.splice(0, store ? 1 : 2);

  /** Takes the first Gs message of that type, once there is one. */
  async function onGs(type) {
    await until(() => gs.sentOf(type).length).toBeGreaterThan(0);
    return gs.sent.splice(gs.sent.indexOf(gs.sentOf(type)[0]), 1)[0];
  }
  return {
    gs,
    msc,
    link,
    opening,
    tracer,
    async stop() {
      await bridge.stop();
      await gs.engine.stop();
    },
    /** Ends the association, runs `meanwhile`, and waits for the next one. */
    async cut(meanwhile = async () => {}) {
      msc.stop();
      await meanwhile();
      msc.listening = true;
      await until(() => link().state).toBe("active");
    },
    events: async () => (await gs.engine.events.read("0-0", 1000)).events.map(({ event }) => event.type),
    owed: async () => (await gs.engine.owed(IMSI.slice(-2)))[IMSI],
    /** Attaches with the TMSI 1a2b3c4d, which the mobile confirms once `meanwhile` has run. */
    async attachWithTmsi(meanwhile = () => {}) {
      gs.deliver(updateRequest(IMSI));
      await msc.next();
      msc.send(`0a${ID}${LAI}0e05f41a2b3c4d`);
      await onGs("LOCATION-UPDATE-ACCEPT");
      meanwhile();
      gs.deliver({ type: "TMSI-REALLOCATION-COMPLETE", imsi: IMSI });
      await until(async () => (await gs.engine.get(IMSI)).tmsi).toBe("1a2b3c4d");
      msc.inbox.length = 0;
    },
    onGs,
    state: async (imsi = IMSI) => (await gs.engine.get(imsi))?.state,
    async attach(imsi = IMSI, peer = PEER) {
      gs.deliver(updateRequest(imsi, peer), peer);
      msc.send(`0a${(await msc.next()).slice(2, 22)}${LAI}`);
      await onGs("LOCATION-UPDATE-ACCEPT");
    },
    page(rest = "200101") {
      msc.send(`01${ID}${VLR_NAME}${rest}`);
      return onGs("PAGING-REQUEST");
    },
  };
}
