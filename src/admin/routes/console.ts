/** The console's files. They hold nothing about the network, so they are open: the page asks for the token. */
import { readdir, readFile } from "node:fs/promises";
import { extname } from "node:path";
import type { Scope } from "../scope.js";

const FOLDER = new URL("../console/", import.meta.url);
const TYPES: Readonly<Record<string, string>> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

export async function consoleRoutes({ app }: Scope): Promise<void> {
  for (const name of await readdir(FOLDER)) {
    const type = TYPES[extname(name)];
    if (!type) continue;
    const content = await readFile(new URL(name, FOLDER));
    const headers = {
      "content-type": `${type}; charset=utf-8`,
      "content-security-policy": POLICY,
      "cache-control": "no-cache",
    };
    const url = name === "index.html" ? "/" : `/console/${name}`;
    app.get(url, { config: { needs: "nothing" }, schema: { hide: true } }, (_request, reply) =>
      reply.headers(headers).send(content),
    );
  }
}
