import { describe, expect, test, vi } from "vitest";
import { ALLOWED, activateRequest, apnIe, lv, SLOW } from "../../machines/sgsn/sm/rig.js";
import { CAPABILITY } from "../bss/mobiles-rig.js";
import { CELLS, hex, packet, settle, startSite } from "./rig.js";

const SECOND_CONTEXT = { first: "1a", nsapi: "06" };

describe("our requests (TS 29.060 7.3)", () => {
  test("a create has what the GGSN needs, and the options go both ways", async () => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.answer = { pco: "80000d04c6120001" };
    const accept = await phone.activate({ ...SECOND_CONTEXT, address: "018d", rest: `${apnIe("web")} 2704 80000d00` });
    const teid = phone.teids[6];
    expect(site.ggsn.take()).toMatchObject([
      {
        ...{
          type: "CREATE-PDP-CONTEXT-REQUEST",
          teid: 0,
          imsi: phone.imsi,
          nsapi: 6,
          apn: "web",
          selectionMode: 1,
          pco: "80000d00",
        },
        ...{
          teidData: teid,
          teidControl: teid,
          controlAddress: "127.0.0.1",
          userAddress: "127.0.0.1",
          recovery: expect.any(Number),
        },
        ...{
          endUserAddress: { type: "ipv4v6" },
          commonFlags: 0x80,
          qosProfile: { priority: 2, qos: ALLOWED },
          cellGlobalId: "001-01-4660-1",
        },
      },
    ]);
    expect(accept).toMatchObject({ pco: "80000d04c6120001", cause: 50 });
  });

  test.each([
    [{ cause: 211 }, 26],
    [{ cause: 219 }, 27],
    [{ cause: 220 }, 28],
    [{ cause: 209 }, 29],
    [{ cause: 202 }, 30],
    [{ teidData: undefined }, 38],
  ])("the response %j rejects with cause %i", async (answer, cause) => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.answer = answer;
    expect(await phone.activate(SECOND_CONTEXT)).toMatchObject({ type: "ACTIVATE-PDP-CONTEXT-REJECT", cause });
  });

  test.each(["", "80".repeat(256)])(
    "options that no SM message can hold are left out of the accept",
    async (options) => {
      const site = await startSite();
      const phone = await site.phone();
      site.ggsn.answer = { pco: "7e7e7e7e" };
      site.ggsn.spoil = (bytes) => {
        const element = `84${(options.length / 2).toString(16).padStart(4, "0")}${options}`;
        const spoilt = hex(bytes.toString("hex").replace("8400047e7e7e7e", element));
        spoilt.writeUInt16BE(spoilt.length - 8, 2);
        return spoilt;
      };
      const { type, pco } = await phone.activate(SECOND_CONTEXT);
      expect([type, pco]).toEqual(["ACTIVATE-PDP-CONTEXT-ACCEPT", undefined]);
    },
  );

  test("a silent GGSN is asked five times, and the mobile rejected before it asks again", async () => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.silent = true;
    await phone.activate(SECOND_CONTEXT);
    await vi.advanceTimersByTimeAsync(16_000);
    expect([site.ggsn.take().length, phone.messages]).toMatchObject([5, [{ cause: 38 }]]);
  });

  test("a delete is not repeated into the context that has replaced it", async () => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.silent = true;
    await phone.says("0a 46 24");
    site.ggsn.silent = false;
    await phone.activate();
    await vi.advanceTimersByTimeAsync(20_000);
    expect(site.ggsn.take()).toMatchObject([
      { type: "DELETE-PDP-CONTEXT-REQUEST", teid: 1, teardown: true, nsapi: 5 },
      { type: "CREATE-PDP-CONTEXT-REQUEST" },
    ]);
  });

  test("an activation that a kill has cut short is finished", async () => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.silent = true;
    await phone.activate(SECOND_CONTEXT);
    await site.kill();
    site.ggsn.silent = false;
    await site.start();
    await vi.advanceTimersByTimeAsync(19_000);
    expect(phone.messages).toMatchObject([{ type: "ACTIVATE-PDP-CONTEXT-ACCEPT", ti: 1 }]);
  });

  test("a context that is created for a mobile which has moved away meanwhile is deleted", async () => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.silent = true;
    await phone.activate(SECOND_CONTEXT);
    await site.engine.command(phone.imsi, { name: "cancel-location", cancelType: "update" }, { wait: false });
    site.ggsn.silent = false;
    await vi.advanceTimersByTimeAsync(3500);
    expect(site.ggsn.take().findLast(({ nsapi }) => nsapi === 6).type).toBe("DELETE-PDP-CONTEXT-REQUEST");
  });

  test("a packet that overtakes the response waits for the accept", async () => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.silent = true;
    await phone.activate(SECOND_CONTEXT);
    phone.down(packet(40, 9), 6);
    expect(phone.frames).toEqual([]);
    site.ggsn.silent = false;
    await vi.advanceTimersByTimeAsync(3500);
    expect([phone.messages.length, phone.marks()]).toEqual([1, [9]]);
  });
});

describe("the GGSN's requests", () => {
  async function asks(message, from) {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.send({ teid: phone.teids[5], ...message(phone) }, from);
    await settle();
    return { site, phone, responses: site.ggsn.take(), told: phone.messages.splice(0) };
  }
  const DELETE = { type: "DELETE-PDP-CONTEXT-REQUEST", teardown: true, nsapi: 5 };
  const notification = ({ imsi }) => ({
    ...{ type: "PDU-NOTIFICATION-REQUEST", teid: 0, imsi, teidControl: 77, apn: "web", controlAddress: "127.0.0.2" },
    endUserAddress: { type: "ipv4", ipv4: "192.0.2.7" },
  });

  test("a delete reaches the mobile", async () => {
    const { responses, told } = await asks(() => ({ ...DELETE, cause: 6 }));
    expect([responses, told]).toMatchObject([
      [{ teid: 1, cause: 128 }],
      [{ type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause: 39 }],
    ]);
  });

  test.each([
    ["TEID", { teid: 0xc0000001 }],
    ["NSAPI", { nsapi: 6 }],
    ["sender", {}, "127.0.0.9"],
  ])("a delete with another %s finds nothing", async (_, change, from) => {
    const { responses, phone } = await asks(() => ({ ...DELETE, ...change }), from);
    expect([responses, (await phone.record()).pdpContexts]).toMatchObject([[{ teid: 0, cause: 192 }], 1]);
  });

  test("an update gives the mobile its new address, which its packets must then have", async () => {
    const endUserAddress = { type: "ipv4", ipv4: "192.0.2.7" };
    const update = {
      type: "UPDATE-PDP-CONTEXT-REQUEST",
      nsapi: 5,
      endUserAddress,
      qosProfile: { priority: 2, qos: SLOW },
    };
    const { site, phone, responses, told } = await asks(() => update);
    expect([responses, told]).toMatchObject([
      [{ cause: 128, qosProfile: { qos: SLOW } }],
      [{ qos: SLOW, address: endUserAddress }],
    ]);
    await phone.says("0a 49");
    phone.up(packet(40, 1));
    phone.up(packet(40, 2, "192.0.2.7"));
    expect(site.ggsn.packets.map(({ packet: bytes }) => bytes.at(-1))).toEqual([2]);
  });

  test("a notification asks the mobile, and its refusal goes back", async () => {
    const { site, phone, responses, told } = await asks(notification);
    expect([responses, told]).toMatchObject([
      [{ teid: 77, cause: 128 }],
      [{ type: "REQUEST-PDP-CONTEXT-ACTIVATION", apn: "web" }],
    ]);
    await phone.says("8a 45 1f");
    expect(site.ggsn.take()).toMatchObject([{ type: "PDU-NOTIFICATION-REJECT-REQUEST", teid: 77, cause: 4 }]);
  });

  test.each([
    ["for an unknown IMSI", { imsi: "001019999999999" }, undefined, 194],
    ["from a stranger", {}, "127.0.0.9", 200],
  ])("a notification %s is refused", async (_, change, from, cause) => {
    const { responses, told } = await asks((phone) => ({ ...notification(phone), ...change }), from);
    expect([responses, told]).toMatchObject([[{ cause }], []]);
  });
});

describe("packet flow contexts (TS 48.018 8a)", () => {
  async function withFlow() {
    const site = await startSite({}, { features: 1 });
    const phone = await site.phone();
    const named = { tlli: phone.tlli, pfi: 8 };
    expect(site.took("CREATE-BSS-PFC")).toMatchObject([
      { ...named, abqp: ALLOWED, imsi: phone.imsi, msRadioAccessCapability: CAPABILITY },
    ]);
    return { site, phone, named };
  }

  test("one is created, marks the packets, is downloaded in a new cell, changes and ends with its context", async () => {
    const { site, phone, named } = await withFlow();
    site.give(2, { type: "CREATE-BSS-PFC-ACK", ...named, abqp: ALLOWED });
    phone.down();
    expect(phone.frames).toMatchObject([{ pfi: 8 }]);
    phone.cell = CELLS[1];
    await phone.says("");
    for (const pfi of [9, 8]) site.give(3, { type: "DOWNLOAD-BSS-PFC", ...named, pfi });
    await settle();
    expect(site.took("CREATE-BSS-PFC")).toMatchObject([{ ...named, on: 3 }]);
    await phone.says(`0a 4a 30${lv(SLOW)}`);
    expect(site.took("CREATE-BSS-PFC")).toMatchObject([{ ...named, abqp: SLOW }]);
    await phone.says({ type: "DETACH-REQUEST", detachType: "gprs", switchOff: true });
    expect(site.took("DELETE-BSS-PFC")).toMatchObject([{ ...named, on: 3 }]);
  });

  test.each(["CREATE-BSS-PFC-ACK", "MODIFY-BSS-PFC"])(
    "a lower QoS in %s reaches the GGSN and the mobile",
    async (type) => {
      const { site, phone, named } = await withFlow();
      if (type === "MODIFY-BSS-PFC") site.give(2, { type: "CREATE-BSS-PFC-ACK", ...named, abqp: ALLOWED });
      site.give(2, { type, ...named, abqp: SLOW });
      await settle();
      expect([site.ggsn.take(), phone.messages]).toMatchObject([
        [{ qosProfile: { qos: SLOW } }],
        [{ qos: SLOW, pfi: 8 }],
      ]);
      expect(site.took("MODIFY-BSS-PFC-ACK").map(({ abqp }) => abqp)).toEqual(type === "MODIFY-BSS-PFC" ? [SLOW] : []);
    },
  );

  test("a context that is activated anew has its flow again", async () => {
    const { site, phone, named } = await withFlow();
    site.give(2, { type: "CREATE-BSS-PFC-ACK", ...named, abqp: ALLOWED });
    await phone.says(activateRequest());
    expect(site.took("DELETE-BSS-PFC")).toHaveLength(1);
    site.give(2, { type: "DELETE-BSS-PFC-ACK", ...named });
    await settle();
    expect(site.took("CREATE-BSS-PFC")).toMatchObject([named]);
  });

  test("a paging names the flow that it is for", async () => {
    const { site, phone } = await withFlow();
    await vi.advanceTimersByTimeAsync(60_000);
    phone.down();
    await settle();
    expect(site.took("PAGING-PS")).toMatchObject([{ pfi: 8, abqp: ALLOWED }]);
  });
});
