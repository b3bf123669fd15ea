/** A log whose output fails or stalls. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Writable } from "node:stream";
import { describe, expect, it, onTestFinished } from "vitest";
import { binOf, root } from "../../scripts/project.mjs";
import { startNode } from "../../src/node/index.js";
import { createLog } from "../../src/node/log.js";
import { MAX_BACKLOG } from "../../src/node/log-output/losses.js";
import { outputTo } from "../../src/node/log-output/open.js";
import { AdminClient } from "../support/admin-client.js";
import { vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";

const { O_RDONLY, O_NONBLOCK } = fs.constants;

function scratch(name) {
  const dir = fs.mkdtempSync(join(tmpdir(), "gslink-log-"));
  onTestFinished(() => fs.rmSync(dir, { recursive: true }));
  return join(dir, name);
}

function run(command, args, output, errors = output) {
  const child = spawn(command, args, { stdio: ["ignore", output, errors, "ipc"] });
  if (typeof output === "number") fs.closeSync(output);
  onTestFinished(() => void child.kill("SIGKILL"));
  return Object.assign(child, { ended: once(child, "exit").then(([code]) => code) });
}

/** Its reader is open, and reads nothing until `read`. */
function fifo() {
  const path = scratch("fifo");
  execFileSync("mkfifo", [path]);
  const pipe = { path, text: "", reader: fs.openSync(path, O_RDONLY | O_NONBLOCK), writer: fs.openSync(path, "w") };
  const read = () => {
    const socket = new Socket({ fd: pipe.reader, writable: false }).setEncoding("utf8");
    socket.on("data", (text) => {
      pipe.text += text;
    });
    return once(socket, "end");
  };
  return Object.assign(pipe, { read });
}

/** Logs as many numbered lines as each message asks for, and answers with the number dropped. */
const PROGRAM = `
  import { ftruncateSync } from "node:fs";
  import { createLog } from "${join(root, "dist/src/node/log.js")}";
  import { outputTo } from "${join(root, "dist/src/node/log-output/open.js")}";
  const log = createLog("info");
  let n = 0;
  process.on("message", ({ lines, size = 100, last, empty }) => {
    if (empty) ftruncateSync(1);
    for (let left = lines; left > 0; left--) log.info({ n: n++ }, "\u00e9".repeat(size / 2));
    if (last === "crash") throw new Error("planted");
    process.send(outputTo(process.stdout).losses.total, () => last === "end" && process.disconnect());
  });`;

function logger(output, before = []) {
  const [command, ...args] = [...before, process.execPath, "--input-type=module", "-e", PROGRAM];
  const child = run(command, args, output, "ignore");
  const log = async (lines, more = {}) => {
    child.send({ lines, ...more });
    return (await once(child, "message"))[0];
  };
  return Object.assign(child, { log });
}

const linesIn = (text) => text.split(/(?<=\n)/).map((line) => JSON.parse(line));
const numbersIn = (text) => linesIn(text).map(({ n }) => n);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

describe.runIf(process.platform === "linux")("standard output", () => {
  it.each([1000, 10_000])("keeps 4 MiB for a stalled reader, in whole lines of %i bytes, and goes on", async (size) => {
    const pipe = fifo();
    const child = logger(pipe.writer);
    const lines = Math.ceil((1.2 * MAX_BACKLOG) / (size + 80));
    const dropped = await child.log(lines, { size });
    expect(dropped).toBeGreaterThan(0);
    const closed = pipe.read();
    await expect.poll(() => pipe.text.includes(`"n":${lines - dropped - 1},`)).toBe(true);
    await child.log(1, { last: "end" });
    await closed;
    expect(numbersIn(pipe.text)).toEqual([...upTo(lines - dropped), lines]);
    expect(Buffer.byteLength(pipe.text)).toBeLessThan(MAX_BACKLOG + 70_000);
  });

  it.each(["end", "crash"])("loses nothing to a file or a reader at its %s", async (last) => {
    const [file, pipe] = [scratch("log"), fifo()];
    const children = [logger(fs.openSync(file, "a")), logger(pipe.writer)];
    const closed = pipe.read();
    for (const child of children) child.send({ lines: 3000, last });
    for (const { ended } of children) expect(await ended).toBe(last === "end" ? 0 : 1);
    await closed;
    expect([numbersIn(fs.readFileSync(file, "utf8")), numbersIn(pipe.text)]).toEqual([upTo(3000), upTo(3000)]);
  });

  // A limit on the file's size cuts a write short as a full disk does, and needs no root.
  it.each([
    ["room is made", ({ pid }) => execFileSync("prlimit", [`--pid=${pid}`, "--fsize=unlimited"]), 0],
    // By the logger, between two of its writes. No writer can notice it between its look at the file and its write.
    ["it is emptied", (child) => child.log(0, { empty: true }), undefined],
  ])("leaves no half line in a full file once %s", async (_name, mend, first) => {
    const file = scratch("log");
    const child = logger(fs.openSync(file, "a"), ["prlimit", "--fsize=1001:unlimited"]);
    await child.log(100);
    await expect.poll(() => child.log(0)).toBeGreaterThan(0);
    const dropped = await child.log(0);
    await mend(child);
    await expect.poll(() => fs.readFileSync(file, "utf8").endsWith("\n")).toBe(true);
    await child.log(1, { last: "end" });
    await child.ended;
    expect(numbersIn(fs.readFileSync(file, "utf8"))).toEqual([...upTo(100 - dropped).slice(first ?? -1), 100]);
  });

  it("begins a new line after the half that an earlier process left", async () => {
    const file = scratch("log");
    fs.writeFileSync(file, '{"level":');
    const child = logger(fs.openSync(file, "a"));
    await child.log(1, { last: "end" });
    await child.ended;
    expect(fs.readFileSync(file, "utf8")).toMatch(/^\{"level":\n\{.*"n":0.*\}\n$/);
  });
});

const metricsAt = async (url) => (await fetch(`${url}/metrics`)).text();
const DROPPING = /^gslink_log_lines_dropped_total [1-9]/m;

describe.runIf(process.platform === "linux")("gslink serve", () => {
  async function serve(output) {
    const [file, settings] = [scratch("node.yaml"), await vlrSettings(await freePort())];
    fs.writeFileSync(file, JSON.stringify(settings));
    const child = run(process.execPath, [binOf("gslink"), "serve", "--config", file], output);
    const url = `http://${settings.admin.listen}`;
    await expect.poll(() => metricsAt(url), { timeout: 45_000 }).toContain("gslink_info");
    return { child, url, api: new AdminClient(url) };
  }

  it("serves with its log on a full disk, says so, and stops with 0", async () => {
    const { child, url, api } = await serve(fs.openSync("/dev/full", "w"));
    await expect.poll(() => metricsAt(url)).toMatch(DROPPING);
    expect(await api.list("alarms")).toContainEqual(
      expect.objectContaining({ name: "log-dropping", detail: expect.stringContaining("ENOSPC") }),
    );
    child.kill();
    expect(await child.ended).toBe(0);
  });

  it("stops with 0 while nobody reads its log", async () => {
    const pipe = fifo();
    fs.writeSync(pipe.writer, Buffer.alloc(65_536));
    onTestFinished(() => fs.closeSync(pipe.reader));
    const { child } = await serve(pipe.writer);
    child.kill();
    expect(await child.ended).toBe(0);
  });

  it("outlasts its log's reader, and tells the next what was dropped", async () => {
    const pipe = fifo();
    fs.closeSync(pipe.reader);
    const { child, url, api } = await serve(pipe.writer);
    await expect.poll(() => metricsAt(url)).toMatch(DROPPING);
    pipe.reader = fs.openSync(pipe.path, O_RDONLY | O_NONBLOCK);
    const closed = pipe.read();
    await expect.poll(async () => (await api.list("alarms")).map(({ name }) => name)).not.toContain("log-dropping");
    const dropped = Number(/^gslink_log_lines_dropped_total (\d+)/m.exec(await metricsAt(url))[1]);
    child.kill();
    await closed;
    expect(linesIn(pipe.text)).toContainEqual(
      expect.objectContaining({ dropped, reason: expect.stringMatching(/EPIPE/) }),
    );
    expect(linesIn(pipe.text).at(-1).msg).toBe("stopped");
  });
});

describe("logTo", () => {
  const fail = () => {
    throw new Error("no room");
  };

  it.each([
    ["throws", () => ({ write: fail })],
    ["rejects", () => ({ write: async () => fail() })],
    ["is a stream that fails", () => new Writable({ write: (_line, _encoding, done) => done(new Error("no room")) })],
  ])("that %s costs only the lines", async (_name, logTo) => {
    const node = await startNode(await vlrSettings(await freePort()), { logTo: logTo() });
    onTestFinished(() => node.stop());
    expect(await metricsAt(node.url)).toMatch(DROPPING);
    expect(await new AdminClient(node.url).list("alarms")).toContainEqual(
      expect.objectContaining({ name: "log-dropping", detail: "no room" }),
    );
  });

  it("that stalls is given 4 MiB, and more once it has taken them", () => {
    const taken = [];
    const stream = new Writable({
      write(line, _encoding, done) {
        taken.push(JSON.parse(line).n);
        done();
      },
    });
    const log = createLog("info", stream);
    stream.cork();
    for (const n of upTo(50)) log.info({ n }, "x".repeat(100_000));
    stream.uncork();
    log.info({ n: 50 }, "x".repeat(100_000));
    expect([taken, outputTo(stream).losses.total]).toEqual([[...upTo(41), 50], 9]);
  });
});
