/** A trace of one subscriber as a ladder: this node on the left, and a lane for each interface and peer. */
import { element, panel } from "./elements.js";
import { absent, call, get, request } from "./rest.js";

const MAX_MESSAGES = 500;
const INTERFACES = { gs: "Gs", gsup: "GSUP", sgs: "SGs", gb: "Gb", gn: "Gn" };
const laneOf = (message) => `${message.peer} (${INTERFACES[message.interface] ?? message.interface})`;

function placed(node, columns) {
  node.style.gridColumn = columns;
  return node;
}

function rung(message, lanes) {
  const { at, direction, type, fields, fault, hex } = message;
  const label = `${type ?? "Undecodable"}${fault ? " (erroneous)" : ""}`;
  const arrow = element("span", { className: `arrow ${direction} ${fault ? "bad" : ""}` }, label);
  const summary = element(
    "summary",
    { className: "rung", title: `${direction === "in" ? "From" : "To"} ${laneOf(message)}` },
    placed(element("span", { className: "lifeline quiet" }, new Date(at).toISOString().slice(11, 23)), "1"),
    ...lanes.map((_, index) => placed(element("span", { className: "lifeline" }), `${index + 2}`)),
    placed(arrow, `2 / ${lanes.indexOf(laneOf(message)) + 3}`),
  );
  return element("details", {}, summary, element("pre", {}, JSON.stringify({ ...fields, fault, hex }, null, 2)));
}

export function ladder(imsi, role) {
  const note = element("p", { className: "quiet" });
  const drawing = element("div", { className: "ladder" });
  let messages = [];
  let lanes = [];
  let trace;

  const report = (error) => note.replaceChildren(`No trace: ${error.message}`);
  /** A trace that cannot be deleted ends by its own bound. */
  const close = () => trace?.then((id) => id && request("DELETE", `traces/${id}`)).catch(report);
  function start() {
    close();
    [messages, lanes] = [[], []];
    drawing.replaceChildren();
    trace = call("POST", "traces", { imsi, maxMessages: MAX_MESSAGES, duration: "30m" }).then(({ id }) => id, report);
  }
  async function download() {
    const href = URL.createObjectURL(await (await request("GET", `traces/${await trace}/pcap`)).blob());
    element("a", { href, download: `${imsi}.pcap` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  function draw(fresh) {
    const following = drawing.scrollTop + drawing.clientHeight >= drawing.scrollHeight - 4;
    messages.push(...fresh);
    const all = [...new Set(messages.map(laneOf))];
    const widened = all.length > lanes.length;
    lanes = all;
    if (widened) {
      drawing.style.setProperty("--lanes", lanes.length);
      const heads = [role.toUpperCase(), ...lanes].map((name) => element("span", { className: "lane" }, name));
      drawing.replaceChildren(element("div", { className: "rung" }, ...heads));
    }
    drawing.append(...(widened ? messages : fresh).map((message) => rung(message, lanes)));
    if (following) drawing.scrollTop = drawing.scrollHeight;
  }
  async function refresh() {
    const asked = trace;
    const id = await asked;
    if (!id) return;
    const after = messages.length > 0 ? `?after=${messages.at(-1).seq}` : "";
    const page = await get(`traces/${id}${after}`).catch(absent);
    if (asked !== trace) return;
    note.textContent = page?.active
      ? "Live. Times are UTC. Click a message for its fields."
      : "The trace has ended: restart it to see more.";
    draw(page?.messages ?? []);
  }

  const box = panel("Messages", "most");
  box.show(
    element("button", { onclick: () => download().catch(report) }, "Download pcap"),
    " ",
    element("button", { onclick: start }, "Restart trace"),
    note,
    drawing,
  );
  start();
  return { node: box.node, refresh, close };
}
