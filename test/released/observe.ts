/** What a built gslink shows of its interface, as lines of text. `root` is the folder of its package.json. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { freePort } from "../support/ports.js";

const mainOf = (root: string) => join(root, "dist/src/cli/main.js");

export async function node(root: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(process.execPath, args, { cwd: root })).stdout;
}

/** Imports by the package's name, so `exports` is what is asked. */
export async function valuesOf(root: string, entry: string): Promise<string[]> {
  const program = `for (const [name, value] of Object.entries(await import("${entry}"))) console.log(name, typeof value)`;
  return (await node(root, "--input-type=module", "--eval", program)).trim().split("\n");
}

export async function commandsOf(root: string): Promise<string[]> {
  const preload = new URL("print-commands.mjs", import.meta.url).href;
  return (await node(root, "--import", preload, mainOf(root))).trim().split("\n");
}

export function settingLines({ SETTINGS, takesVariable, variableOf }): string[] {
  return SETTINGS.map((setting) => {
    const variable = takesVariable(setting) ? variableOf(setting.path) : "";
    const value = setting.default ? `= ${setting.default}` : "";
    return [setting.path.join("."), variable, value].filter(Boolean).join(" ");
  });
}

/** Each operation, each parameter of its query and each field of its body. */
function routesIn({ paths, components }): string[] {
  const fieldsOf = (schema = {}): string[] => {
    if (schema.$ref) return fieldsOf(components.schemas[schema.$ref.split("/").at(-1)]);
    const parts = [schema.anyOf, schema.oneOf, schema.allOf].flatMap((list) => list ?? []);
    return [...Object.keys(schema.properties ?? {}), ...parts.flatMap((part) => fieldsOf(part))];
  };
  return Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, { parameters = [], requestBody }]) => {
      const query = parameters.flatMap((parameter) => (parameter.in === "query" ? `?${parameter.name}` : []));
      const body = fieldsOf(requestBody?.content["application/json"].schema).map((name) => `.${name}`);
      return [method.toUpperCase(), path, ...new Set([...query, ...body])].join(" ");
    }),
  );
}

function metricsIn(text: string): string[] {
  const families = [...text.matchAll(/^# TYPE ((?:gslink|process)_\S+) (\S+)$/gm)];
  // The rest of the process's depend on the platform.
  return families.flatMap(([, name, type]) => (/^gslink|^process_(cpu|resident)/.test(name) ? `${name} ${type}` : []));
}

/** Runs `gslink serve` in that role, with the adapters that need no kernel SCTP. */
export async function servedBy(root: string, role: string): Promise<{ routes: string[]; metrics: string[] }> {
  const folder = mkdtempSync(join(tmpdir(), "gslink-released-"));
  const file = join(folder, "node.json");
  const listen = "127.0.0.1:0";
  const hlr = { authorize: "gsup", gsup: { connect: `127.0.0.1:${await freePort()}` } };
  const sigtran = { pointCode: 1, links: [{ name: "gs", transport: "tcp", listen }] };
  const common = { role, number: "9991", admin: { listen, allowRaw: true }, peers: [{ number: "9992", pointCode: 2 }] };
  writeFileSync(file, JSON.stringify({ ...common, sigtran, vlr: hlr, sgsn: { ...hlr, gb: { listen } } }));
  const child = spawn(process.execPath, [mainOf(root), "serve", "-c", file], { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  try {
    for await (const line of createInterface(child.stdout)) {
      const { msg, admin } = JSON.parse(line);
      if (msg !== "started") continue;
      const routes = routesIn(await (await fetch(`${admin}/openapi.json`)).json());
      for (const path of ["/", "/docs", "/openapi.json"])
        if ((await fetch(admin + path)).ok) routes.push(`GET ${path}`);
      return { routes, metrics: metricsIn(await (await fetch(`${admin}/metrics`)).text()) };
    }
    throw new Error(`the ${role} did not start`);
  } finally {
    child.kill("SIGKILL");
    await exited;
    rmSync(folder, { recursive: true });
  }
}
