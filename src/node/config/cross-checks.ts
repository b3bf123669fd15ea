/** The rules that relate one setting to another. */
import { BlockList, isIPv6 } from "node:net";
import { z } from "zod";
import { formatPath, type Path } from "../../admin/schemas/path.js";
import { poolsOf, V_VALUES } from "../../machines/sgsn/vlr-selection.js";
import { POINT_CODE_FORMS, parsePointCode } from "../../protocols/sigtran/point-code.js";
import { MAIN_TOKEN, tokenName, tokenValue } from "./admin.js";
import { peerSchema } from "./peers.js";
import type { Problem } from "./problems.js";
import { digits, endpoint } from "./scalars.js";
import { role } from "./schema.js";
import { MAX_LINKS, sigtranSchema } from "./sigtran.js";

/** Null stands for a value that is there but wrong, which the schema reports. */
function lenient<T>(schema: z.ZodType<T>): z.ZodType<T | null> {
  return schema.nullable().catch(null);
}

const PEER = peerSchema.shape;
const SIGTRAN = sigtranSchema.in.shape;

/** What can be read of a configuration with other faults, so that one run reports them all. */
const readable = z.object({
  role: lenient(role),
  number: lenient(digits),
  admin: lenient(
    z.object({
      listen: lenient(endpoint),
      token: lenient(tokenValue.optional()),
      tokens: lenient(
        z.array(lenient(z.object({ name: lenient(tokenName), token: lenient(tokenValue.optional()) }))).optional(),
      ),
    }),
  ),
  sigtran: lenient(
    z.object({
      variant: lenient(SIGTRAN.variant),
      pointCode: lenient(SIGTRAN.pointCode),
      ssn: lenient(SIGTRAN.ssn),
      globalTitle: lenient(SIGTRAN.globalTitle),
      links: lenient(z.array(z.object({ name: z.string() }))),
    }),
  ),
  peers: lenient(
    z.array(
      lenient(
        z.object({
          number: lenient(PEER.number),
          pointCode: lenient(PEER.pointCode),
          globalTitle: lenient(PEER.globalTitle),
          ssn: lenient(PEER.ssn),
          links: lenient(PEER.links),
          priorities: lenient(PEER.priorities),
          locationAreas: lenient(PEER.locationAreas),
          vValues: lenient(PEER.vValues),
          default: lenient(PEER.default),
          nri: lenient(PEER.nri),
        }),
      ),
    ),
  ),
});
type Readable = z.output<typeof readable>;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

export function isLoopback(host: string): boolean {
  return host.toLowerCase() === "localhost" || LOOPBACK.check(host, isIPv6(host) ? "ipv6" : "ipv4");
}

function* checkToken({ admin }: Readable): Generator<Problem> {
  if (!admin?.listen || admin.token !== undefined || admin.tokens !== undefined) return;
  const { host } = admin.listen;
  if (isLoopback(host)) return;
  yield { path: ["admin", "token"], message: `is required, because admin.listen (${host}) is not a loopback address` };
}

/** Gives a function that notes where each value stands, and objects to one that it has seen before. */
function distinct(rule: string): (value: string, path: Path) => Problem[] {
  const seen = new Map<string, Path>();
  return (value, path) => {
    const first = seen.get(value);
    if (first) return [{ path, message: `repeats ${formatPath(first)}: ${rule}` }];
    seen.set(value, path);
    return [];
  };
}

/** The token alone tells who is calling, and the name alone tells the audit. */
function* checkNamedTokens({ admin }: Readable): Generator<Problem> {
  const claimName = distinct("each token must have its own name");
  const claimValue = distinct("each token must have its own value");
  claimName(MAIN_TOKEN, ["admin", "token"]);
  if (admin?.token) claimValue(admin.token, ["admin", "token"]);
  for (const [index, entry] of (admin?.tokens ?? []).entries()) {
    if (!entry) continue;
    const path = ["admin", "tokens", index];
    if (entry.name) yield* claimName(entry.name, [...path, "name"]);
    if (entry.token) yield* claimValue(entry.token, [...path, "token"]);
    if (entry.token === undefined) yield { path: [...path, "token"], message: "is required, or else tokenFile" };
  }
}

function* checkNumbers({ number, peers }: Readable): Generator<Problem> {
  const claim = distinct("each peer must have its own number");
  for (const [index, peer] of (peers ?? []).entries()) {
    if (!peer?.number) continue;
    const path = ["peers", index, "number"];
    if (peer.number === number) yield { path, message: "is this node's own number: it must be that of the other end" };
    else yield* claim(peer.number, path);
  }
}

/** A sender is known by its address alone, so no two nodes may share one. */
function* checkAddresses({ peers, sigtran }: Readable): Generator<Problem> {
  const claim = distinct("each node must have its own address, or its own ssn");
  function* checkPointCode(text: string | number, ssn: unknown, path: Path, own: boolean): Generator<Problem> {
    if (!sigtran?.variant) return;
    const pointCode = parsePointCode(text, sigtran.variant);
    if (pointCode === undefined) yield { path, message: `must be ${POINT_CODE_FORMS[sigtran.variant]}` };
    else if (own) yield* claim(`point code ${pointCode} ${ssn}`, path);
  }

  if (sigtran?.globalTitle) claim(`title ${sigtran.globalTitle} ${sigtran.ssn}`, ["sigtran", "globalTitle"]);
  if (sigtran && sigtran.pointCode !== null) {
    yield* checkPointCode(sigtran.pointCode, sigtran.ssn, ["sigtran", "pointCode"], true);
  }
  for (const [index, peer] of (peers ?? []).entries()) {
    if (!peer) continue;
    const { pointCode, globalTitle, ssn = sigtran?.ssn } = peer;
    if (globalTitle) yield* claim(`title ${globalTitle} ${ssn}`, ["peers", index, "globalTitle"]);
    // Beside a global title, the point code is an STP's, which many peers may share.
    if (pointCode !== null) {
      yield* checkPointCode(pointCode, ssn, ["peers", index, "pointCode"], globalTitle === undefined);
    }
  }
}

function* checkLinks({ peers, sigtran }: Readable): Generator<Problem> {
  const names = new Set(sigtran?.links?.map((link) => link.name));
  if (names.size === 0 || names.size > MAX_LINKS) return;
  const message = `must name one of sigtran.links: ${[...names].join(", ")}`;
  for (const [index, peer] of (peers ?? []).entries()) {
    for (const [at, name] of (peer?.links ?? []).entries()) {
      if (!names.has(name)) yield { path: ["peers", index, "links", at], message };
    }
    for (const name of Object.keys(peer?.priorities ?? {})) {
      if (!names.has(name)) yield { path: ["peers", index, "priorities", name], message };
    }
  }
}

/** The search for clashes ends here: one wrong range may clash in each of many pools. */
const MAX_CLASHES = 1000;

type Vlr = Pick<NonNullable<NonNullable<Readable["peers"]>[number]>, "vValues" | "default" | "nri"> & {
  readonly index: number;
};

function* clashesIn(pool: readonly Vlr[], owners: (Path | undefined)[]): Generator<Problem> {
  const claimDefault = distinct("a pool has one default VLR");
  owners.fill(undefined);
  for (const { index, vValues, default: isDefault } of pool) {
    if (isDefault) yield* claimDefault("", ["peers", index, "default"]);
    for (const [at, [first, last]] of (vValues ?? []).entries()) {
      const path = ["peers", index, "vValues", at];
      let rival: Path | undefined;
      for (let v = first; v <= last; v++) {
        rival = owners[v] ?? rival;
        owners[v] ??= path;
      }
      const rule = "VLRs that share a location area must not share a V value";
      if (rival) yield { path, message: `repeats ${formatPath(rival)}: ${rule}` };
    }
  }
  yield* nriClashesIn(pool);
}

function* nriClashesIn(pool: readonly Vlr[]): Generator<Problem> {
  const claim = distinct("VLRs that share a location area must not share an NRI");
  const bits = pool.find(({ nri }) => nri)?.nri?.bits;
  for (const { index, nri } of pool) {
    const path = ["peers", index, "nri"];
    if (!nri) continue;
    if (nri.bits !== bits) yield { path: [...path, "bits"], message: `must be ${bits}, as in the rest of its pool` };
    else yield* nri.values.flatMap((value) => claim(String(value), [...path, "values"])).slice(0, 1);
  }
}

/** Within one pool, a V value or an NRI has one owner, and there is one default. */
function checkPools({ peers, role }: Readable): Problem[] {
  if (role !== "sgsn") return [];
  const vlrs = (peers ?? []).flatMap((peer, index) =>
    peer?.locationAreas ? { ...peer, locationAreas: peer.locationAreas, index } : [],
  );
  // Many areas have the same pool, which is checked once.
  const pools = new Map([...poolsOf(vlrs).values()].map((pool) => [pool.map(({ index }) => index).join(), pool]));
  const problems = new Map<string, Problem>();
  const owners = new Array<Path | undefined>(V_VALUES);
  let clashes = 0;
  for (const pool of pools.values()) {
    for (const problem of clashesIn(pool, owners)) {
      problems.set(formatPath(problem.path), problem);
      if (++clashes === MAX_CLASHES) return [...problems.values()];
    }
  }
  return [...problems.values()];
}

export function crossCheck(input: unknown): Problem[] {
  const { data } = readable.safeParse(input);
  if (!data) return [];
  return [checkToken, checkNamedTokens, checkNumbers, checkAddresses, checkLinks, checkPools].flatMap((check) => [
    ...check(data),
  ]);
}
