/** No container engine is used: the Dockerfile's steps and the compose file's commands run as plain processes. */
import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test, vi } from "vitest";
import { parse } from "yaml";
import { PROJECT_ROOT } from "./support/guest.js";
import { chore, folderForTest, sandboxForTest, shell } from "./support/sandbox.js";

// Installing and compiling take minutes on a loaded machine.
vi.setConfig({ testTimeout: 600_000 });

const read = (file) => readFileSync(join(PROJECT_ROOT, file), "utf8");
const { services } = parse(read("docker-compose.yml"), { merge: true });

/** Follows the Dockerfile, with a folder as each stage's /app. */
async function buildImage() {
  const admitted = read(".dockerignore").split("\n");
  const stages = {};
  const image = { app: "", env: {}, USER: "", ENTRYPOINT: [], HEALTHCHECK: [] };
  for (const [, instruction, rest] of read("Dockerfile")
    .replaceAll("\\\n", "")
    .matchAll(/^([A-Z]+) (.*)/gm)) {
    const words = rest.split(" ");
    if (instruction === "FROM") stages[words[2]] = image.app = folderForTest();
    else if (instruction === "WORKDIR") expect(rest).toBe("/app");
    else if (instruction === "RUN") await chore(rest, image.app);
    else if (instruction === "ENV") image.env[rest.split("=")[0]] = rest.split("=")[1];
    else if (instruction === "COPY") {
      const stage = words[0].startsWith("--from=") && stages[words.shift().slice("--from=".length)];
      const target = words.pop();
      for (const source of words) {
        if (!stage) expect(admitted).toContain(`!${source}`);
        const from = stage ? source.replace("/app", stage) : join(PROJECT_ROOT, source);
        const to = join(image.app, target, target.endsWith("/") ? basename(source) : "");
        cpSync(from, to, { recursive: true, verbatimSymlinks: true });
      }
    } else image[instruction] = rest.includes("[") ? JSON.parse(rest.slice(rest.indexOf("["))) : rest;
  }
  return image;
}

test("ports are published on loopback only", () => {
  const ports = Object.values(services).flatMap(({ ports = [] }) => ports);
  expect(ports).toEqual(["127.0.0.1:8080:8080", "127.0.0.1:8081:8081"]);
});

test("the services come up, keep a subscriber through a crash of all three, and take the load profile", async () => {
  const image = await buildImage();
  const run = await sandboxForTest(Object.keys(services));
  const volumes = folderForTest();
  const [source, mountPoint] = services.vlr.volumes[0].split(":");
  cpSync(join(PROJECT_ROOT, source), join(volumes, "config"), { recursive: true });
  mkdirSync(join(volumes, "redis"));
  const [uid, gid] = image.USER.split(":");
  expect(Number(uid)).toBeGreaterThan(0);

  const inImage = (name, command) => {
    const given = Object.entries(services[name].environment ?? {});
    const env = Object.fromEntries(given.map(([key, value]) => [key, value.replace(/\$\{\w+:-(.*)\}/, "$1")]));
    const words = command.map((word) => word.replace(/^\/app/, image.app).replace(mountPoint, `${volumes}/config`));
    const user = ["setpriv", `--reuid=${uid}`, `--regid=${gid}`, "--clear-groups", "--no-new-privs"];
    return run([...user, ...words], image.app, { ...image.env, ...env });
  };
  const start = (name) => inImage(name, [...image.ENTRYPOINT, ...services[name].command]);
  const up = async () => {
    const started = [run(services.redis.command, join(volumes, "redis"))];
    await expect.poll(() => run(["sh", "-c", services.redis.healthcheck.test[1]]).status).toBe(0);
    for (const name of ["vlr", "sgsn"]) {
      expect(await inImage(name, image.HEALTHCHECK).status).toBe(1);
      const node = start(name);
      started.push(node);
      const health = async () => (await inImage(name, image.HEALTHCHECK).status) === 0 || node.output;
      await expect.poll(health).toBe(true);
    }
    return started;
  };
  const rest = async (port, path, ...flags) => {
    const headers = ["-H", "Authorization: Bearer laboratory", "-H", "Content-Type: application/json"];
    return JSON.parse(await run(["curl", "-sS", ...headers, ...flags, `127.0.0.1:${port}/v1/${path}`]).succeeds());
  };

  // Kernel SCTP needs this native module, which is installed without its script.
  await inImage("vlr", ["node", "-e", "require('koffi').load('libc.so.6')"]).succeeds();
  const first = await up();
  for (const port of [8080, 8081]) {
    await expect.poll(async () => (await rest(port, "peers")).items[0].reset).toBe("acknowledged");
  }
  const mobile = "associations/001019999999999";
  const attach = '{"type":"imsi-attach","cell":"001-01-4660-86-43981"}';
  expect((await rest(8081, `${mobile}/location-update`, "-d", attach)).outcome).toBe("accepted");

  await Promise.all(first.map((service) => service.stop("SIGKILL")));
  const [, ...nodes] = await up();
  for (const port of [8080, 8081]) expect((await rest(port, mobile)).state).toBe("Gs-ASSOCIATED");

  await start("load").succeeds();
  expect((await rest(8080, "associations?peer=99900000003")).items.length).toBeGreaterThan(0);
  expect((await rest(8080, mobile)).state).toBe("Gs-ASSOCIATED");
  for (const node of nodes) expect(await node.stop("SIGTERM")).toBe(0);
});

test("systemd finds no fault in the unit", async () => {
  expect(await shell("systemd-analyze verify deploy/gslink.service 2>&1", PROJECT_ROOT)).not.toContain(
    "gslink.service",
  );
});
