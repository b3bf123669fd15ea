/** A whole stack listening on loopback. After any messages it still answers BEAT, or has closed the association. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { pino } from "pino";
import { sigtranSchema } from "../../../src/node/config/sigtran.js";
import { decodeM3ua } from "../../../src/protocols/sigtran/m3ua/codec.js";
import { Sigtran } from "../../../src/protocols/sigtran/stack.js";
import { M3uaFramer } from "../../../src/protocols/sigtran/transport/m3ua-framer.js";
import { hex, m3ua, tlv, uint } from "../../support/peer.js";
import { freePort } from "../../support/ports.js";
import type { Target } from "../target.js";
import { M3UA_SEEDS, withTrueLength } from "./m3ua-codec.js";

const RESTART = hex(m3ua("ASPDN"), m3ua("ASPUP"), m3ua("ASPAC", tlv(0x06, "00000014")));
const RESTART_ANSWERS = 3;

let node: { stack: Sigtran; port: number } | undefined;
let socket: Socket | undefined;
let receive: (message: Buffer | undefined) => void = () => {};
let beats = 0;
const thrown: string[] = [];

async function start() {
  const port = await freePort();
  const links = [{ name: "fuzz", transport: "tcp", listen: `127.0.0.1:${port}`, routingContext: 20 }];
  // The stack logs what it catches.
  const log = pino({ level: "warn" }, { write: (line) => line.includes('"stack":') && thrown.push(line) });
  const stack = new Sigtran(sigtranSchema.parse({ pointCode: 186, links }), [{ id: "peer", pointCode: 185 }], log);
  await stack.start({
    unitdata: (data, origin) => stack.send("peer", data, 0, origin),
    notice() {},
    reachability() {},
    alarm() {},
  });
  return { stack, port };
}

async function open(port: number): Promise<Socket> {
  const opened = connect(port, "127.0.0.1").setNoDelay();
  const framer = new M3uaFramer((message) => receive(message));
  opened.on("data", (chunk) => framer.push(chunk));
  // A reset is followed by "close".
  opened.on("error", () => {}).on("close", () => receive(undefined));
  await once(opened, "connect");
  return opened;
}

/** The input as a run of messages. What is left once a length is wrong becomes the last one. */
function framed(input: Buffer): Buffer {
  let whole = 0;
  new M3uaFramer((message) => (whole += message.length)).push(input);
  return whole === input.length ? input : hex(input.subarray(0, whole), withTrueLength(input.subarray(whole)));
}

export const m3uaAssociation: Target = {
  name: "m3ua-association",
  seeds: M3UA_SEEDS,
  async run(input) {
    node ??= await start();
    if (socket === undefined || socket.destroyed) socket = await open(node.port);
    const beat = tlv(0x09, "6675", uint(++beats, 6));
    const answers: Buffer[] = [];
    const answered = await new Promise((resolve) => {
      receive = (message) => {
        if (message === undefined || message.equals(m3ua("BEAT ACK", beat))) resolve(message !== undefined);
        else answers.push(message);
      };
      socket?.write(hex(RESTART, framed(input), m3ua("BEAT", beat)));
    });
    assert.deepEqual(thrown.splice(0), [], "the stack caught an exception");
    const kinds = answers.slice(RESTART_ANSWERS).map((bytes) => {
      const answer = decodeM3ua(bytes);
      assert(typeof answer !== "string", `our own message is refused: ${answer}`);
      return answer.type === "ERR" ? answer.errorCode : answer.type;
    });
    return `${answered} ${[...new Set(kinds)].sort()}`;
  },
  async close() {
    socket?.destroy();
    await node?.stack.stop();
    node = undefined;
  },
};
