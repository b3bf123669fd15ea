/** TLS and reloading, from the files to the client and the command line. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { connect } from "../../src/admin/client/index.js";
import { clientFor } from "../../src/cli/remote/target.js";
import { loadToServe } from "../../src/node/config/load.js";
import { logFor } from "../../src/node/log.js";
import { startNode } from "../../src/node/node.js";
import { reload } from "../../src/node/reload.js";
import { ANY, settingsOf, started } from "../node/rig.js";
import { certify } from "../support/certificates.js";
import { filesForTest } from "../support/files.js";
import { freePort } from "../support/ports.js";

const IMSI = "001010123456789";
const [authority, otherAuthority] = [certify("authority"), certify("other-authority")];
const [own, operator] = [certify("sgsn.example", authority), certify("operator", authority)];
const ca = authority.cert;
const pemOf = ({ cert, key }) => ({ cert, key });

function clientOf(url, options = {}) {
  const client = connect(url, options);
  onTestFinished(() => client.close());
  return client;
}

async function served(admin, write) {
  const lines = [];
  const rewrite = (block) =>
    write("sgsn.yaml", stringify(settingsOf("sgsn", undefined, { admin: { listen: ANY, ...block } })));
  const file = rewrite(admin);
  const { config } = await loadToServe(file);
  const log = logFor(config, { write: (line) => lines.push(line) });
  const node = await startNode(config, log);
  onTestFinished(node.stop);
  async function reloaded(block = admin) {
    lines.length = 0;
    await reload(rewrite(block), node, log);
    return lines.join("");
  }
  return { url: node.url, file, lines, reloaded };
}

it("serves calls and events over TLS, tells plain HTTP so, and leaves nothing open", async () => {
  const write = filesForTest();
  const tls = { cert: write("cert", own.cert), key: write("key", own.key) };
  const node = await started(settingsOf("sgsn", undefined, { admin: { listen: ANY, tls } }));
  expect(node.url).toMatch(/^https:/);
  const client = clientOf(node.url, { ca });
  const events = client.events({ after: "0-0" });
  await events.opened;
  expect(await client.status()).toMatchObject({ role: "sgsn" });
  await expect(clientOf(node.url).status()).rejects.toThrow("unable to");
  await expect(clientOf(node.url, { ca, serverName: "vlr.example" }).status()).rejects.toThrow("altnames");
  await expect(clientOf(node.url.replace("https", "http")).status()).rejects.toMatchObject({
    status: 400,
    detail: expect.stringContaining("use https://"),
  });
  expect(await clientOf(node.url.replace("https://127.0.0.1", "127.000.000.001"), { ca }).health()).toEqual({
    status: "alive",
  });
  expect(await client.metrics()).toMatch(/^gslink_admin_certificate_expiry_seconds \d{10}$/m);
  expect(() => connect(node.url, { ca: tls.cert })).toThrow("ca must be the content of a PEM file");
  expect(() => connect(node.url, { cert: own.cert, key: operator.key })).toThrow("key values mismatch");
  client.close();
  await node.stopsClean();
});

it("with a ca, admits only its certificates, audits their subject, and drops those of one that is withdrawn", async () => {
  const write = filesForTest();
  const tls = { cert: write("cert", own.cert), key: write("key", own.key), ca: write("ca", ca) };
  const { url, lines, reloaded } = await served({ tls }, write);
  const client = clientOf(url, { ca, ...pemOf(operator) });
  const stranger = clientOf(url, { ca, ...pemOf(certify("stranger", otherAuthority)) });
  await expect(clientOf(url, { ca }).health()).rejects.toThrow("no answer");
  await expect(stranger.health()).rejects.toThrow("no answer");
  await client.update(IMSI, {});
  const logged = (msg) => lines.map((line) => JSON.parse(line)).filter((line) => line.msg === msg);
  expect(logged("audit")).toMatchObject([{ subject: "CN=operator", address: "127.0.0.1" }]);
  expect(logged("a caller was refused")).toMatchObject(
    Array(2).fill({ reason: "client-certificate", address: "127.0.0.1" }),
  );

  const env = { HEALTH_URL: `${url}/healthz`, GSLINK_CERT: write("both", operator.cert + operator.key) };
  const check = (variables) =>
    promisify(execFile)(process.execPath, ["dist/src/cli/health-check.js"], { env: variables });
  await check(env);
  await expect(check({ ...env, HEALTH_URL: `${url}/readyz` })).rejects.toThrow("503");

  expect(await reloaded({ tls: { ...tls, ca: undefined } })).toContain("the old certificates stay");
  await expect(clientOf(url, { ca }).health()).rejects.toThrow("no answer");

  const cut = new Promise((onDisconnect) => void client.events({ type: ["paging"], onDisconnect }).next());
  await client.health();
  write("ca", otherAuthority.cert);
  await reloaded();
  await cut;
  await expect(client.health()).rejects.toThrow("no answer");
  expect(await stranger.health()).toEqual({ status: "alive" });
});

it("a reload takes new contents of the files, and keeps the old ones when they are wrong", async () => {
  const write = filesForTest();
  const [first, second, kept] = ["the-first-long-token", "the-second-long-token", "a-token-that-is-kept"];
  const tls = { cert: write("cert", own.cert), key: write("key", own.key) };
  const tokens = [
    { name: "msc", scope: "command", tokenFile: write("token", `${first}\n`) },
    { name: "prometheus", scope: "read", token: kept },
  ];
  const { url, reloaded } = await served({ tls, tokens }, write);
  const disconnected = [];
  const [revoked, staying] = [first, kept].map((token) =>
    clientOf(url, { ca: [ca, otherAuthority.cert], token }).events({
      type: ["paging"],
      onDisconnect: () => disconnected.push(token),
    }),
  );
  const ending = revoked.next().catch((error) => error);
  void staying.next();
  await Promise.all([revoked.opened, staying.opened]);

  const renewed = certify("sgsn.example", otherAuthority);
  write("token", second);
  write("cert", renewed.cert);
  expect(await reloaded()).toMatch(/sgsn.yaml:\d+: admin.tls.key does not match.*nothing has changed/);
  await clientOf(url, { ca, token: first }).status();

  write("key", renewed.key);
  const log = await reloaded();
  expect(log).toMatch(/"changed":\["msc"\].*certificates reloaded/s);
  expect(log).not.toMatch(/restart|long-token/);
  expect(await ending).toMatchObject({ status: 401 });
  expect(disconnected).toEqual([first]);
  const as = (token?) => clientOf(url, { ca: otherAuthority.cert, token });
  await as(second).update(IMSI, {});
  await expect(clientOf(url, { ca, token: second }).status()).rejects.toThrow("unable to");

  expect(await reloaded({ tls, tokens: [{ ...tokens[0], scope: "read" }], token: "short" })).toContain(
    "admin.token is short",
  );
  await expect(as(second).update(IMSI, {})).rejects.toMatchObject({ status: 403, reason: "forbidden" });

  expect(await reloaded({})).toMatch(/only a restart turns authentication off.*the old certificates stay/s);
  await expect(as().status()).rejects.toMatchObject({ status: 401 });
});

it("the command line finds the certificate and the least token in the node's file, or takes them by flags", async () => {
  const write = filesForTest();
  const named = certify("sgsn.example", authority, { loopback: false });
  const tls = { cert: write("cert", named.cert), key: write("key", named.key), ca: write("ca", ca) };
  const tokens = ["admin", "command", "read"].map((scope) => ({ name: scope, scope, token: `token-to-${scope}` }));
  const { file, url } = await served({ listen: `127.0.0.1:${await freePort()}`, tls, tokens }, write);
  const identity = { cert: write("operator", operator.cert), key: write("operator-key", operator.key) };
  const reader = await clientFor({ config: file, ...identity }, "read");
  await expect(reader.update(IMSI, {})).rejects.toThrow("the token read has the scope read");
  const commander = await clientFor({ config: file, ca: tls.ca, ...identity }, "command");
  await commander.update(IMSI, {});
  const byFlags = await clientFor({ url, ca: tls.ca, ...identity }, "read");
  await expect(byFlags.status()).rejects.toThrow("altnames");
  for (const client of [reader, commander, byFlags]) client.close();
  await expect(clientFor({ url, ca: tls.key }, "read")).rejects.toThrow(/^--ca names a file .* holds no certificate/);
  await expect(clientFor({ url, cert: identity.cert }, "read")).rejects.toThrow("--cert, without --key, names a file");
});
