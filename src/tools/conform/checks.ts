/** The checks of TS 29.018. Each has an IMSI of its own, and throws what it found wrong. */
import type { GsCause } from "../../protocols/bssap/causes.js";
import { encode, imsiOf } from "../../protocols/bssap/codec.js";
import type { Message, MessageType, Role } from "../../protocols/bssap/messages.js";
import { locationAreaOf } from "../../protocols/identity/area.js";
import { type Answer, describeAnswer, type GsEnd } from "../simulate/gs-end.js";
import { cellAt, imsiDetach, locationUpdate } from "../simulate/requests.js";

export interface Probe {
  readonly end: GsEnd;
  readonly imsi: string;
  ask(message: Message | Buffer, timeoutMs?: number): Promise<Answer>;
}

export interface Check {
  readonly clause: string;
  readonly title: string;
  /** The role under test. Absent for both. */
  readonly against?: Role;
  readonly disruptive?: boolean;
  run(probe: Probe): Promise<void>;
}

/** The peer did as it may, but that leaves nothing to judge. */
export class Inconclusive extends Error {}

function expectOne<T extends MessageType>(answer: Answer, ...types: T[]): Message<T> {
  if (types.some((type) => type === answer.type)) return answer as Message<T>;
  throw new Error(`expected ${types.join(" or ")}, got ${describeAnswer(answer)}`);
}

function same(what: string, found: unknown, wanted: unknown): void {
  if (found !== wanted) throw new Error(`expected ${what} ${wanted}, got ${found}`);
}

async function update({ end, imsi, ask }: Probe): Promise<Answer> {
  const cell = cellAt(end, 0);
  const answer = await ask(locationUpdate(end, imsi, cell));
  expectOne(answer, "LOCATION-UPDATE-ACCEPT", "LOCATION-UPDATE-REJECT");
  if (answer.type === "LOCATION-UPDATE-ACCEPT") {
    if (answer.mobileIdentity?.type === "tmsi") end.send({ type: "TMSI-REALLOCATION-COMPLETE", imsi, cell });
    same("location area", answer.locationArea, locationAreaOf(cell));
  }
  return answer;
}

/** 4.1.1 lets a VLR ignore messages in Gs-NULL, so a check that needs an answer attaches first. */
async function associate(probe: Probe): Promise<void> {
  if (probe.end.role === "vlr") return;
  const answer = await update(probe);
  if (answer.type === "LOCATION-UPDATE-ACCEPT") return;
  throw new Inconclusive(`${describeAnswer(answer)}: choose a --first-imsi that the VLR admits`);
}

/** A request that the peer must answer, with the IMSI as its first element. */
function plain({ end, imsi }: Probe): Buffer {
  return encode(end.role === "sgsn" ? imsiDetach(end, imsi) : { type: "ALERT-REQUEST", imsi });
}

function answered(extra: (probe: Probe) => Buffer): Check["run"] {
  return async (probe) => {
    await associate(probe);
    const answer = await probe.ask(Buffer.concat([plain(probe), extra(probe)]));
    if (probe.end.role === "sgsn") expectOne(answer, "IMSI-DETACH-ACK");
    else expectOne(answer, "ALERT-ACK", "ALERT-REJECT");
  };
}

function refused(cause: GsCause, build: (probe: Probe) => Buffer): Check["run"] {
  return async (probe) => {
    const bytes = build(probe);
    if (imsiOf(bytes)) await associate(probe);
    const status = expectOne(await probe.ask(bytes), "MOBILE-STATUS");
    same("cause", status.gsCause, cause);
    same("erroneous message", status.erroneousMessage, bytes.toString("hex"));
    if (imsiOf(bytes)) same("IMSI", status.imsi, probe.imsi);
  };
}

function imsiElement(imsi: string): Buffer {
  return encode({ type: "ALERT-REQUEST", imsi }).subarray(1);
}

const PAGING_WINDOW_MS = 1000;

export const CHECKS: readonly Check[] = [
  {
    clause: "5.3",
    title: "paging an unknown IMSI is rejected as such, or goes to the radio",
    against: "sgsn",
    async run({ end, imsi, ask }) {
      const answer = await ask({ type: "PAGING-REQUEST", imsi, vlrNumber: end.number }, PAGING_WINDOW_MS);
      if (answer.type === "timeout") throw new Inconclusive("no answer, as is right while 'SGSN-Reset' is true");
      same("cause", expectOne(answer, "PAGING-REJECT").gsCause, "imsi-unknown");
    },
  },
  {
    clause: "6.3",
    title: "a location update is rejected, or accepted with the cell's location area",
    against: "vlr",
    async run(probe) {
      if ((await update(probe)).type === "LOCATION-UPDATE-ACCEPT") await probe.ask(plain(probe));
    },
  },
  {
    clause: "7.3",
    title: "an alert for an unknown IMSI is rejected as such",
    against: "sgsn",
    async run(probe) {
      same("cause", expectOne(await probe.ask(plain(probe)), "ALERT-REJECT").gsCause, "imsi-unknown");
    },
  },
  {
    clause: "8.3",
    title: "a GPRS detach is acknowledged",
    against: "vlr",
    async run(probe) {
      await associate(probe);
      const detach = { imsi: probe.imsi, sgsnNumber: probe.end.number, gprsDetachType: "gprs" } as const;
      expectOne(await probe.ask({ type: "GPRS-DETACH-INDICATION", ...detach }), "GPRS-DETACH-ACK");
    },
  },
  { clause: "9.3", title: "an IMSI detach is acknowledged", against: "vlr", run: answered(() => Buffer.of()) },
  {
    clause: "10.3",
    title: "an implicit IMSI detach is acknowledged",
    against: "vlr",
    async run(probe) {
      await associate(probe);
      const detach = { ...imsiDetach(probe.end, probe.imsi), imsiDetachType: "implicit", locationAge: 60 } as const;
      expectOne(await probe.ask({ ...detach, cell: cellAt(probe.end, 0) }), "IMSI-DETACH-ACK");
    },
  },
  {
    clause: "16.3",
    title: "an unassigned message type is refused",
    run: refused("message-unknown", ({ imsi }) => Buffer.concat([Buffer.of(0x7e), imsiElement(imsi)])),
  },
  {
    clause: "16.3",
    title: "a message in the wrong direction is refused",
    run: refused("message-unknown", ({ end, imsi }) =>
      encode({ type: end.role === "sgsn" ? "GPRS-DETACH-ACK" : "ALERT-ACK", imsi }),
    ),
  },
  {
    clause: "16.4",
    title: "a missing mandatory element is refused",
    run: refused("missing-mandatory-ie", (probe) => plain(probe).subarray(0, probe.end.role === "sgsn" ? -3 : 1)),
  },
  { clause: "16.5", title: "an unknown element is ignored", run: answered(() => Buffer.of(0x7e, 1, 0)) },
  {
    clause: "16.7",
    title: "only the first of a repeated element counts",
    // For a VLR, a second detach type that is reserved; for an SGSN, a second IMSI that is empty.
    run: answered(({ end }) => (end.role === "sgsn" ? Buffer.of(0x11, 1, 0) : Buffer.of(0x01, 0))),
  },
  {
    clause: "16.8",
    title: "a reserved value in a mandatory element is refused",
    against: "vlr",
    run: refused("invalid-mandatory-information", (probe) => Buffer.of(...plain(probe).subarray(0, -1), 0)),
  },
  {
    clause: "16.9",
    title: "an invalid optional element is ignored",
    against: "vlr",
    run: answered(() => Buffer.of(0x18, 1, 0)),
  },
  {
    clause: "16.10",
    title: "a reset that names no sender is refused",
    disruptive: true,
    run: refused("conditional-ie-error", () => Buffer.of(0x15)),
  },
  ...(["sgsn", "vlr"] as const).map(
    (against): Check => ({
      clause: against === "sgsn" ? "11.3" : "12.3",
      title: "a reset is acknowledged with the node's number",
      against,
      disruptive: true,
      async run({ end, ask }) {
        const ack = expectOne(await ask({ type: "RESET-INDICATION", ...end.ownNumber }), "RESET-ACK");
        same("number", ack.vlrNumber ?? ack.sgsnNumber, end.peer.number);
      },
    }),
  ),
];
