/** Reads all that the node holds, in every way that a user can. The ways must agree. */
import type { Instance } from "./lab/instance.js";
import type { Lab } from "./lab/lab.js";
import { described, type Stored } from "./ledger.js";
import { type Random, shuffled } from "./random.js";

const PAGE = 200;
const DIRECT_READS = 12;

async function list(instance: Instance, filter = ""): Promise<Map<string, Stored>> {
  const found = new Map<string, Stored>();
  for (let cursor = ""; cursor !== null; ) {
    const page = await instance.get(`/v1/associations?limit=${PAGE}${filter}${cursor && `&cursor=${cursor}`}`);
    for (const { imsi, state, cell } of page.items) {
      if (found.has(imsi)) throw new Error(`${imsi} is listed twice`);
      found.set(imsi, { state, cell });
    }
    cursor = page.nextCursor;
  }
  return found;
}

function expectSame(listed: Iterable<string>, others: Iterable<string>, source: string): void {
  const [one, other] = [new Set(listed), new Set(others)];
  const [extra, missing] = [[...one].filter((imsi) => !other.has(imsi)), [...other].filter((imsi) => !one.has(imsi))];
  if (missing.length > 0) throw new Error(`the listing lacks ${missing.length} of ${source}, such as ${missing[0]}`);
  if (extra.length > 0) throw new Error(`the listing has ${extra.length} more than ${source}, such as ${extra[0]}`);
}

/** Throws at a disagreement. A timer that fires meanwhile can cause one, so the caller tries again. */
export async function readRecords(lab: Lab, imsis: readonly string[], random: Random): Promise<Map<string, Stored>> {
  const [lister, reader] = shuffled(lab.instances, random);
  const records = await list(lister);
  const inState = (state: string): string[] => [...records.keys()].filter((imsi) => records.get(imsi).state === state);

  const keys = await Promise.all(lab.groups.map(({ primary }) => primary.admin.keys(`${lab.keysOf("??")}00101*`)));
  const stored = keys.flat().map((key) => key.split(":").at(-1));
  expectSame(records.keys(), stored, "Redis's records");

  const { associations: counts } = await reader.get("/v1/status");
  if (!counts) throw new Error(`${reader.name} gives no counts`);
  for (const [state, count] of Object.entries(counts)) {
    const listed = inState(state).length;
    if (count !== listed) throw new Error(`${count} are counted as ${state}, and ${listed} are listed`);
  }
  const [state] = shuffled(Object.keys(counts), random);
  expectSame(inState(state), (await list(reader, `&state=${state}`)).keys(), `those listed by state=${state}`);

  for (let read = 0; read < DIRECT_READS && imsis.length > 0; read++) {
    const imsi = imsis[random(imsis.length)];
    const { status, body } = await reader.request("GET", `/v1/associations/${imsi}`);
    const direct = { 200: described(body), 404: described(undefined) }[status] ?? `status ${status}`;
    const listed = described(records.get(imsi));
    if (direct !== listed) throw new Error(`${imsi} is listed as ${listed}, and read as ${direct}`);
  }
  return records;
}
