/** An SGSN from BSSGP's octets to GTP's, on a clock that the test turns, between a scripted mobile and a scripted GGSN. */
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { Mobiles } from "../../../src/adapters/bss/mobiles.js";
import { SubscriberTable } from "../../../src/adapters/ggsn/fast-path/table.js";
import { Gn } from "../../../src/adapters/ggsn/gn.js";
import { Tracer } from "../../../src/engine/trace/tracer.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import { bssgpSchema } from "../../../src/node/config/gb-bssgp.js";
import { gnSchema } from "../../../src/node/config/gn.js";
import { smSettings } from "../../../src/node/neighbours.js";
import { decodeBssgp, encodeBssgp } from "../../../src/protocols/gb/bssgp/codec.js";
import { Bssgp } from "../../../src/protocols/gb/bssgp/sgsn.js";
import { decodeLlc, encodeUi } from "../../../src/protocols/gb/llc/frame.js";
import { decodeDownlink, encodeUplink } from "../../../src/protocols/gmm/codec.js";
import { decodeGtp, encodeGtp } from "../../../src/protocols/gtp/codec.js";
import { decodeSmDownlink } from "../../../src/protocols/sm/codec.js";
import { MemoryStore } from "../../../src/store/memory.js";
import { activateRequest, GGSN } from "../../machines/sgsn/sm/rig.js";
import { holdEngineTime, pass } from "../../support/clock.js";
import { imsiAt, startEngine } from "../../support/engine.js";
import { attachRequest } from "../bss/mobiles-rig.js";

export const CELLS = ["001-01-4660-86-1", "001-01-4660-86-2"];
export const ROUTING_AREA = "001-01-4660-86";
export const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const log = pino({ level: "silent" });
const OPEN = { bvcBucketSize: 0xffff, bucketLeakRate: 0xffff, bmaxDefaultMs: 0xffff, rDefaultMs: 0xffff };

/** An IPv4 packet whose last octet is `mark`. */
export function packet(length = 40, mark = 0, source = "198.18.0.2") {
  const bytes = Buffer.alloc(length, mark);
  bytes[0] = 0x45;
  bytes.set(source.split(".").map(Number), 12);
  return bytes;
}

/** Lets every commit under way end. */
export const settle = () => pass(40);

class Ggsn {
  recovery = 7;
  silent = false;
  /** Laid over each accepting response. */
  answer = {};
  /** All but echoes and packets. */
  heard = [];
  packets = [];
  created = 0;
  sequence = 0;
  receivers = new Map();
  spoil = (bytes) => bytes;

  open = async ({ port: local }, receive) => {
    this.receivers.set(local, receive);
    return { send: (bytes) => this.receive(decodeGtp(bytes).message) ?? true, async close() {} };
  };

  receive(message) {
    const { type, sequence, teidControl = 0 } = message;
    if (type === "G-PDU") return void this.packets.push(message);
    if (type !== "ECHO-REQUEST") this.heard.push(message);
    if (this.silent || !type.endsWith("-REQUEST")) return;
    const response = {
      type: type.replace("REQUEST", "RESPONSE"),
      teid: teidControl,
      sequence,
      cause: 128,
      recovery: this.recovery,
    };
    const ends = { controlAddress: GGSN, userAddress: GGSN, qosProfile: message.qosProfile };
    if (type === "CREATE-PDP-CONTEXT-REQUEST") {
      const number = ++this.created;
      const endUserAddress = { type: "ipv4", ipv4: `198.18.0.${number + 1}` };
      Object.assign(response, ends, { teidControl: number, teidData: 100 + number, endUserAddress }, this.answer);
    }
    queueMicrotask(() => this.send(response));
  }

  send(message, address = GGSN) {
    const port = message.type === "G-PDU" || message.type === "ERROR-INDICATION" ? 2152 : 2123;
    this.receivers.get(port)(this.spoil(encodeGtp({ teid: 0, sequence: this.sequence++, ...message })), {
      address,
      port,
    });
  }

  take = () => this.heard.splice(0);
}

class Phone {
  cell = CELLS[0];
  sequences = {};
  numbers = 0;
  /** GMM and SM messages, user data frames, and the packets that they add up to. */
  messages = [];
  frames = [];
  packets = [];
  parts = {};
  teids = {};

  constructor(site, index) {
    this.site = site;
    this.imsi = imsiAt(index);
    this.tlli = (0x7b000000 + index).toString(16);
  }

  raw(llcPdu) {
    this.site.give(2 + CELLS.indexOf(this.cell), {
      type: "UL-UNITDATA",
      tlli: this.tlli,
      qosProfile: "000000",
      cell: this.cell,
      llcPdu,
    });
    return llcPdu;
  }

  ui(sapi, information) {
    this.sequences[sapi] = (this.sequences[sapi] ?? -1) + 1;
    return this.raw(encodeUi(sapi, this.sequences[sapi], information, "ms"));
  }

  async says(message) {
    this.ui(1, typeof message === "string" ? hex(message) : encodeUplink(message));
    await settle();
    return this.messages.splice(0);
  }

  async attach(type = "gprs") {
    const [{ ptmsi }] = await this.says(attachRequest(this.imsi, type));
    this.tlli = ptmsi;
    await this.says({ type: "ATTACH-COMPLETE" });
    return this;
  }

  async activate(request = {}) {
    const [answer] = await this.says(activateRequest(request));
    for (const { nsapi, teid } of (await this.record()).pdp ?? []) this.teids[nsapi] = Number.parseInt(teid, 16);
    return answer;
  }

  record = () => this.site.engine.get(this.imsi);
  /** One unsegmented SN-UNITDATA. */
  up = (bytes = packet(), nsapi = 5) =>
    this.ui(3, Buffer.concat([Buffer.of(0x60 | nsapi, 0, 0, this.numbers++), bytes]));
  down = (bytes = packet(), nsapi = 5) =>
    this.site.ggsn.send({ type: "G-PDU", teid: this.teids[nsapi], sequence: undefined, packet: bytes });
  /** The marks of the packets that have arrived since the last call. */
  marks = () => this.packets.splice(0).map((bytes) => bytes.at(-1));

  receive(pdu, cell) {
    const { kind, sapi, nu, information } = decodeLlc(pdu.llcPdu);
    if (kind !== "ui") return;
    if (sapi === 1)
      return void this.messages.push(decodeSmDownlink(information).message ?? decodeDownlink(information).message);
    this.frames.push({ ...pdu, nu, cell, octets: information.length });
    const [first, nsapi] = [information[0] & 0x40, information[0] & 15];
    this.parts[nsapi] = [...(first ? [] : this.parts[nsapi]), information.subarray(first ? 4 : 3)];
    if (!(information[0] & 0x10)) this.packets.push(Buffer.concat(this.parts[nsapi]));
  }
}

export async function startSite(given = {}, { features = 0 } = {}) {
  holdEngineTime();
  const store = new MemoryStore(10_000);
  // It stands for Redis, which outlasts a process.
  store.close = async () => {};
  const config = gnSchema.parse({ apns: [{ name: "*", ggsn: GGSN }], ...given });
  const [phones, pdus] = [[], []];
  const site = {
    store,
    pdus,
    ggsn: new Ggsn(),
    give: (bvci, pdu) => site.bssgp.unitdata(1, bvci, encodeBssgp(pdu)),
    /** The BSSGP PDUs of that type since the last call. */
    took(type) {
      const found = pdus.filter((pdu) => pdu.type === type);
      pdus.splice(0, pdus.length, ...pdus.filter((pdu) => pdu.type !== type));
      return found;
    },
    flow: (limits, bvci = 2) => site.give(bvci, { type: "FLOW-CONTROL-BVC", tag: 1, ...OPEN, ...limits }),
    metric(name, ...labels) {
      const series = site.engine.statistics
        .readings()
        .find((reading) => reading.name === name)
        .read();
      return series.find(([values]) => values.join() === labels.join())?.[1];
    },
    dropped: (reason, direction = "downlink") => site.metric("data_packets_dropped_total", direction, reason),
    async phone(request) {
      const phone = new Phone(site, phones.length + 1);
      phones.push(phone);
      await (await phone.attach()).activate(request);
      site.ggsn.take();
      return phone;
    },
    /** Without a moment to store anything. */
    async kill() {
      await site.engine.stop();
      await site.gn.stop();
      site.bssgp.stop();
    },
    async start() {
      const table = new SubscriberTable();
      const clock = {
        get now() {
          return Date.now();
        },
      };
      const rig = await startEngine({ machine: SGSN, store, clock, settings: { sm: smSettings(config, table) } });
      const parts = { engine: rig.engine, alarms: rig.engine.alarms, tracer: new Tracer(), log };
      const send = (_nsei, bvci, _selector, sdu) => {
        const { pdu } = decodeBssgp(Buffer.from(sdu));
        const phone = pdu.type === "DL-UNITDATA" && phones.find(({ tlli }) => tlli === pdu.tlli);
        if (phone) phone.receive(pdu, CELLS[bvci - 2]);
        else pdus.push({ ...pdu, on: bvci });
        return true;
      };
      const bssgp = new Bssgp(bssgpSchema.parse({}), { send }, { alarms: { report() {} }, log, carriesData: true });
      const mobiles = new Mobiles(bssgp, parts, { T3370: 6000, carriesData: true });
      const gb = { bssgp, carry: (data) => mobiles.carry(data), standsBy: false, holderOf() {} };
      const gn = new Gn({ ...config, T3314: 44_000 }, parts, gb, table, site.ggsn.open);
      Object.assign(site, { ...rig, store, bssgp, gn, mobiles });
      onTestFinished(() => gn.stop().then(() => bssgp.stop()));
      bssgp.start(mobiles);
      await gn.start();
      bssgp.availability(1, true);
      site.give(0, { type: "BVC-RESET-ACK", bvci: 0, featureBitmap: features });
      for (const [index, cell] of CELLS.entries()) {
        site.give(0, { type: "BVC-RESET", bvci: 2 + index, cause: "om-intervention", cell });
        site.flow({}, 2 + index);
      }
      await pass(200);
      pdus.length = 0;
      return site;
    },
  };
  return site.start();
}
