/**
 * The kernel keeps a frozen process's association up, and answers its heartbeats. So a child process shares the socket,
 * and shuts it down when this one has stood still. It ends with its parent.
 */
import { spawn } from "node:child_process";

const TICK = 100;

/** It counts its own ticks, so that a pause of the whole host is not held against the parent. */
const CHILD = `
let silent = 0;
process.stdin.on("data", () => (silent = 0)).on("close", () => process.exit());
setInterval(() => {
  if (++silent !== Number(process.argv[1])) return;
  const socket = new (require("node:net").Socket)({ fd: 3, readable: false, writable: true });
  socket.on("error", () => process.exit()).end(() => process.exit());
}, ${TICK});
`;

/** Returns what ends the watch. `failed` hears why there is none, if the child cannot be started. */
export function startWatchdog(fd: number, limit: number, failed: (error: Error) => void): () => void {
  // Detached, it is spared the signal that stops its parent's process group.
  const child = spawn(process.execPath, ["-e", CHILD, String(Math.ceil(limit / TICK))], {
    stdio: ["pipe", "ignore", "ignore", fd],
    env: { ...process.env, NODE_OPTIONS: "" },
    detached: true,
  });
  const feeding = setInterval(() => child.stdin?.writableLength === 0 && child.stdin.write("."), TICK);
  const end = (): void => {
    clearInterval(feeding);
    child.kill("SIGKILL");
  };
  child.on("error", failed).on("close", end);
  child.stdin?.on("error", end);
  return end;
}
