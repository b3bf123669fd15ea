/** A container's health check: exits with 0 if HEALTH_URL answers 200. It loads little, since it runs often. */
import { readFileSync } from "node:fs";
import * as http from "node:http";
import * as https from "node:https";

const { HEALTH_URL: url = "", GSLINK_CERT: cert, GSLINK_KEY: key } = process.env;

function fail(cause: string): never {
  console.error(`HEALTH_URL: ${cause}`);
  process.exit(1);
}

try {
  const identity = cert ? { cert: readFileSync(cert), key: readFileSync(key || cert) } : {};
  // As with a Kubernetes probe, the node's certificate is not verified: no secret is sent, and it names another host.
  const options = { ...identity, rejectUnauthorized: false };
  (url.startsWith("https:") ? https : http)
    .get(url, options, (answer) => {
      if (answer.statusCode === 200) process.exit(0);
      answer
        .once("data", (body) => fail(`${answer.statusCode} ${body}`))
        .once("end", () => fail(`${answer.statusCode}`));
    })
    .on("error", ({ message }) => fail(message));
} catch (error) {
  fail((error as Error).message);
}
