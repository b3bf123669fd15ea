/** Two instances of a VLR beside a scripted HLR. */
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { hlrAdapter } from "../../../src/adapters/hlr/adapter.js";
import { HLR_OF_VLR } from "../../../src/adapters/hlr/vlr.js";
import { validateConfig } from "../../../src/node/config/validate.js";
import { IpaFramer } from "../../../src/protocols/gsup/ipa.js";
import { MemoryStore } from "../../../src/store/memory.js";
import { imsiAt, PEER, updateRequest } from "../../support/engine.js";
import { startInstance } from "../../support/instances.js";
import { vlrSettings } from "../../support/node.js";

/** Only `a` reaches the HLR, which has one request at a time. The store's clock is 15 s behind the host's. */
async function startTwo() {
  const asked = [];
  const server = createServer((socket) => {
    const framer = new IpaFramer();
    const write = (hex) => socket.write(Buffer.from(hex, "hex"));
    socket.on("error", () => {}).setNoDelay();
    socket.on("data", (chunk) => {
      for (const frame of framer.push(chunk).map((bytes) => bytes.toString("hex"))) {
        const id = /^.{4}ee0504(0108.{16})/.exec(frame)?.[1];
        if (frame === "0001fe00") write("0001fe01");
        else if (id) asked.push(() => write(`000cee0506${id}`));
      }
    });
    write("0003fe040100");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const gsup = { connect: `127.0.0.1:${server.address().port}`, window: 1, name: "VLR" };
  const settings = validateConfig(await vlrSettings(1, { vlr: { gsup } })).vlr.gsup;
  const store = new MemoryStore(1000);
  const start = async () => {
    const rig = await startInstance(store, { skew: -15_000, settings: { authorize: "gsup" } });
    const hlr = hlrAdapter(HLR_OF_VLR, settings, rig.parts);
    onTestFinished(() => hlr.stop());
    rig.route(PEER);
    return { ...rig, hlr };
  };
  const [a, b] = [await start(), await start()];
  await a.hlr.start();
  await expect.poll(() => b.engine.instances.topic("hlr").others().size).toBe(1);
  return { a, b, asked, accepted: () => a.sentOf("LOCATION-UPDATE-ACCEPT").map(({ imsi }) => imsi) };
}

it("an instance without the HLR has another ask, within a deadline that is not by the host's clock", async () => {
  const { b, asked, accepted } = await startTwo();
  b.deliver(updateRequest(imsiAt(1)));
  await expect.poll(() => asked).toHaveLength(1);
  asked[0]();
  await expect.poll(accepted).toEqual([imsiAt(1)]);
});

it("a question that waits at one instance is not sent once its update has ended at the other", async () => {
  const { a, b, asked, accepted } = await startTwo();
  for (const index of [1, 2, 3]) a.deliver(updateRequest(imsiAt(index)));
  await expect.poll(() => asked).toHaveLength(1);
  b.deliver({ type: "IMSI-DETACH-INDICATION", imsi: imsiAt(2), sgsnNumber: PEER, imsiDetachType: "combined" });
  await expect.poll(() => a.engine.instances.counters.received).toBe(1);
  asked[0]();
  await expect.poll(() => asked).toHaveLength(2);
  asked[1]();
  await expect.poll(accepted).toEqual([imsiAt(1), imsiAt(3)]);
});
