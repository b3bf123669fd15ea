import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { hlrAdapter } from "../../src/adapters/hlr/adapter.js";
import { HLR_OF_SGSN } from "../../src/adapters/hlr/sgsn.js";
import { validateConfig } from "../../src/node/config/validate.js";
import { gsupSettings } from "../../src/node/neighbours.js";
import { attachRequest, RANDOM_TLLI, startMobiles } from "../adapters/bss/mobiles-rig.js";
import { imsiAt } from "../support/engine.js";
import { sgsnSettings } from "../support/node.js";
import { MILENAGE as milenage, OsmoHlr, res } from "./support/osmo-hlr.js";

const [KNOWN, BARRED, UNKNOWN, DELETED] = [1, 2, 3, 4].map(imsiAt);
let hlr;

beforeAll(async () => {
  hlr = await new OsmoHlr([
    { imsi: KNOWN, milenage },
    { imsi: DELETED, milenage },
    { imsi: BARRED, milenage, ps: false },
  ]).start();
});
afterAll(() => hlr?.remove());

async function start() {
  const config = validateConfig(await sgsnSettings(1, { sgsn: { gsup: { connect: hlr.address } } }));
  const rig = await startMobiles({ settings: { gmm: { authorize: "gsup", timers: config.sgsn.gmm } } });
  const link = hlrAdapter(HLR_OF_SGSN, gsupSettings(config), rig.parts);
  onTestFinished(() => link.stop());
  await link.start();
  await expect.poll(() => link.links()[0].state).toBe("active");
  const authenticate = async (imsi, answer = res) => {
    rig.send(RANDOM_TLLI, attachRequest(imsi));
    const { rand, reference } = await rig.next();
    rig.send(RANDOM_TLLI, { type: "AUTHENTICATION-AND-CIPHERING-RESPONSE", reference, response: answer(rand) });
    return rig.next();
  };
  return { ...rig, authenticate };
}

it("admits a mobile that knows its key, and registers it at osmo-hlr", async () => {
  const { authenticate } = await start();
  expect(await authenticate(KNOWN)).toMatchObject({ type: "ATTACH-ACCEPT" });
  expect(await hlr.vty(`show subscriber imsi ${KNOWN}`)).toMatch(/SGSN number: SGSN-99900000002/);
});

it("rejects the next attach of a subscriber who was deleted in the HLR", async () => {
  const { authenticate, send, next } = await start();
  const { ptmsi } = await authenticate(DELETED);
  send(ptmsi, { type: "ATTACH-COMPLETE" });
  await hlr.vty(`subscriber imsi ${DELETED} delete`);
  send(ptmsi, attachRequest(ptmsi));
  expect(await next()).toMatchObject({ type: "ATTACH-REJECT", cause: 2 });
});

it("rejects a wrong response, a barred subscriber and an unknown one, and keeps no record of them", async () => {
  const { authenticate, send, next, engine } = await start();
  expect(await authenticate(KNOWN, () => "00000000")).toMatchObject({ type: "AUTHENTICATION-AND-CIPHERING-REJECT" });
  expect(await authenticate(BARRED)).toMatchObject({ type: "ATTACH-REJECT", cause: 7 });
  send(RANDOM_TLLI, attachRequest(UNKNOWN));
  expect(await next()).toMatchObject({ type: "ATTACH-REJECT", cause: 2 });
  expect(await engine.counts()).toEqual({});
});
