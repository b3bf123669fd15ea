/** The `store` block: where Redis is, how to log in to it, and what it keeps. */
import { z } from "zod";
import { formatDuration } from "../../admin/schemas/duration.js";
import { serverFault, withPlainHost } from "../../protocols/ip/url.js";
import { DEFAULT_TIMEOUT, type ReplicaSetting } from "../../store/redis/settings.js";
import { duration, filePath, flag, integer, matching, remoteEndpoint, scalar } from "./scalars.js";
import { block, list } from "./shapes.js";

const DAY = 86_400_000;
const MAX_ADDRESSES = 64;
const MAX_REPLICAS = 16;

function readReplicas(text: string): ReplicaSetting | undefined {
  if (text === "auto") return text;
  return /^\d{1,2}$/.test(text) && Number(text) <= MAX_REPLICAS ? Number(text) : undefined;
}

function readRedisUrl(text: string): string | undefined {
  if (!/^rediss?:\/\/([!-~]*@)?[^@]+$/.test(text) || /%(?![\da-f]{2})/i.test(text) || !URL.canParse(text)) return;
  const { hostname, pathname, hash } = new URL(text);
  const valid = hostname !== "" && hash === "" && /^(\/\d*)?$/.test(pathname) && !serverFault(text);
  return valid ? withPlainHost(text) : undefined;
}

const word = matching(/^[!-~]{1,256}$/, "1 to 256 ASCII characters, without spaces");
const password = matching(/^.{1,1024}$/, "1 to 1024 characters on one line").optional();
const file = matching(/^.{1,4096}$/, "the path of a PEM file").optional();
const addresses = list(remoteEndpoint, "host:port addresses", 1, MAX_ADDRESSES);

const sentinel = block({
  name: word.describe("The name under which the Sentinels monitor the primary."),
  nodes: addresses.describe("The Sentinels. Others are learned from them."),
  username: word.optional().describe("The ACL user on the Sentinels."),
  password: password.describe("The password on the Sentinels."),
});

const cluster = block({
  nodes: addresses.describe("Some of the Cluster's nodes. The rest are learned from them."),
});

const tlsFiles = block({
  ca: file.describe("The authorities to trust, in place of those built into Node."),
  cert: file.describe("The client certificate."),
  key: file.describe("Its private key, unencrypted."),
  serverName: matching(/^[\w.-]{1,253}$/, "a host name")
    .optional()
    .describe("The name that every server's certificate must bear, if not the address that we connect to."),
});

/** `true` stands for a block of defaults, and `false` for none. */
const tls = z.preprocess((input: boolean | z.input<typeof tlsFiles>) => {
  const { data: wanted } = flag.safeParse(input);
  return wanted === undefined ? input : wanted ? {} : undefined;
}, tlsFiles.optional());

export const storeSchema = block({
  url: scalar(
    "redis://[user:password@]host[:port][/db] or rediss://…, the password percent-encoded",
    readRedisUrl,
    serverFault,
  )
    .optional()
    .describe("One Redis server. Without it, sentinel or cluster, state is kept in memory and lost at exit."),
  sentinel: sentinel.optional().describe("A primary found through Redis Sentinel."),
  cluster: cluster.optional().describe("A Redis Cluster."),
  username: word.optional().describe("The ACL user on the servers that hold the data."),
  password: password.describe("The password on the servers that hold the data."),
  passwordFile: filePath.optional().describe("A file that holds the password, in place of password."),
  tls: tls.optional().describe("TLS to every server and Sentinel: true, or a block."),
  timeout: duration(100, 60_000)
    .prefault(formatDuration(DEFAULT_TIMEOUT))
    .describe("How long a connection or an answer may take before Redis counts as down, and a commit's deadline."),
  replicas: scalar<ReplicaSetting, ReplicaSetting>(`auto, or a whole number from 0 to ${MAX_REPLICAS}`, readReplicas)
    .prefault("auto")
    .describe("How many replicas must have a commit before it is acknowledged. auto is all that keep up."),
  // A brace would become the hash tag of every key, and a wildcard would widen scans.
  prefix: matching(/^[\w.:-]{1,64}$/, "1 to 64 letters, digits, dots, colons, hyphens or underscores")
    .prefault("gs")
    .describe("Begins every key. Different nodes of one role that share a Redis need different prefixes."),
  maxEvents: integer(100, 10_000_000)
    .prefault(100_000)
    .describe("About how many events are kept for readers that resume."),
  retention: duration(1000, 365 * DAY)
    .prefault("7d")
    .describe("How long a subscriber in Gs-NULL with no timer running is kept."),
}).superRefine((store, context) => {
  const refuse = (path: string, message: string): void =>
    context.addIssue({ code: "custom", path: path.split("."), message });
  const [topology, ...others] = (["url", "sentinel", "cluster"] as const).filter((key) => store[key] !== undefined);
  for (const key of others) refuse(key, `cannot stand beside store.${topology}: give one of url, sentinel and cluster`);
  for (const key of ["username", "password", "tls"] as const) {
    if (store[key] === undefined) continue;
    if (!topology) refuse(key, "needs one of store.url, store.sentinel and store.cluster");
    else if (key !== "tls" && store.url?.includes("@")) refuse(key, "cannot stand beside credentials in store.url");
  }
  if (store.username && !store.password) refuse("password", "is required with a username");
  if (store.sentinel?.username && !store.sentinel.password) refuse("sentinel.password", "is required with a username");
  if (store.tls?.cert && !store.tls.key) refuse("tls.key", "is required with a cert");
  if (store.tls?.key && !store.tls.cert) refuse("tls.cert", "is required with a key");
});
