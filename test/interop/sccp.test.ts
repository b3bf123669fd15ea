/** What our SCCP sends, as tshark reads it. */
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { SAMPLES } from "../protocols/bssap/samples.js";
import { xudt } from "../protocols/sigtran/sccp/messages.js";
import { sccpRig, sccpSettings } from "../protocols/sigtran/sccp/rig.js";
import { hex, m3ua as message, tlv, udt, uint } from "../support/peer.js";
import { dissect, m3ua } from "../support/tshark.js";

const CLEAN = { "_ws.expert": [], "_ws.malformed": [], "bssap.extraneous_data": [] };
const ALERT = SAMPLES.find(({ type }) => type === "ALERT-REQUEST").bytes;
const ODD = "99900000001";
const EVEN = "491720000002";

/** Each message shows the expected fields, read as numbers unless given as text, and no complaint. */
async function expectRead(variant: string, sent: { dpc: number; bytes: Buffer }[], expected: object[]) {
  const packets = sent.map(({ dpc, bytes }) =>
    m3ua(message("DATA", tlv(0x210, uint(186), uint(dpc), "03020000", bytes))),
  );
  const fields = [...Object.keys(CLEAN), ...expected.flatMap(Object.keys)];
  const frames = await dissect(packets, fields, [
    "-o",
    `mtp3.standard:${variant === "china" ? "Chinese ITU" : variant}`,
  ]);
  for (const frame of frames) expect(frame).toMatchObject(CLEAN);
  const read = frames.map((frame, index) =>
    Object.fromEntries(
      Object.entries(expected[index] ?? {}).map(([name, value]) => {
        const [text] = frame[name];
        return [name, typeof value === "number" ? Number(text) : text];
      }),
    ),
  );
  expect(read).toEqual(expected);
}

describe.each([
  { variant: "itu", indicators: [1, 2, 3, 4], ssn: "42", high: "00", pc: "sccpmg.pc" },
  { variant: "ansi", indicators: [1, 2], ssn: "c1", high: "0000", pc: "sccpmg.member" },
  { variant: "china", indicators: [1, 2, 3, 4], ssn: "42", high: "0000", pc: "sccpmg.member" },
  { variant: "japan", indicators: [1, 2, 3, 4], ssn: "42", high: "00", pc: "sccpmg.pc" },
])("$variant", ({ variant, indicators, ssn, high, pc }) => {
  test("BSSAP+ on every global title format, odd and even", async () => {
    const sent = indicators.flatMap((indicator) => {
      const settings = sccpSettings({ variant, globalTitle: EVEN, globalTitleFormat: { indicator } });
      const rig = sccpRig(settings, [{ id: "far", pointCode: 185, globalTitle: ODD }]);
      rig.sccp.send("far", ALERT, 0);
      return rig.sent;
    });
    const expected = indicators.map((indicator) => ({
      "sccp.called.gti": indicator,
      "sccp.called.ri": 0,
      "sccp.called.ssn": 98,
      // Indicator 2 cannot mark a filler.
      "sccp.called.digits": indicator === 2 ? `${ODD}0` : ODD,
      "sccp.calling.digits": EVEN,
      "e212.imsi": "001010123456789",
    }));
    await expectRead(variant, sent, expected);
  });

  test("a tunnel's longest payload, in segments that it joins", async () => {
    const settings = sccpSettings({ variant, globalTitle: EVEN });
    const { sccp, sent } = sccpRig(settings, [{ id: "far", pointCode: 185, globalTitle: ODD }]);
    // TS 29.018 17.1.4: IMSI, VLR number, and 220 octets of payload after the control octet.
    const tunnel = hex("07  01 08 0910101032547698  02 07 91990900 0000f1  1c dd 08", Buffer.alloc(220, 0xab));
    sccp.send("far", tunnel, 0);
    await expectRead(variant, sent, [
      { "sccp.message_type": 0x11, "sccp.class": 1, "sccp.segmentation.first": 1, "sccp.segmentation.remaining": 1 },
      {
        "sccp.segmentation.remaining": 0,
        "sccp.msg.reassembled.length": tunnel.length,
        "e212.imsi": "001010123456789",
      },
    ]);
  });

  test("SSA, SSP and SST", async () => {
    const { sccp, receive, sent } = sccpRig(sccpSettings({ variant, subsystemTestInterval: "100ms" }));
    const scmg = `${ssn} 01`;
    receive(udt(scmg, scmg, `03 62 ba${high} 00`));
    receive(udt(`${ssn} 06`, scmg, "aa", "09 00"));
    receive(udt(scmg, scmg, `02 62 b9${high} 00`));
    await expect.poll(() => sent.length).toBeGreaterThan(2);
    sccp.stop();
    await expectRead(variant, sent.slice(0, 3), [
      { "sccpmg.message_type": 1, "sccpmg.ssn": 98, [pc]: 186 },
      { "sccpmg.message_type": 2, "sccpmg.ssn": 6, [pc]: 186 },
      { "sccpmg.message_type": 3, "sccpmg.ssn": 98, [pc]: 185 },
    ]);
  });

  test("UDTS, XUDTS, LUDTS, CREF, RLC and ERR", async () => {
    vi.useFakeTimers({ toFake: ["performance"] });
    onTestFinished(() => void vi.useRealTimers());
    const { receive, sent } = sccpRig(sccpSettings({ variant }));
    const [them, nobody] = [`${ssn} 62`, `${ssn} 61`];
    receive(udt(nobody, them, ALERT));
    receive(xudt(nobody, them, ALERT, "1004 80 010203 00"));
    receive(hex(`13 80 0f 0700 0800 0900 0000 02 ${nobody} 02 ${them}`, uint(ALERT.length, 1), "00", ALERT));
    receive(`01 010203 02 02 00 02 ${them}`);
    receive("04 010203 040506 00 00");
    receive("02 010203 040506 02 00");
    const returned = { "sccp.return_cause": 4, "sccp.called.ssn": 98, "e212.imsi": "001010123456789" };
    await expectRead(variant, sent, [
      { "sccp.message_type": 0x0a, ...returned },
      { "sccpmg.message_type": 2, "sccpmg.ssn": 97 },
      { "sccp.message_type": 0x12, ...returned, "sccp.hops": 15, "sccp.segmentation.slr": 0x030201 },
      { "sccp.message_type": 0x14, ...returned },
      { "sccp.message_type": 0x03, "sccp.dlr": 0x030201, "sccp.refusal_cause": 6 },
      { "sccp.message_type": 0x05, "sccp.dlr": 0x060504, "sccp.slr": 0x030201 },
      { "sccp.message_type": 0x0f, "sccp.dlr": 0x060504, "sccp.error_cause": 0 },
    ]);
  });
});
