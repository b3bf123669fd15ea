// @ts-check
// The MSC behind a VLR with `vlr.authorize: api`: node examples/msc.mjs [URL]. See docs/guides/api-mode.md.
// Type "page IMSI" for an incoming call, and "answer IMSI" for the mobile's response on the A interface.
import { createInterface } from "node:readline";
import { setTimeout as delay } from "node:timers/promises";

const url = process.argv[2] ?? "http://127.0.0.1:8080";
const token = process.env.GSLINK_ADMIN_TOKEN;
const headers = { ...(token && { authorization: `Bearer ${token}` }) };
const SILENCE_LIMIT_MS = 45_000; // three of the node's keep-alives

/** Subscribers that Gs has registered. */
const registered = new Set();
/** The id of the last event that was handled to its end. */
let lastId = "";

/** Your HLR dialogue goes here. Cause 11 is "PLMN not allowed" (TS 24.008 10.5.3.6). @param {string} imsi */
function decide(imsi) {
  return imsi.startsWith("00101") ? { accept: true } : { accept: false, cause: 11 };
}

/** Throws when trying again may help. A 4xx is an answer. @param {string} path @param {object} [body] */
async function call(path, body) {
  const response = await fetch(`${url}/v1/associations${path}`, {
    method: body ? "POST" : "GET",
    headers: { ...headers, "content-type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(SILENCE_LIMIT_MS),
  });
  if (response.status >= 500) throw new Error(`status ${response.status}`);
  return JSON.parse(await response.text());
}

/** Without the events that led here, only the associations tell how things stand. */
async function readAfresh() {
  registered.clear();
  for (let cursor = ""; cursor !== null; ) {
    const page = await call(`?state=Gs-ASSOCIATED&limit=1000${cursor && `&cursor=${encodeURIComponent(cursor)}`}`);
    for (const { imsi } of page.items) registered.add(imsi);
    cursor = page.nextCursor;
  }
  console.log(`read afresh: ${registered.size} registered`);
}

/** @param {{ type: string, imsi: string, updateId?: unknown }} event */
async function handle({ type, imsi, updateId }) {
  if (type === "location-update-requested") {
    // With the updateId, a late or repeated decision is refused instead of being taken for a newer update's.
    const { outcome, detail } = await call(`/${imsi}/location-update-decision`, { ...decide(imsi), updateId });
    if (!outcome) console.log(`decision for ${imsi} refused: ${detail}`);
  }
  if (type === "location-update-accepted") registered.add(imsi);
  if (["location-update-rejected", "detached", "implicitly-detached", "page-rejected", "forgotten"].includes(type)) {
    registered.delete(imsi);
  }
  if (imsi) console.log(`${type} ${imsi} (${registered.size} registered)`);
  if (["events-missed", "peer-reset", "reset-started"].includes(type)) await readAfresh();
}

/** Follows the stream until it breaks. */
async function follow() {
  const hangUp = new AbortController();
  const silence = setTimeout(() => hangUp.abort(), SILENCE_LIMIT_MS);
  try {
    const resume = lastId ? { "last-event-id": lastId } : undefined;
    const response = await fetch(`${url}/v1/events`, { headers: { ...headers, ...resume }, signal: hangUp.signal });
    if (!response.ok || !response.body) throw new Error(`status ${response.status}`);
    if (!resume) await readAfresh();
    let pending = "";
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const frames = (pending + text).split("\n\n");
      pending = frames.pop() ?? "";
      for (const frame of frames) {
        silence.refresh();
        const data = /^data: (.*)$/m.exec(frame)?.[1];
        if (data) await handle(JSON.parse(data));
        // Only now: if handling failed, the event comes again. A keep-alive has an id too.
        lastId = /^id: (.*)$/m.exec(frame)?.[1] ?? lastId;
      }
    }
  } finally {
    clearTimeout(silence);
    hangUp.abort();
  }
}

createInterface({ input: process.stdin }).on("line", async (line) => {
  const [, verb, imsi] = /^(page|answer) (\d{6,15})$/.exec(line.trim()) ?? [];
  if (!imsi) return console.log('type "page IMSI" or "answer IMSI"');
  // A page's outcome comes as an event, so a broken connection cannot lose it.
  const sent =
    verb === "page" ? call(`/${imsi}/page?wait=false`, {}) : call(`/${imsi}/a-interface`, { event: "paging-response" });
  const { detail } = await sent.catch((error) => ({ detail: error.message }));
  if (detail) console.log(`${verb} ${imsi} failed: ${detail}`);
});

for (;;) {
  const why = await follow().catch((error) => error.message);
  console.log(`disconnected: ${why ?? "the stream ended"}`);
  await delay(500);
}
