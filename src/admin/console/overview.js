/** The node at a glance. Each of TABLES shows one collection of the REST interface. */
import { element, link, panel, subscriberLink, table, time, words } from "./elements.js";
import { list } from "./rest.js";

const RATE_SAMPLES = 6;
const TABLES = [
  {
    title: "Alarms",
    path: "alarms",
    columns: {
      Alarm: "name",
      Severity: "severity",
      Subject: "subject",
      Detail: "detail",
      IMSI: subscriberLink,
      Count: "count",
      Raised: (alarm) => time(alarm.raisedAt),
    },
  },
  {
    title: "Peers",
    path: "peers",
    columns: {
      Number: "number",
      State: (peer) => (peer.reachable ? "reachable" : "unreachable"),
      "Point code": "pointCode",
      "Global title": "globalTitle",
      "Our reset": "reset",
      Drained: "drained",
      Received: "received",
      Sent: "sent",
    },
  },
  {
    title: "Links",
    path: "links",
    columns: {
      Name: "name",
      State: "state",
      Interface: "interface",
      Transport: "transport",
      Mode: "mode",
      Address: "address",
      Blocked: "blocked",
      Associations: (row) => row.associations?.map(({ remote, state }) => `${remote} ${state}`),
      "Last error": "lastError",
    },
  },
  {
    title: "Routes",
    path: "routes",
    columns: {
      "Point code": "pointCode",
      State: "state",
      Queued: "queued",
      Via: (row) =>
        row.routes.map(
          (route) => `${route.link} (priority ${route.priority}, ${route.state}, congestion ${route.congestion})`,
        ),
    },
  },
];
/** Each is shown at a node that has a link of its `interface`. */
const NEIGHBOUR_TABLES = [
  {
    interface: "gb",
    title: "NSEs",
    path: "gb/nses",
    columns: {
      NSEI: "nsei",
      State: (nse) => (nse.available ? "available" : "unavailable"),
      Dialect: "dialect",
      "NS-VCs": (nse) => nse.nsvcs.map(({ nsvci, remote, state }) => [nsvci, remote, state].join(" ").trim()),
    },
  },
  {
    interface: "gb",
    title: "Cells",
    path: "gb/cells",
    columns: { Cell: "cell", State: "state", NSEI: "nsei", BVCI: "bvci", "Leak rate": "leakRate", Queued: "queued" },
  },
  {
    interface: "gn",
    title: "GGSNs",
    path: "gn/paths",
    columns: { Address: "peer", Path: "state", "Restart counter": "recovery" },
    more: () => element("p", {}, link("Subscribers with PDP contexts", "contexts")),
  },
];

function rates(first, last) {
  const seconds = (last.at - first.at) / 1000;
  return last.peers.map((peer) => {
    const before = first.peers.find(({ number }) => number === peer.number) ?? peer;
    // Counters start again with the node.
    const rate = (name) => (seconds > 0 ? (Math.max(peer[name] - before[name], 0) / seconds).toFixed(1) : null);
    return { number: peer.number, received: rate("received"), sent: rate("sent") };
  });
}

export function overview() {
  const [node, states, traffic] = ["Node", "Associations", "Message rates"].map((title) => panel(title, "third"));
  const panels = TABLES.map(({ title }) => panel(title));
  const neighbours = NEIGHBOUR_TABLES.map(({ title }) => panel(title));
  for (const { node } of neighbours) node.hidden = true;
  const showNeighbours = (links) =>
    NEIGHBOUR_TABLES.map(async ({ interface: name, path, columns, more }, index) => {
      if (!links.some((row) => row.interface === name)) return;
      neighbours[index].show(table(columns, await list(path)), more?.() ?? "");
      neighbours[index].node.hidden = false;
    });
  let samples = [];
  return {
    nodes: [node, states, traffic, ...panels, ...neighbours].map((each) => each.node),
    async refresh({ version, startedAt, store, storeAvailable, dropped, associations }) {
      const facts = {
        Version: version,
        Started: time(startedAt),
        [`Store (${store})`]: storeAvailable ? "available" : "unavailable",
        "Messages dropped": words(dropped) || "none",
      };
      node.show(table({ Item: 0, Value: 1 }, Object.entries(facts)));
      const columns = { State: ([state]) => link(state, "state", state), Subscribers: 1 };
      states.show(associations ? table(columns, Object.entries(associations)) : "Unknown while the store is down");
      await Promise.all(
        TABLES.map(async ({ path, columns }, index) => {
          const rows = await list(path);
          panels[index].show(table(columns, rows));
          if (path === "links") await Promise.all(showNeighbours(rows));
          if (path === "peers") samples = [...samples, { at: performance.now(), peers: rows }].slice(-RATE_SAMPLES);
        }),
      );
      traffic.show(table({ Peer: "number", "In /s": "received", "Out /s": "sent" }, rates(samples[0], samples.at(-1))));
    },
  };
}
