import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { Redis } from "ioredis";
import { describe, expect, it, onTestFinished } from "vitest";
import { kernelSctpAvailable } from "../../src/protocols/sigtran/transport/index.js";
import { AdminClient } from "../support/admin-client.js";
import { attach, Gslink, gslinkWith, joined, startChild, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";

const CLEAN_EXIT = { code: 0, signal: null };

function during(gslink: Gslink) {
  onTestFinished(async () => void (await gslink.kill("SIGKILL")));
  return gslink;
}

async function takenPort() {
  const port = await freePort();
  const server = createServer();
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return port;
}

it("gslink --version prints the package's version", async () => {
  const gslink = new Gslink("--version");
  expect(await gslink.exited).toEqual(CLEAN_EXIT);
  expect(gslink.stdout).toBe(`${JSON.parse(readFileSync("package.json", "utf8")).version}\n`);
});

describe("gslink check", () => {
  it("exits with 0 for a valid file, and shows the warnings", async () => {
    const gslink = new Gslink("check", "--config", "config/vlr.yaml");
    expect(await gslink.exited).toEqual(CLEAN_EXIT);
    expect(gslink.stdout).toBe("config/vlr.yaml is valid: VLR 99900000001, 1 link, 1 peer\n");
    expect(gslink.stderr).toMatch(/warning: vlr.authorize is accept-all/);
  });
});

it.each(["check", "serve"])(
  "gslink %s exits with 1 for a wrong file, with a line for each problem",
  async (command) => {
    const gslink = gslinkWith(command, "role: msc\nnumber: 12\nsigtran: { pointCode: 1, links: [] }\npeers: []");
    expect((await gslink.exited).code).toBe(1);
    expect(gslink.stderr.replace(/^.*node.yaml:/gm, "").split("\n")).toEqual([
      "1: role must be one of vlr, sgsn",
      "2: number must be an E.164 number of 3 to 15 digits",
      "3: sigtran.links must be a list of 1 to 1024 links",
      "4: peers must be a list of 1 to 1024 peers",
      "",
    ]);
  },
);

describe("gslink serve", () => {
  it("runs the example pair with only the ports changed, warns, and ends at SIGINT or SIGTERM", async () => {
    const ports = { 2905: await freePort(), 8080: await freePort(), 8081: await freePort() };
    const example = (name) =>
      readFileSync(`config/${name}.yaml`, "utf8").replace(/2905|808[01]/g, (port) => ports[port]);
    const [vlr, sgsn] = ["vlr", "sgsn"].map((name) => during(gslinkWith("serve", example(name))));
    const [atVlr, atSgsn] = [8080, 8081].map((port) => new AdminClient(`http://127.0.0.1:${ports[port]}`));
    await Promise.all([vlr, sgsn].map((node) => node.waitForOutput(/"msg":"started"/)));
    await joined({ api: atVlr }, { api: atSgsn });
    await attach(atVlr, atSgsn);

    expect(await Promise.all([vlr.kill("SIGINT"), sgsn.kill("SIGTERM")])).toEqual([CLEAN_EXIT, CLEAN_EXIT]);
    expect(vlr.stdout).toMatch(/"level":"warn".*accept-all/);
    expect(vlr.stdout).toMatch(/"level":"warn".*in memory/);
  });

  it.each([
    ["admin.listen", async (port) => vlrSettings(await freePort(), { admin: { listen: `127.0.0.1:${port}` } })],
    ["link gs", (port) => vlrSettings(port)],
  ])("says in one line that the port of %s is taken, and leaves nothing running", async (name, settingsWith) => {
    const gslink = during(gslinkWith("serve", await settingsWith(await takenPort())));
    expect((await gslink.exited).code).toBe(1);
    expect(gslink.stderr).toMatch(new RegExp(`^gslink: ${name}.*in use.*\n$`));
  });

  it("refuses a store of a newer format, in one line", async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const client = new Redis(redis.url, { protocol: 2 });
    await client.hset("gs:vlr:{00}:node", "format", 999);
    await client.quit();
    const gslink = during(gslinkWith("serve", await vlrSettings(await freePort(), { store: { url: redis.url } })));
    expect((await gslink.exited).code).toBe(1);
    expect(gslink.stderr).toMatch(/^gslink: .*format "999".*run a newer gslink\n$/);
  });

  it("logs neither the token nor the Redis password, even one that Redis refuses", async () => {
    const redis = await startRedis({ args: ["--requirepass", "another"] });
    onTestFinished(() => redis.stop());
    const store = { url: `redis://:hunter2@127.0.0.1:${redis.port}` };
    const node = await startChild(
      await vlrSettings(await freePort(), { store, admin: { token: "hunter2" }, log: { level: "trace" } }),
    );
    during(node.process);
    await node.process.waitForOutput(/WRONGPASS/);
    const answers = [await node.api.request("GET", "/v1/status"), await node.api.request("GET", "/v1/alarms")];
    expect(await node.stop()).toEqual(CLEAN_EXIT);
    expect(node.output() + JSON.stringify(answers)).not.toContain("hunter2");
  });
});

describe("gslink demo", () => {
  it("attaches its subscribers, does what its curl lines promise, and avoids a port that is taken", async () => {
    const [taken, free] = [await takenPort(), await freePort()];
    const demo = during(new Gslink("demo", "--vlr-port", `${taken}`, "--sgsn-port", `${free}`));
    await demo.waitForOutput(/Ctrl-C/);
    expect(demo.stdout).toContain(`http://127.0.0.1:${free}`);
    expect(demo.stdout).not.toContain(`:${taken}`);
    expect(demo.stdout).toContain((await kernelSctpAvailable()) ? "on the kernel's SCTP" : "on SCTP over UDP");

    const [list, page] = [...demo.stdout.matchAll(/^ +curl .*?(http:\S+)/gm)].map(([, url]) => new AdminClient(url));
    const { items } = await list.get("");
    expect(items).toHaveLength(3);
    for (const { imsi, tmsi, state } of items) {
      expect(state).toBe("Gs-ASSOCIATED");
      expect(demo.stdout).toContain(`IMSI ${imsi}  TMSI ${tmsi}`);
    }
    expect((await page.call("POST", "", {})).outcome).toBe("answered");
    expect(await demo.kill("SIGINT")).toEqual(CLEAN_EXIT);
    expect(demo.stderr).toBe("");
  });
});
