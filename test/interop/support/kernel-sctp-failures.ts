// Checks, run in the guest, of paths and peers that fail.
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import type { Connection } from "../../../src/protocols/sigtran/transport/index.js";
import { SIGNALLING_TUNING } from "../../../src/protocols/sigtran/transport/sctp-tuning.js";
import {
  connectedPair,
  type contract,
  fill,
  message,
  never,
  record,
  until,
} from "../../protocols/sigtran/transport/contract.js";
import { withLink } from "./kernel-sctp-link.js";
import { allAcknowledged, pathsConfirmed, whileCut } from "./kernel-sctp-state.js";
import { PATHS } from "./paths.js";

const QUICK = { ...SIGNALLING_TUNING, rtoInitial: 100, rtoMin: 100, rtoMax: 200, heartbeatInterval: 100 };
const BOTH_PATHS = { hosts: PATHS, port: 0 };
const ONE_PATH = { hosts: [PATHS[0]], port: 0 };

// RFC 4666 3.5.1 and 3.7.1.
const ASPUP = Buffer.from("0100030100000008", "hex");
const ASPAC = Buffer.from("0100040100000008", "hex");

export const failureChecks: typeof contract = {
  async "loses no message, either way, when the primary path is cut in mid-stream, and reports the path"(transport) {
    const changes = new Set<string>();
    const pathChanged = (host: string, up: boolean): void => void changes.add(`${host} ${up ? "up" : "down"}`);
    const [client, server] = await connectedPair(transport, BOTH_PATHS, { pathChanged });
    server.start({ message: (bytes, stream) => assert.ok(server.send(bytes, stream)), closed() {} });
    const seen = record(client);
    await until(() => pathsConfirmed(client.local.port) && pathsConfirmed(server.local.port));
    const sent: Buffer[] = [];
    const sendUntil = async (done: () => boolean): Promise<void> => {
      while (!done() && sent.length < 2000) {
        sent.push(message(sent.length));
        assert.ok(client.send(sent.at(-1) as Buffer, 1));
        await delay(10);
      }
    };
    await sendUntil(() => sent.length === 50);
    await whileCut(PATHS[0], async () => {
      await sendUntil(() => changes.size > 0);
      await until(() => seen.messages.length >= sent.length);
    });
    await sendUntil(() => changes.size > 1);
    await until(() => seen.messages.length >= sent.length);
    assert.deepEqual([seen.messages, seen.closed], [sent, []]);
    assert.deepEqual([...changes], [`${PATHS[0]} down`, `${PATHS[0]} up`]);
    client.close();
  },

  async "associates although the first address does not answer"(transport) {
    const accepted: Connection[] = [];
    const listener = await transport.listen(BOTH_PATHS, {}, (connection) => accepted.push(connection));
    await whileCut(PATHS[0], async () => {
      const client = await transport.connect(listener.local, { local: BOTH_PATHS }, never);
      await until(() => accepted.length);
      const seen = record(accepted[0] as Connection);
      client.send(message(1), 1);
      await until(() => seen.messages.length);
      client.close();
    }).finally(() => listener.close());
  },

  async "finds by heartbeat that an idle peer has gone silent"(transport) {
    const ends = (await connectedPair(transport, ONE_PATH, { tuning: QUICK })).map(record);
    await whileCut(PATHS[0], () => until(() => ends.every(({ closed }) => closed.length)));
    for (const { closed } of ends) assert.match(closed.join(), /unreachable|ETIMEDOUT/);
  },

  async "starts M3UA afresh when the peer restarts unseen (RFC 9260 5.2.4, RFC 4666 4.3.1)"(transport) {
    // No heartbeat must find the old association dead first.
    await withLink({ listen: `${PATHS[0]}:3004`, sctp: { heartbeatInterval: "10m" } }, async (link) => {
      const connect = () =>
        transport.connect({ ...ONE_PATH, port: 3004 }, { local: { ...ONE_PATH, port: 3005 } }, never);
      const activate = async (peer: Connection): Promise<void> => {
        for (const bytes of [ASPUP, ASPAC]) peer.send(bytes, 0);
        await until(() => link.status().state === "active");
      };
      const before = await connect();
      const seen = record(before);
      await activate(before);
      await until(() => allAcknowledged(3004));
      await whileCut(PATHS[0], async () => {
        before.close();
        await until(() => seen.closed.length);
      });
      assert.equal(link.status().state, "active");

      const restarted = await connect().then(record, () => undefined);
      await until(() => link.status().state === "listening" && restarted?.closed.length !== 0);
      assert.match(link.status().lastError ?? "", /the peer restarted/);

      const after = await connect();
      record(after);
      await until(() => link.status().associations.length);
      assert.deepEqual(
        link.status().associations.map(({ state }) => state),
        ["ASP-DOWN"],
      );
      await activate(after);
      after.close();
    });
  },

  async "serves one association while the peer of another has stopped reading"(transport) {
    const [stalled, deaf] = await connectedPair(transport);
    const [client, server] = await connectedPair(transport);
    await fill(stalled);
    const seen = record(server);
    assert.ok(client.send(message(1), 1));
    await until(() => seen.messages.length);
    for (const end of [stalled, deaf, client]) end.close();
  },
};
