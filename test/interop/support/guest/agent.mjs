// Runs in the guest. A connection opens with one line of JSON, which asks for a process or for a port.
import { execFileSync, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { connect, createServer } from "node:net";
import { createInterface } from "node:readline";
import { AGENT_PORT, GUEST_ADDRESS, join, tunnel } from "./link.mjs";

execFileSync("ip", ["-batch", "-"], { input: `address add ${GUEST_ADDRESS}/24 dev eth0\nlink set eth0 up\n` });

/** Reports output and the exit as lines of JSON. Each further line from the test names a signal. */
function run(socket, { argv: [program, ...args], cwd, env }) {
  const report = (event) => socket.write(`${JSON.stringify(event)}\n`);
  const child = spawn(program, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"] });
  child.stdout.setEncoding("utf8").on("data", (stdout) => report({ stdout }));
  child.stderr.setEncoding("utf8").on("data", (stderr) => report({ stderr }));
  child.on("error", (error) => report({ stderr: error.message }));
  child.on("close", (code, signal) => socket.end(`${JSON.stringify({ exit: { code, signal } })}\n`));
  createInterface({ input: socket })
    .on("line", (signal) => child.kill(signal))
    .on("error", () => child.kill("SIGKILL"));
}

function relayUdp(socket, { host, port }) {
  const udp = createSocket("udp4");
  udp.connect(port, host, () => tunnel(socket, udp, (datagram) => udp.send(datagram)));
}

createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
  let head = Buffer.alloc(0);
  socket.on("error", () => socket.destroy());
  socket.on("data", function readRequest(chunk) {
    head = Buffer.concat([head, chunk]);
    const end = head.indexOf("\n");
    if (end < 0) return;
    socket.off("data", readRequest).pause();
    socket.unshift(head.subarray(end + 1));
    const request = JSON.parse(head.toString("utf8", 0, end));
    if (request.argv) run(socket, request);
    else if (request.udp) relayUdp(socket, request);
    else join(socket, connect({ host: request.host, port: request.port, noDelay: true, allowHalfOpen: true }));
  });
}).listen(AGENT_PORT, GUEST_ADDRESS, () => console.log("guest agent is listening"));
