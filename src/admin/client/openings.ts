/**
 * Holds calls back while an event stream opens, so that a stream sees what a later call causes. The call may go to
 * another node, as when a VLR pages and the SGSN reports it, so this is shared by all the clients of a process.
 */

/** How long a silent node can hold up the clients of others. */
const OTHERS_WAIT = 1000;

interface Opening {
  readonly client: object;
  readonly settled: Promise<void>;
  readonly settledOrLate: Promise<void>;
}

const openings = new Set<Opening>();

export function holdCalls(client: object, opened: Promise<void>): void {
  const settled = opened.catch(() => undefined);
  const settledOrLate = new Promise<void>((resolve) => {
    const late = setTimeout(resolve, OTHERS_WAIT);
    settled.then(() => resolve(clearTimeout(late)));
  });
  const opening = { client, settled, settledOrLate };
  openings.add(opening);
  settled.then(() => openings.delete(opening));
}

/** Resolves when that client may call, or once `signal` aborts. */
export async function callsAllowed(client: object, signal?: AbortSignal): Promise<void> {
  if (openings.size === 0 || signal?.aborted) return;
  const waits = [...openings].map((opening) => (opening.client === client ? opening.settled : opening.settledOrLate));
  await new Promise<void>((resolve) => {
    const proceed = (): void => resolve(signal?.removeEventListener("abort", proceed));
    signal?.addEventListener("abort", proceed);
    Promise.all(waits).then(proceed);
  });
}
