import { describe, expect, it } from "vitest";
import {
  A,
  B,
  C,
  CAPABILITY,
  D,
  IMSI,
  IMSI_IE,
  inError,
  OTHER,
  on,
  startBssgp,
  TLLI,
  uplink,
} from "../../../support/bssgp.js";

function network(...args: Parameters<typeof startBssgp>) {
  const t = startBssgp(...args);
  t.bss(1, [A, B], { features: "10" });
  t.bss(2, [C], { features: "10" });
  t.bss(3, [D]);
  return t;
}

describe("6 unitdata", () => {
  it("6.2 hands up a frame with its cell, but not an empty one", () => {
    const t = network();
    expect([t.ask(1, 2, uplink(A[1])), t.ask(1, 2, uplink(A[1], "0e80"))]).toEqual([[], []]);
    expect(t.told).toEqual([["uplink", TLLI, A[0], "010203"]]);
  });

  it("6.1 sends what is known of the mobile, with one link selector", () => {
    const t = network();
    const known = { imsi: IMSI, drx: "0a04", radioAccessCapability: CAPABILITY, oldTlli: OTHER };
    t.bssgp.downlink({ tlli: TLLI, cell: A[0], llc: Buffer.of(1, 2), ...known });
    expect(t.sent[0]?.selector).toBe(0xc0000001);
    const elements = `1682 03e8 1385 ${CAPABILITY} 0a82 0a04 ${IMSI_IE} 1f84 ${OTHER} 0083 000000`;
    expect(t.take()).toEqual([on(1, 2, `00 ${TLLI} 000020 ${elements} 0e82 0102`)]);
  });

  it("6.3 sends a capability", () => {
    const t = network();
    expect(t.bssgp.sendCapability(TLLI, A[0], CAPABILITY)).toBe(true);
    expect(t.take()).toEqual([on(1, 2, `02 1f84 ${TLLI} 1385 ${CAPABILITY}`)]);
    expect(t.bssgp.sendCapability(TLLI, "001-01-9-9-9", CAPABILITY)).toBe(false);
  });
});

describe("7.1 paging", () => {
  const cs = { domain: "cs", imsi: IMSI } as const;
  const ps = { domain: "ps", imsi: IMSI, ptmsi: TLLI } as const;
  const paged = (nsei: number, area: string) => on(nsei, 0, `07 ${IMSI_IE} 0a82 0000 ${area}`);
  const nullArea = { nullRoutingAreas: ["001-01-1-255", "001-01-7-255"] };

  it("pages a cell on its BVC, with all that the VLR gave", () => {
    const t = network(nullArea);
    const given = { tmsi: "1a2b3c4d", channelNeeded: "tch-f", emlppPriority: 3, globalCnId: "001-01-5" } as const;
    expect(t.bssgp.page({ ...cs, ...given, tlli: TLLI, drx: "0a04" }, { cell: B[0] })).toBe(1);
    const rest = `1f84 ${TLLI} 0981 02 0b81 03 2084 1a2b3c4d 5385 00f1100005`;
    expect(t.take()).toEqual([on(1, 3, `07 ${IMSI_IE} 0a82 0a04 0482 0003 ${rest}`)]);
  });

  it("pages the routing area once for each NSE, also in place of a blocked cell", () => {
    const t = network();
    t.ask(1, 0, "20 0482 0002 0781 08");
    for (const area of [{ routingArea: "001-01-1-1" }, { cell: A[0] }]) {
      t.bssgp.page(cs, area);
      expect(t.take()).toEqual([paged(1, "1b86 00f110000101")]);
    }
  });

  it("pages an NSE whose cells are not known again, and repeats the reset that it missed", () => {
    const t = network();
    t.bssgp.availability(3, true);
    t.advance(60_000);
    t.take();
    expect(t.bssgp.page(cs, { cell: D[0] })).toBe(1);
    expect(t.take()).toEqual([paged(3, "1b86 00f110000201"), expect.stringMatching(/^3\/0 2204820000/)]);
    t.ask(3, 0, "23 0482 0000");
    t.bssgp.page(cs, { locationAreas: ["001-01-2"] });
    expect(t.take()).toEqual([paged(3, "1085 00f1100002")]);
  });

  it("adds the null routing areas of the location area, for CS only", () => {
    const t = network(nullArea);
    expect(t.bssgp.page(cs, { routingArea: "001-01-1-1" })).toBe(3);
    const inNull = [1, 2].map((nsei) => paged(nsei, "1b86 00f1100001ff"));
    expect(t.take()).toEqual([paged(1, "1b86 00f110000101"), ...inNull]);
    t.bssgp.page(ps, { routingArea: "001-01-1-1" });
    expect(t.take()).toEqual([on(1, 0, `06 ${IMSI_IE} 1b86 00f110000101 1883 000028 2084 ${TLLI}`)]);
  });

  it("pages location areas, and asks every NSE for one that has only a null routing area", () => {
    const t = network(nullArea);
    t.bssgp.page(cs, { locationAreas: ["001-01-1", "001-01-1"] });
    expect(t.take()).toEqual([1, 2].map((nsei) => paged(nsei, "1085 00f1100001")));
    t.bssgp.page(cs, { locationAreas: ["001-01-7"] });
    expect(t.take()).toEqual([1, 2, 3].map((nsei) => paged(nsei, "1b86 00f1100007ff")));
  });

  it("pages everywhere that is available, and counts a paging that goes nowhere", () => {
    const t = network();
    t.bssgp.availability(2, false);
    t.bssgp.page(cs, { locationAreas: [] });
    expect(t.take()).toEqual([1, 3].map((nsei) => paged(nsei, "0281 00")));
    expect([t.bssgp.page(cs, { cell: C[0] }), t.bssgp.counters.pagingNowhere]).toEqual([0, 1]);
  });
});

describe("7.2 to 7.5", () => {
  const mobile = (tlli: string) => `1f84 ${tlli} 1b86 00f110000101`;

  it("suspends with a new reference each time, resumes, and refuses an unknown mobile", async () => {
    const t = network();
    expect(await t.later(1, 0, `0b ${mobile(TLLI)}`)).toEqual([on(1, 0, `0c ${mobile(TLLI)} 1d81 01`)]);
    expect(await t.later(1, 0, `0b ${mobile(TLLI)}`)).toEqual([on(1, 0, `0c ${mobile(TLLI)} 1d81 02`)]);
    expect(await t.later(1, 0, `0e ${mobile(TLLI)} 1d81 02`)).toEqual([on(1, 0, `0f ${mobile(TLLI)}`)]);
    expect(t.told[0]?.[3]).toBe("001-01-1-1");
    expect(t.told.map(([, , suspended]) => suspended)).toEqual([true, true, false]);
    expect(await t.later(1, 0, `0b ${mobile(OTHER)}`)).toEqual([on(1, 0, `0d ${mobile(OTHER)} 0781 04`)]);
    expect(await t.later(1, 0, `0e ${mobile(OTHER)} 1d81 02`)).toEqual([on(1, 0, `10 ${mobile(OTHER)} 0781 04`)]);
  });

  it("stays silent while the store is down", async () => {
    const t = network({}, { suspend: () => Promise.reject(new Error("down")) });
    expect([await t.later(1, 0, `0b ${mobile(TLLI)}`), t.bssgp.counters.unanswered]).toEqual([[], 1]);
  });

  it("bounds the requests that wait for the store", () => {
    const t = network({}, { suspend: () => new Promise(() => {}) });
    for (let count = 0; count < 4100; count++) t.give(1, 0, `0b ${mobile(TLLI)}`);
    expect(t.bssgp.counters.unanswered).toBe(4);
  });

  it("answers RA-CAPABILITY-UPDATE with each of its causes", async () => {
    const t = network();
    const asked = (tlli: string) => `1f84 ${tlli} 1e81 05`;
    const known = `09 ${asked(TLLI)} ${IMSI_IE} 1a81 00 1385 ${CAPABILITY}`;
    expect(await t.later(1, 2, `08 ${asked(TLLI)}`)).toEqual([on(1, 2, known)]);
    expect(await t.later(1, 2, `08 ${asked(OTHER)}`)).toEqual([on(1, 2, `09 ${asked(OTHER)} 1a81 01`)]);
    const bare = network({}, { profile: async () => ({ imsi: IMSI }) });
    expect(await bare.later(1, 2, `08 ${asked(TLLI)}`)).toEqual([on(1, 2, `09 ${asked(TLLI)} 1a81 02`)]);
  });

  it("RADIO-STATUS loses the mobile for every cause but an ordered reselection", () => {
    const t = network();
    for (const cause of ["00", "01", "02", "04", "77"]) t.give(1, 2, `0a 1f84 ${TLLI} 1981 ${cause}`);
    t.give(1, 2, `0a ${IMSI_IE} 1981 00`);
    expect(t.told).toEqual([...Array(4).fill(["lost", { tlli: TLLI }, A[0]]), ["lost", { imsi: IMSI }, A[0]]]);
  });

  it("RADIO-STATUS stops the mobile's waiting frames", () => {
    const t = startBssgp();
    t.bss(1, [A], { open: false });
    t.down(1);
    t.down(1, OTHER);
    t.give(1, 2, `0a 1f84 ${TLLI} 1981 00`);
    expect(t.bssgp.cells()).toMatchObject([{ queued: 1 }]);
  });
});

it("8.5 invokes a trace at the NSE of a cell", () => {
  const t = network();
  expect(t.bssgp.invokeTrace(C[0], { traceType: 1, traceReference: 0x1234, imsi: IMSI })).toBe(true);
  expect(t.take()).toEqual([on(2, 0, "40 2281 01 2182 1234 1188 0910101032547698")]);
});

describe("8c RIM", () => {
  const request = (to: string) => `71 5489 00${to} 5489 00${A[1]} 578c 4b8101 4c8400000001 4f8102`;

  it("relays the bytes as they came, unknown elements included", () => {
    const pdu = `${request(C[1])} f181 00`;
    expect(network().ask(1, 0, pdu)).toEqual([on(2, 0, pdu)]);
  });

  it("8c.3.1.3 answers an unknown destination", () => {
    const pdu = request("00f110 0009 09 0009");
    expect(network().ask(1, 0, pdu)).toEqual([on(1, 0, `41 0781 2a ${inError(pdu)}`)]);
  });

  it("8c.3.1.4 discards what is for a BSS without RIM", () => {
    const t = network();
    expect([t.ask(1, 0, request(D[1])), t.bssgp.counters.rimDiscarded]).toEqual([[], 1]);
  });
});
