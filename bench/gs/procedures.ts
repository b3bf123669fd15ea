/** The Gs procedures that are timed, each as the generator plays its part. */
import { Load, type Pace } from "../load.js";
import { type Command, Commands } from "../rig/commands.js";
import type { Reader } from "../rig/readers.js";
import type { Run } from "../scenario.js";
import type { Range } from "../subscribers.js";
import {
  ACCEPT,
  CELL,
  LOCATION_UPDATE_ACCEPT,
  LOCATION_UPDATE_REQUEST,
  PAGING_REQUEST,
  REALLOCATION_COMPLETE,
  RESET_ACK,
  RESET_INDICATION,
  readNewTmsi,
  readSubscriber,
  reset,
  SGSN,
  UPDATE,
} from "./frames.js";
import type { Rig } from "./rig.js";

const WINDOW: Pace = { inFlight: 1024 };
/** Keeps a paced load below the point at which gslink sheds. Time spent held back counts as latency. */
export const MOST_OUTSTANDING = 4096;

export const PAGE: Command = { path: "page?wait=false", body: "{}", status: 202, answer: "Gs-ASSOCIATED" };
export const PAGING_RESPONSE: Command = {
  path: "a-interface",
  body: JSON.stringify({ event: "paging-response" }),
  status: 200,
  answer: '"outcome":"done"',
};
const ATTACH: Command = {
  path: "location-update",
  body: JSON.stringify({ type: "imsi-attach", cell: CELL }),
  status: 200,
  answer: '"outcome":"accepted"',
};

type Handler = (subscriber: number, buffer: Buffer, at: number) => void;

/** Runs the load. Any message but one of the given type, about a subscriber of ours, makes the run invalid. */
async function drive({ peer }: Rig, load: Load, type: number, handle: Handler): Promise<void> {
  peer.listener = {
    message(buffer, at) {
      const subscriber = buffer[at] === type ? readSubscriber(buffer, at) : -1;
      if (subscriber >= 0) handle(subscriber, buffer, at);
      return subscriber >= 0;
    },
    drained: () => load.refill(),
    failed: (reason) => load.fail(reason),
  };
  await load.run();
  peer.listener = undefined;
}

export function updates({ peer }: Rig, range: Range, pace: Pace, request = UPDATE): Load {
  return new Load(range, pace, { begin: (subscriber) => peer.queue(request, subscriber), flush: () => peer.flush() });
}

function untilAccepted(rig: Rig, load: Load): Promise<void> {
  return drive(rig, load, LOCATION_UPDATE_ACCEPT, (subscriber) => load.end(subscriber));
}

export function update(rig: Rig, range: Range, request = UPDATE): Promise<Run> {
  return rig.node.measure(range.count, () => untilAccepted(rig, updates(rig, range, WINDOW, request)));
}

/** The clock runs until every reader has the last event. One update goes after all others, so that its event is that. */
export async function updateWithReaders(rig: Rig, range: Range, readers: readonly Reader[]): Promise<Run> {
  const last = range.first + range.count - 1;
  const run = await rig.node.measure(range.count, async () => {
    await untilAccepted(rig, updates(rig, { first: range.first, count: range.count - 1 }, WINDOW));
    await untilAccepted(rig, updates(rig, { first: last, count: 1 }, WINDOW));
    await rig.node.until("gave every reader the last event", () => readers.every((reader) => reader.endsWith(last)));
  });
  for (const reader of readers) reader.verify("location-update-accepted", range);
  return run;
}

export async function updateAtRate(rig: Rig, range: Range, rate: number): Promise<Run & { latencies: Float64Array }> {
  const load = updates(rig, range, { inFlight: MOST_OUTSTANDING, rate });
  return { ...(await rig.node.measure(range.count, () => untilAccepted(rig, load))), latencies: load.latencies };
}

export async function updateWithTmsi(rig: Rig, range: Range): Promise<Run> {
  const { node, peer } = rig;
  const load = updates(rig, range, WINDOW);
  const tmsis = new Uint32Array(range.count);
  const run = await node.measure(range.count, async () => {
    await drive(rig, load, LOCATION_UPDATE_ACCEPT, (subscriber, buffer, at) => {
      const tmsi = readNewTmsi(buffer, at);
      if (tmsi === undefined) return load.fail("a LOCATION-UPDATE-ACCEPT gave no TMSI");
      tmsis[load.end(subscriber)] = tmsi;
      peer.queue(REALLOCATION_COMPLETE, subscriber);
    });
    // A completion has no answer, so the clock runs until Redis shows the last of them.
    const count = Math.min(range.count, 2 * WINDOW.inFlight);
    const last = { first: range.first + range.count - count, count };
    await node.until("stored the TMSIs", async () => !(await node.field("tmsi", last)).includes(""));
  });
  await node.verify("tmsi", range, (position) => (tmsis[position] ?? 0).toString(16).padStart(8, "0"));
  if (new Set(tmsis).size < range.count) throw new Error("a TMSI was given twice");
  return run;
}

interface Commanded {
  readonly first: Command;
  /** The message that `first` causes on Gs, and the generator's reaction to it. */
  readonly causes: number;
  react(subscriber: number, commands: Commands): void;
  /** The command whose answer ends the procedure. */
  readonly last: Command;
}

/** A load of REST calls. `ends` says whether an answer is the last of its subscriber's procedure. */
export async function commanded(
  port: number,
  range: Range,
  first: Command,
  ends: (answered: Command, subscriber: number) => boolean,
): Promise<{ load: Load; commands: Commands }> {
  const load: Load = new Load(range, WINDOW, {
    begin: (subscriber) => commands.post(first, subscriber),
    flush: () => commands.flush(),
  });
  const commands: Commands = new Commands(port, {
    answered: (answered, subscriber) => ends(answered, subscriber) && load.end(subscriber),
    drained: () => load.refill(),
    failed: (reason) => load.fail(reason),
  });
  await commands.connected();
  return { load, commands };
}

async function command(rig: Rig, range: Range, { first, causes, react, last }: Commanded): Promise<Run> {
  const { load, commands } = await commanded(
    rig.node.instance.adminPort,
    range,
    first,
    (answered) => answered === last,
  );
  const handle: Handler = (subscriber) => load.positionOf(subscriber) >= 0 && react(subscriber, commands);
  return rig.node.measure(range.count, () => drive(rig, load, causes, handle)).finally(() => commands.close());
}

/** At a VLR: the MSC pages, the request reaches the SGSN, and the MSC reports the mobile's answer. */
export async function page(rig: Rig, range: Range): Promise<Run> {
  const revs = await rig.node.field("rev", range);
  const run = await command(rig, range, {
    first: PAGE,
    causes: PAGING_REQUEST,
    react: (subscriber, commands) => commands.post(PAGING_RESPONSE, subscriber),
    last: PAGING_RESPONSE,
  });
  // One commit started T5, and one stopped it.
  await rig.node.verify("rev", range, (position) => String(Number(revs[position]) + 2));
  return run;
}

/** At an SGSN: the packet core asks for an update, the VLR accepts it, and the waiting call gets its outcome. */
export function attach(rig: Rig, range: Range): Promise<Run> {
  const react = (subscriber: number): void => rig.peer.queue(ACCEPT, subscriber);
  return command(rig, range, { first: ATTACH, causes: LOCATION_UPDATE_REQUEST, react, last: ATTACH });
}

/** Milliseconds from the SGSN's RESET-INDICATION to the RESET-ACK. */
export async function resetTime({ node, peer }: Rig): Promise<number> {
  let acknowledged = 0;
  peer.listener = {
    message(buffer, at) {
      if (buffer[at] === RESET_ACK) acknowledged = performance.now();
      return buffer[at] === RESET_ACK;
    },
    drained() {},
    failed() {},
  };
  peer.queue(reset(RESET_INDICATION, SGSN));
  const start = performance.now();
  peer.flush();
  await node.until("sent RESET-ACK", () => acknowledged > 0);
  peer.listener = undefined;
  return acknowledged - start;
}
