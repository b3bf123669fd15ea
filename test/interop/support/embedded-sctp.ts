// Runs where the kernel has SCTP: stops an embedded node at several moments, and prints what it has left open at each.
// Forked, it is the other side instead: an M3UA peer, and an MSC that answers nothing.
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { loadTransport } from "../../../src/protocols/sigtran/transport/index.js";
import { Handles } from "../../node/handles.js";
import { anyPort, never, until } from "../../protocols/sigtran/transport/contract.js";

const ANY = "127.0.0.1:0";
const CLOSED = "127.0.0.1:9";
// From the build, and not on the other side: a guest reads files slowly.
const { startNode } = process.send ? {} : await import("gslink/node");
const sctp = await loadTransport("sctp");

function settingsOf(link, more = {}) {
  const sigtran = { pointCode: 1, links: [{ name: "gs", transport: "sctp", ...link }] };
  return {
    role: "vlr",
    number: "9991",
    admin: { listen: ANY },
    sigtran,
    peers: [{ number: "9992", pointCode: 2 }],
    ...more,
  };
}

/** RFC 4666 3.1.2: by class and type, the acknowledgements of ASPUP, ASPDN, ASPAC and ASPIA. */
const ACKS = { "0301": "0304", "0302": "0305", "0401": "0403", "0402": "0404" };

async function otherSide() {
  const { local } = await sctp.listen(anyPort, {}, (connection) => {
    const message = (bytes) => {
      const ack = ACKS[bytes.toString("hex", 2, 4)];
      if (bytes[0] !== 1) process.send("SGs");
      else if (ack) connection.send(Buffer.from(`0100${ack}00000008`, "hex"), 0);
    };
    connection.start({ message, closed() {} });
  });
  process.on("message", async (port) => {
    const connection = await sctp.connect({ ...anyPort, port }, {}, never);
    connection.start({ message: () => process.send("accepted"), closed() {} });
    connection.send(Buffer.from("0100030100000008", "hex"), 0);
  });
  process.once("disconnect", () => process.exit()).send(`127.0.0.1:${local.port}`);
}

/** Async hooks do not see koffi's poll handles, or the sockets under them. */
const native = () => ({
  polls: process.report.getReport().libuv.filter(({ type }) => type === "poll").length,
  descriptors: readdirSync("/proc/self/fd").length,
});

async function stopAt(moment: string, settings, reach = async (_node, _logged) => {}) {
  const [handles, before] = [new Handles(), native()];
  let log = "";
  const node = await handles.run(() => startNode(settings, { logTo: { write: (line) => (log += line) } }));
  await reach(node, (text) => until(() => log.includes(text)));
  await handles.run(node.stop);
  const [open, after] = [handles.open(), native()];
  console.log(
    JSON.stringify({ moment, open, polls: after.polls, descriptors: after.descriptors - before.descriptors }),
  );
  handles.end();
  return node;
}

async function moments() {
  const other = fork(fileURLToPath(import.meta.url));
  const [peer] = await once(other, "message");
  const sgs = (connect) => ({ vlr: { authorize: "sgs", sgs: { connect, reconnect: "60s" } } });
  // libuv opens a spare descriptor with the first server, and standard output opens at its first use.
  console.log();
  await (await startNode(settingsOf({ transport: "tcp", listen: ANY }))).stop();

  const first = await stopAt("listening", settingsOf({ listen: ANY }), async (node) => {
    other.send(Number(node.address("gs").split(":")[1]));
    await once(other, "message");
  });
  await stopAt("listening on that port again", settingsOf({ listen: first.address("gs") }));
  await stopAt("connecting", settingsOf({ connect: peer }, sgs(peer)));
  await stopAt("backing off", settingsOf({ connect: CLOSED }, sgs(CLOSED)), async (_, logged) => {
    await Promise.all([logged("link-down"), logged("msc-unreachable")]);
  });
  await stopAt("connected", settingsOf({ connect: peer }, sgs(peer)), async (_, logged) => {
    await Promise.all([logged("link active"), once(other, "message")]);
  });
  other.disconnect();
}

await (process.send ? otherSide() : moments());
