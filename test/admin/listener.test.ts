import { once } from "node:events";
import { connect } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { Listener } from "../../src/admin/listener.js";
import { certify } from "../support/certificates.js";

const { cert, key } = certify("node");
const HOUR = 3_600_000;

async function listening(limits) {
  const faults = [];
  const all = { request: HOUR, handshake: HOUR, idle: HOUR, connections: 100, close: 1, ...limits };
  const listener = new Listener(
    (_request, answer) => answer.end(),
    { cert, key, validFrom: 0, validTo: 0 },
    (fault, details) => faults.push({ fault, ...details }),
    all,
  );
  const { port } = new URL(await listener.listen({ host: "127.0.0.1", port: 0 }));
  onTestFinished(() => listener.close());
  async function caller(octets = []) {
    const socket = connect(Number(port), "127.0.0.1")
      .on("error", () => undefined)
      .resume();
    const closed = new Promise((resolve) => socket.once("close", resolve));
    await once(socket, "connect");
    socket.write(Buffer.from(octets));
    return { closed };
  }
  return { listener, faults, caller };
}

it("hangs up on a caller who stays silent, or leaves its handshake unfinished", async () => {
  const { caller, faults } = await listening({ handshake: 50 });
  await Promise.all([(await caller()).closed, (await caller([22, 3, 1])).closed]);
  expect(faults).toEqual([{ fault: "handshake", address: "127.0.0.1", detail: "ERR_TLS_HANDSHAKE_TIMEOUT" }]);
});

it("counts unfinished handshakes towards the limit of connections, and does not wait for them to close", async () => {
  const { listener, caller, faults } = await listening({ connections: 2 });
  const [silent, begun, third] = [await caller(), await caller([22]), await caller()];
  await third.closed;
  expect(faults).toEqual([{ fault: "connections", address: "127.0.0.1" }]);
  await Promise.all([listener.close(), silent.closed, begun.closed]);
});
