// @ts-check
// The MSC behind a VLR with `vlr.authorize: api`: node examples/msc.mjs [URL]. See docs/guides/api-mode.md.
// Type "page IMSI" for an incoming call, and "answer IMSI" for the mobile's response on the A interface.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as delay } from "node:timers/promises";
import { connect, GslinkError } from "gslink/client";

/** @param {string | undefined} file */
const pem = (file) => (file ? readFileSync(file) : undefined);

const vlr = connect(process.argv[2] ?? "http://127.0.0.1:8080", {
  token: process.env.GSLINK_TOKEN ?? process.env.GSLINK_ADMIN_TOKEN, // it needs the scope command
  ca: pem(process.env.GSLINK_CA),
  cert: pem(process.env.GSLINK_CERT),
  key: pem(process.env.GSLINK_KEY),
  timeout: 45_000,
});

/** Subscribers that Gs has registered. */
const registered = new Set();

/** Your HLR dialogue goes here. Cause 11 is "PLMN not allowed" (TS 24.008 10.5.3.6). @param {string} imsi */
function decide(imsi) {
  return imsi.startsWith("00101") ? { accept: true } : { accept: false, cause: 11 };
}

/** Without the events that led here, only the associations tell how things stand. */
async function readAfresh() {
  registered.clear();
  for await (const { imsi } of vlr.associations({ state: "Gs-ASSOCIATED", limit: 1000 })) registered.add(imsi);
  console.log(`read afresh: ${registered.size} registered`);
}

/** @param {import("gslink/client").StreamEvent} event */
async function handle(event) {
  if (event.type === "location-update-requested") {
    // With the updateId, a late or repeated decision is refused instead of being taken for a newer update's.
    const { imsi, updateId } = event;
    await vlr.command(imsi, "location-update-decision", { ...decide(imsi), updateId }).catch((error) => {
      if ((error.status ?? 500) >= 500) throw error;
      console.log(`decision for ${imsi} refused: ${error.detail}`);
    });
  }
  const { type, imsi } = event;
  if (type === "location-update-accepted") registered.add(imsi);
  if (["location-update-rejected", "detached", "implicitly-detached", "page-rejected", "forgotten"].includes(type)) {
    registered.delete(imsi);
  }
  if (imsi) console.log(`${type} ${imsi} (${registered.size} registered)`);
  if (["events-missed", "peer-reset", "reset-started"].includes(type)) await readAfresh();
}

/** Repeats work until the node has served it. Later events wait their turn. @param {() => Promise<void>} work */
async function persist(work) {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof GslinkError)) throw error;
      console.log(`disconnected: ${error.detail}`);
      await delay(500);
    }
  }
}

createInterface({ input: process.stdin }).on("line", async (line) => {
  const [, verb, imsi] = /^(page|answer) (\d{6,15})$/.exec(line.trim()) ?? [];
  if (!imsi) return console.log('type "page IMSI" or "answer IMSI"');
  // A page's outcome comes as an event, so a broken connection cannot lose it.
  const sent =
    verb === "page"
      ? vlr.command(imsi, "page", {}, { wait: false })
      : vlr.command(imsi, "a-interface", { event: "paging-response" });
  await sent.catch((error) => console.log(`${verb} ${imsi} failed: ${error.detail}`));
});

// Once it is open, the stream resumes by itself. It opens before the first reading, so nothing falls between them.
await persist(async () => {
  const events = vlr.events({ onDisconnect: () => console.log("disconnected: the stream ended") });
  await events.opened;
  await persist(readAfresh);
  for await (const event of events) await persist(() => handle(event));
});
