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

const CONTEXT = tlv(0x06, "00000014");
const REGISTERED = m3ua("REG RSP", tlv(0x208, tlv(0x20a, "00000001"), tlv(0x212, "00000000"), CONTEXT));

/** Our link in each role, and what brings it from any state to the active one. */
const ROLES = {
  responder: { link: { routingContext: [20, 21] }, restart: hex(m3ua("ASPDN"), m3ua("ASPUP"), m3ua("ASPAC", CONTEXT)) },
  asp: {
    link: { role: "asp", register: true },
    restart: hex(m3ua("ASPDN ACK"), m3ua("ASPUP ACK"), REGISTERED, m3ua("ASPAC ACK", CONTEXT)),
  },
};

async function start(link: object, thrown: string[]) {
  const port = await freePort();
  const links = [{ name: "fuzz", transport: "tcp", listen: `127.0.0.1:${port}`, ...link }];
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

async function open(port: number, receive: (message: Buffer | undefined) => void): Promise<Socket> {
  const opened = connect(port, "127.0.0.1").setNoDelay();
  const framer = new M3uaFramer(receive);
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

export function m3uaAssociation(role: keyof typeof ROLES): Target {
  const { link, restart } = ROLES[role];
  const thrown: string[] = [];
  let node: { stack: Sigtran; port: number } | undefined;
  let socket: Socket | undefined;
  let receive: (message: Buffer | undefined) => void = () => {};
  let beats = 0;
  return {
    name: `m3ua-${role}`,
    seeds: M3UA_SEEDS,
    async run(input) {
      node ??= await start(link, thrown);
      if (socket === undefined || socket.destroyed) socket = await open(node.port, (message) => receive(message));
      const [ready, beat] = [++beats, ++beats].map((count) => tlv(0x09, "6675", uint(count, 6)));
      const answers: Buffer[] = [];
      const answered = await new Promise((resolve) => {
        receive = (message) => {
          if (message === undefined || message.equals(m3ua("BEAT ACK", beat))) resolve(message !== undefined);
          else if (message.equals(m3ua("BEAT ACK", ready))) answers.length = 0;
          else answers.push(message);
        };
        socket?.write(hex(restart, m3ua("BEAT", ready), framed(input), m3ua("BEAT", beat)));
      });
      assert.deepEqual(thrown.splice(0), [], "the stack caught an exception");
      // The log is throttled, and the link's last error is not.
      assert(!node.stack.links()[0].lastError?.includes("internal error"), "the stack caught an exception");
      const kinds = answers.map((bytes) => {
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
}
