// The control link between the test and its guest. It carries no signalling, so cutting a path never touches it.
import { createInterface } from "node:readline";

export const HOST_ADDRESS = "203.0.113.1";
export const GUEST_ADDRESS = "203.0.113.2";
export const AGENT_PORT = 7000;

/** Copies bytes both ways until either socket ends. */
export function join(one, other) {
  one.on("error", () => other.destroy()).pipe(other);
  other.on("error", () => one.destroy()).pipe(one);
}

/** Carries a UDP socket's datagrams over a stream, each as a line of base64, until the stream ends. */
export function tunnel(stream, udp, send) {
  // A closed port, or a stream that is backed up, loses the datagram.
  udp.on("error", () => {});
  udp.on("message", (datagram) => stream.writableNeedDrain || stream.write(`${datagram.toString("base64")}\n`));
  createInterface({ input: stream })
    .on("line", (line) => send(Buffer.from(line, "base64")))
    .on("error", () => stream.destroy());
  stream.once("close", () => udp.close());
}
