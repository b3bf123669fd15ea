import { describe, expect, it } from "vitest";
import type { BssgpUser } from "../../../../src/protocols/gb/bssgp/service.js";
import { A, B, C, CAPABILITY, IMSI, IMSI_IE, OTHER, on, TLLI } from "../../../support/bssgp.js";
import { ABQP, dataCells, LESS } from "../../../support/bssgp-data.js";

const FLOW = { tlli: TLLI, cell: A[0], pfi: 8, abqp: ABQP, imsi: IMSI, radioAccessCapability: CAPABILITY };
const NAME = `1f84 ${TLLI} 2881 08`;
const create = ({ bvci = 2, tlli = TLLI, abqp = ABQP, pft = "16" } = {}) =>
  on(1, bvci, `51 1f84 ${tlli} ${IMSI_IE} 2881 08 2981 ${pft} 3a8b ${abqp} 1385 ${CAPABILITY}`);
const ack = (abqp = ABQP) => `52 ${NAME} 3a8b ${abqp}`;
const DOWNLOAD = `50 ${NAME}`;
const MODIFY = `54 ${NAME} 3a8b ${LESS}`;
const DELETE = on(1, 2, `56 ${NAME}`);
const DELETE_ACK = `57 ${NAME}`;

function network(bssgp = {}, own: Partial<BssgpUser> = {}) {
  const restrictions: string[] = [];
  const known = (tlli: string, pfi: number) => tlli === TLLI && pfi !== 9;
  const user: Partial<BssgpUser> = {
    packetFlow: async (tlli, pfi) => (known(tlli, pfi) ? { ...FLOW, pfi } : undefined),
    flowRestricted: async (tlli, pfi, abqp) => (known(tlli, pfi) && restrictions.push(abqp) ? abqp : undefined),
    ...own,
  };
  const t = dataCells({ bssgp, user });
  /** What is sent until every timer has run out. */
  function rest() {
    t.advance(60_000);
    return t.take();
  }
  return { ...t, restrictions, rest };
}

function creating(bssgp = {}) {
  const t = network(bssgp);
  t.bssgp.createFlow(FLOW);
  expect(t.take()).toEqual([create()]);
  return t;
}

describe("8a.1 create", () => {
  it("ends with the acknowledgement, and ignores a second", async () => {
    const t = creating();
    for (const pdu of [ack(`${ABQP}00`), ack(LESS)]) expect(await t.later(1, 2, pdu)).toEqual([]);
    expect([t.rest(), t.alarms, t.restrictions, t.bssgp.counters.pfcCreated]).toEqual([[], [], [], 1]);
  });

  it("tells of a profile that the BSS has restricted", async () => {
    const t = creating();
    await t.later(1, 2, ack(LESS));
    expect([t.rest(), t.restrictions]).toEqual([[], [LESS]]);
  });

  it("8a.1.1: repeats at T7 three times, whatever others acknowledge, and then tells O&M", () => {
    const t = creating();
    t.give(1, 3, ack());
    for (const pdu of [ack().replace("2881 08", "2881 09"), ack().replace(TLLI, OTHER), DELETE_ACK]) t.give(1, 2, pdu);
    t.advance(11_999);
    expect([t.sent.map(({ at }) => at), t.alarms]).toEqual([[3000, 6000, 9000], []]);
    expect([t.rest(), t.alarms]).toEqual([[create(), create(), create()], ["gb-pfc-unanswered"]]);
  });

  it("8a.1.1: stops at a NACK", () => {
    const t = creating();
    t.give(1, 2, `53 ${NAME} 0781 0a`);
    expect([t.rest(), t.alarms]).toEqual([[], ["gb-pfc-refused"]]);
  });

  it("8a.1.0a: waits out T7 for a PFC that is queued, without repeating", async () => {
    const [left, served] = [creating(), creating()];
    for (const t of [left, served]) {
      t.advance(2000);
      await t.later(1, 2, `${ack(LESS)} 0781 2d`);
    }
    await served.later(1, 2, `${ack()} 0781 2e`);
    left.advance(1000);
    expect([left.alarms, left.rest()]).toEqual([["gb-pfc-unanswered"], []]);
    expect([served.rest(), served.alarms, served.restrictions]).toEqual([[], [], []]);
  });

  it("modifies by creating again, and takes the earlier answer for no restriction", async () => {
    const t = network();
    for (const abqp of [LESS, ABQP]) t.bssgp.createFlow({ ...FLOW, abqp });
    expect(await t.later(1, 2, ack(LESS))).toEqual([create({ abqp: LESS }), create()]);
    await t.later(1, 2, ack());
    expect([t.rest(), t.restrictions, t.alarms]).toEqual([[], [], []]);
  });

  it.each([
    ["7s", "03"],
    ["62s", "1f"],
    ["64s", "21"],
    ["186m", "5f"],
  ])("11.3.44: codes a PFT of %s as %s", (PFT, pft) => {
    const t = network({ PFT });
    t.bssgp.createFlow(FLOW);
    expect(t.take()).toEqual([create({ pft })]);
  });

  it("does nothing in a cell that lacks the feature, or is unknown", () => {
    const { bssgp, sent } = dataCells({ features: "02" });
    for (const cell of [A[0], "001-01-9-9-9"]) {
      bssgp.createFlow({ ...FLOW, cell });
      bssgp.deleteFlow(TLLI, cell, 8);
    }
    expect(sent).toEqual([]);
  });

  it("11.3.43: raises one alarm for the short form of a profile", () => {
    const t = network();
    t.bssgp.createFlow({ ...FLOW, abqp: "23921f" });
    expect([t.rest(), t.alarms]).toEqual([[], ["gb-bssgp-not-encoded"]]);
  });

  it("starts none past maxPfcProcedures, but still deletes", () => {
    const t = creating({ maxPfcProcedures: 1 });
    t.bssgp.createFlow({ ...FLOW, pfi: 10 });
    t.bssgp.deleteFlow(TLLI, A[0], 11);
    expect([t.take(), t.alarms[0]]).toEqual([[on(1, 2, `56 1f84 ${TLLI} 2881 0b`)], "gb-pfc-table-full"]);
    t.give(1, 2, ack());
    t.bssgp.createFlow(FLOW);
    expect(t.take()).toEqual([create()]);
  });
});

describe("8a.1 download", () => {
  it("is answered in the cell that asks, if that is in the mobile's routing area", async () => {
    const t = network();
    const answers = [];
    for (const bvci of [2, 3, 4]) answers.push(await t.later(1, bvci, DOWNLOAD));
    expect(answers).toEqual([[create()], [create({ bvci: 3 })], []]);
  });

  it("8a.1.1: is not answered for an unknown PFI or TLLI, or while the store is down", async () => {
    const t = network();
    expect(await t.later(1, 2, `50 1f84 ${TLLI} 2881 09`)).toEqual([]);
    expect(await t.later(1, 2, `50 1f84 ${OTHER} 2881 08`)).toEqual([]);
    const down = network({}, { packetFlow: () => Promise.reject(new Error("down")) });
    expect([await down.later(1, 2, DOWNLOAD), down.bssgp.counters.unanswered]).toEqual([[], 1]);
  });
});

describe("8a.2 modify", () => {
  it("answers with the profile now in force, which may be the previous one", async () => {
    const answer = (abqp: string) => [on(1, 2, `55 ${NAME} 2981 16 3a8b ${abqp}`)];
    expect(await network().later(1, 2, MODIFY)).toEqual(answer(LESS));
    expect(await network({}, { flowRestricted: async () => ABQP }).later(1, 2, MODIFY)).toEqual(answer(ABQP));
  });

  it("deletes a context that no PDP context knows", async () => {
    expect(await network({}, { flowRestricted: async () => undefined }).later(1, 2, MODIFY)).toEqual([DELETE]);
  });
});

describe("8a.3 delete", () => {
  it("ends a creation, and lets no download or modification be answered until it is acknowledged", async () => {
    const t = creating();
    t.bssgp.deleteFlow(TLLI, A[0], 8);
    expect(t.take()).toEqual([DELETE]);
    for (const pdu of [DOWNLOAD, MODIFY, ack(LESS)]) expect(await t.later(1, 2, pdu)).toEqual([]);
    t.give(1, 2, DELETE_ACK);
    expect([t.restrictions, await t.later(1, 2, DOWNLOAD)]).toEqual([[], [create()]]);
  });

  it.each([DOWNLOAD, MODIFY])("overtakes the answer to %s that waits for the store", async (pdu) => {
    const t = network();
    t.give(1, 2, pdu);
    t.bssgp.deleteFlow(TLLI, A[0], 8);
    await new Promise(setImmediate);
    expect([t.rest(), t.alarms]).toEqual([[DELETE], []]);
  });

  it("holds a new creation until the acknowledgement, or for T7", () => {
    for (const answered of [true, false]) {
      const t = network();
      t.bssgp.deleteFlow(TLLI, A[0], 8);
      t.bssgp.createFlow(FLOW);
      t.advance(2999);
      expect(t.take()).toEqual([DELETE]);
      if (answered) t.give(1, 2, DELETE_ACK);
      else t.advance(1);
      expect(t.take()).toEqual([create()]);
    }
  });

  it("follows a DELETE-BSS-PFC-REQ", () => {
    const t = creating();
    expect([t.ask(1, 2, `58 ${NAME} 0781 0b`), t.rest()]).toEqual([[DELETE], []]);
  });
});

it.each([0, 1, 2, 3, 7])("11.3.42: never negotiates PFI %d", async (pfi) => {
  const t = network();
  t.bssgp.createFlow({ ...FLOW, pfi });
  t.bssgp.deleteFlow(TLLI, A[0], pfi);
  for (const pdu of [DOWNLOAD, MODIFY, `58 ${NAME} 0781 0b`]) {
    expect(await t.later(1, 2, pdu.replace("2881 08", `2881 0${pfi}`))).toEqual([]);
  }
});

describe("a procedure that is under way", () => {
  it.each([`22 0482 0002 0781 08 0888 ${A[1]}`, "22 0482 0000 0781 08", "20 0482 0002 0781 08"])(
    "ends without an alarm at %s",
    (pdu) => {
      const t = creating();
      t.ask(1, 0, pdu);
      expect([t.rest(), t.alarms]).toEqual([[], []]);
    },
  );

  it("holds up no download after a reset of its cell", async () => {
    const t = network();
    t.bssgp.deleteFlow(TLLI, A[0], 8);
    t.ask(1, 0, `22 0482 0002 0781 08 0888 ${A[1]}`);
    expect(await t.later(1, 2, DOWNLOAD)).toEqual([create()]);
  });

  it.each([TLLI, OTHER])("is repeated under a new TLLI, and may be answered under %s", (tlli) => {
    const t = creating();
    t.bssgp.downlink({ tlli: OTHER, oldTlli: TLLI, cell: A[0], llc: Buffer.alloc(1) });
    t.advance(3000);
    expect(t.ask(1, 2, ack().replace(TLLI, tlli))).toEqual([create({ tlli: OTHER })]);
    expect([t.rest(), t.alarms]).toEqual([[], []]);
  });

  it("8.1: follows the mobile to its new cell, a deletion only if the context does", () => {
    const t = creating();
    t.bssgp.flush(TLLI, A[0], B[0]);
    expect(t.take().slice(1)).toEqual([create({ bvci: 3 })]);
    t.bssgp.deleteFlow(TLLI, B[0], 8);
    t.take();
    t.bssgp.flush(TLLI, B[0], A[0]);
    expect(t.take().slice(1)).toEqual([DELETE]);
    t.bssgp.flush(TLLI, A[0], C[0]);
    expect(t.rest().slice(1)).toEqual([]);
  });

  it("leaves no timer when the entity stops", () => {
    const t = creating();
    t.bssgp.stop();
    expect(t.timers.size).toBe(0);
  });
});
