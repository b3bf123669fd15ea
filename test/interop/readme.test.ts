import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PROJECT_ROOT } from "./support/guest.js";
import { sandboxForTest } from "./support/sandbox.js";

const pages = ["README.md", "docs/reference/configuration.md"].map((page) =>
  readFileSync(join(PROJECT_ROOT, page), "utf8"),
);
const lines = [...pages.join("").matchAll(/^```sh\n(.*?)^```/gms)].flatMap(([, block]) =>
  block.replaceAll("\\\n", "").trim().split("\n"),
);

test("every command in the README and the configuration page works, in order, and curl prints what its comment says", async () => {
  const run = await sandboxForTest();
  const variables = [];
  let server;
  for (const line of lines) {
    const [command, comment] = line.split(/ +# /);
    const start = () => run(["sh", "-ec", [...variables, command].join("\n")], PROJECT_ROOT);
    // CI runs that one itself.
    if (command === "npm test") continue;
    if (/^\w+=\S+$/.test(command)) variables.push(command);
    else if (command === "npm start") {
      server = start();
      await server.prints("Press Ctrl-C");
    } else if (command.includes("gslink serve")) {
      await server.stop("SIGINT");
      const health = () => run(["curl", "-fs", "http://127.0.0.1:8080/healthz"]).status;
      expect(await health()).not.toBe(0);
      server = start();
      await expect.poll(health).toBe(0);
    } else {
      const output = await start().succeeds();
      if (command.startsWith("curl")) expect(output, command).toContain(comment);
    }
  }
  expect(lines.filter((line) => line.startsWith("curl")).length).toBeGreaterThan(0);
});
