import { expect, it, onTestFinished, vi } from "vitest";
import { gnTap } from "../../../src/adapters/ggsn/tap.js";
import { Tracer } from "../../../src/engine/trace/tracer.js";
import { GGSN, gsnRig, USER } from "../../protocols/gtp/rig.js";
import { bytes, framed } from "../../protocols/gtp/samples.js";

const IMSI = "001010000000001";

it("traces a subscriber's requests, their responses and its packets, and does nothing while off", async () => {
  const { gsn, heard, says, answers } = await gsnRig();
  const tracer = new Tracer();
  onTestFinished(() => tracer.clear());
  const imsiOf = vi.fn(({ teid }, direction) => (teid === (direction === "in" ? 0x22 : 1) ? IMSI : undefined));
  gsn.tap = gnTap(tracer, imsiOf);
  gsn.send(GGSN, 1, bytes("45"));
  expect([heard().length, imsiOf.mock.calls]).toEqual([1, []]);

  const [one, all] = [{ imsi: IMSI }, { peer: "gn" }].map((whom) =>
    tracer.start({ ...whom, maxMessages: 99, duration: 60_000 }),
  );
  gsn.request(GGSN, { type: "CREATE-PDP-CONTEXT-REQUEST", teid: 0, imsi: IMSI, nsapi: 5 }, () => {});
  await answers(heard()[0], "01ca");
  gsn.send(GGSN, 1, bytes("45"));
  for (const teid of [0x22, 0x23]) await says(framed(255, teid, 0, "4546"), { to: USER });
  await says(framed(20, 0x22, 1, "1405"));
  await says("32");

  expect(one.messages.map(({ direction, type }) => `${direction} ${type}`)).toEqual([
    "out CREATE-PDP-CONTEXT-REQUEST",
    "in CREATE-PDP-CONTEXT-RESPONSE",
    "out G-PDU",
    "in G-PDU",
    "in DELETE-PDP-CONTEXT-REQUEST",
    "out DELETE-PDP-CONTEXT-RESPONSE",
  ]);
  expect(one.messages[2]).toMatchObject({ bytes: bytes("30ff00010000000145"), fields: { address: GGSN, octets: 1 } });
  expect(all.messages).toHaveLength(8);
  expect(all.messages.at(-1)).toMatchObject({ interface: "gn", type: "UNKNOWN", fault: { clause: "11.1.2" } });
});
