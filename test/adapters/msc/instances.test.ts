/** Two instances of a VLR beside a scripted MSC which, like osmo-msc, binds our name to one association. */
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { SgsBridge } from "../../../src/adapters/msc/bridge.js";
import { sgsSchema } from "../../../src/node/config/sgs.js";
import { MemoryMembers } from "../../../src/store/coordination.js";
import { MemoryStore } from "../../../src/store/memory.js";
import { holdTime, pass, until } from "../../support/clock.js";
import { PEER, updateRequest } from "../../support/engine.js";
import { startInstance } from "../../support/instances.js";
import { ID, IMSI, imsiDetach, LAI, MME, RESET, RESET_ACK, UPDATE, VIEWS, VLR_NAME } from "./msc.js";

const COMBINED_DETACH = `13${ID}${MME}110102`;

function scriptedMsc() {
  const end = { hosts: ["127.0.0.1"], port: 29118 };
  const msc = { named: undefined, inbox: [], cutOff: new Set(), send: (hex) => msc.named.say(hex), transport };
  function transport(name) {
    async function connect() {
      if (msc.cutOff.has(name)) throw new Error("no route to host");
      let handler;
      const connection = {
        name,
        local: end,
        remote: end,
        start(given) {
          handler = given;
        },
        say: (hex) => setImmediate(() => handler.message(Buffer.from(hex, "hex"), 0)),
        send(bytes) {
          const hex = bytes.toString("hex");
          if (hex === RESET_ACK) {
            msc.named ??= connection;
            if (msc.named !== connection) connection.say(`1d0801071b3a${RESET_ACK}`);
          } else if (/^06.{20}$/.test(hex)) connection.say(VIEWS.associated(hex.slice(2)));
          else msc.inbox.push(`${name} ${hex}`);
          if (hex === RESET) connection.say(`16${VLR_NAME}`);
          return true;
        },
        close() {
          if (msc.named === connection) msc.named = undefined;
          queueMicrotask(() => handler.closed("closed"));
        },
      };
      return connection;
    }
    return { connect };
  }
  return msc;
}

async function startTwo() {
  holdTime();
  const [store, msc] = [new MemoryStore(1000), scriptedMsc()];
  async function start(name, state) {
    const rig = await startInstance(store, { settings: { authorize: "sgs" } });
    if (name === "a") await rig.connect();
    else rig.route(PEER);
    const bridge = new SgsBridge(sgsSchema.parse({ reconnect: "100ms" }), rig.parts, msc.transport(name));
    await bridge.start();
    onTestFinished(() => bridge.stop());
    const link = () => bridge.links()[0];
    await until(() => link().state).toBe(state);
    rig.sent.length = 0;
    return { ...rig, link };
  }
  const [a, b] = [await start("a", "active"), await start("b", "standby")];
  await pass(300);
  msc.inbox.length = 0;
  const states = () => [a.link().state, b.link().state];
  const sent = (type) => [...a.sentOf(type), ...b.sentOf(type)];
  const heard = async (...expected) => {
    await until(() => msc.inbox).toEqual(expected);
    msc.inbox.length = 0;
  };
  async function attach(at, holder) {
    at.deliver(updateRequest(IMSI));
    await heard(`${holder} ${UPDATE}`);
    msc.send(`0a${ID}${LAI}0e05f41a2b3c4d`);
    await until(() => sent("LOCATION-UPDATE-ACCEPT")).toHaveLength(1);
  }
  return { store, msc, a, b, states, sent, heard, attach };
}

it("the holder gives the MSC what a standby commits, and the standby raises no alarm", async () => {
  const { msc, b, sent, heard, attach } = await startTwo();
  await attach(b, "a");
  b.deliver({ type: "TMSI-REALLOCATION-COMPLETE", imsi: IMSI });
  await heard(`a 0c${ID}`);
  msc.send(`01${ID}${VLR_NAME}200101`);
  await until(() => sent("PAGING-REQUEST")).toMatchObject([{ tmsi: "1a2b3c4d" }]);
  b.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
  await heard(`a 02${ID}080103`);
  await pass(5500);
  expect([msc.inbox, b.alarms()]).toEqual([[], []]);
});

it("a holder with no route to the SGSN accepts and pages by way of the standby", async () => {
  const { msc, a, b, attach } = await startTwo();
  a.route(PEER, false);
  await attach(b, "a");
  msc.send(`01${ID}${VLR_NAME}200101`);
  await until(() => b.sent.map(({ type }) => type)).toEqual(["LOCATION-UPDATE-ACCEPT", "PAGING-REQUEST"]);
  b.route(PEER, false);
  await pass(200);
  await expect(a.engine.command(IMSI, { name: "alert" }, { wait: false })).rejects.toThrow("no route");
});

describe("a standby takes over", () => {
  it("within 5 s of the holder's death, resets nobody, and sends the detach that is owed", async () => {
    const { msc, a, b, sent, heard, attach } = await startTwo();
    await attach(a, "a");
    a.loseStore();
    msc.cutOff.add("a");
    msc.named.close();
    b.deliver(imsiDetach("combined"));
    await until(() => b.link().state, 4000).toBe("active");
    await heard(`b ${COMBINED_DETACH}`);
    expect(sent("RESET-INDICATION")).toEqual([]);
  });

  it("at once after an orderly stop, with the update that the MSC had not answered", async () => {
    const { msc, a, b, heard } = await startTwo();
    b.deliver(updateRequest(IMSI));
    await heard(`a ${UPDATE}`);
    await a.engine.stop();
    await until(() => b.link().state, 500).toBe("active");
    await heard(`b ${UPDATE}`);
    msc.send(`0a${ID}${LAI}`);
    await until(() => b.sent).toMatchObject([{ type: "LOCATION-UPDATE-ACCEPT" }]);
  });

  it("from a holder that is cut off from the store, which then stands by", async () => {
    const { a, b, states, attach, heard } = await startTwo();
    a.loseStore("Redis: connect ETIMEDOUT");
    await until(() => b.link().state).toBe("active");
    a.regainStore();
    await until(states).toEqual(["standby", "active"]);
    await attach(a, "b");
    a.deliver({ type: "TMSI-REALLOCATION-COMPLETE", imsi: IMSI });
    await heard(`b 0c${ID}`);
    expect(b.link().counters.connections).toBe(1);
  });

  it("from a holder that cannot reach the MSC, but only once it can itself", async () => {
    const { msc, a, b, states } = await startTwo();
    msc.cutOff.add("a").add("b");
    msc.named.close();
    await pass(5000);
    expect([states(), a.alarms(), b.alarms()]).toEqual([["connecting", "standby"], ["msc-unreachable"], []]);
    msc.cutOff.delete("b");
    await until(states).toEqual(["standby", "active"]);
    expect(a.alarms()).toEqual([]);
  });
});

describe("the link stays where it is", () => {
  it("through an outage of the store, though the standby is back first", async () => {
    const { a, b, states } = await startTwo();
    for (const each of [a, b]) each.loseStore();
    await pass(11_000);
    b.regainStore();
    await pass(1500);
    a.regainStore();
    await pass(3500);
    expect([states(), a.link().counters.connections]).toEqual([["active", "standby"], 1]);
  });

  it.each([
    ["forgets the instances", (store) => Object.assign(store, { instances: new MemoryMembers() })],
    ["steps its clock forward", () => vi.setSystemTime(Date.now() + 15_000)],
    ["steps its clock back", () => vi.setSystemTime(Date.now() - 15_000)],
  ])("when the store %s", async (_, fault) => {
    const { store, a, b, states, attach } = await startTwo();
    a.way.latency = 200;
    fault(store);
    await pass(3500);
    expect([states(), a.link().counters.connections]).toEqual([["active", "standby"], 1]);
    await attach(b, "a");
  });
});
