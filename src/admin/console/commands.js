/** A form for each command of the role. */
import { element, panel, words } from "./elements.js";
import { call } from "./rest.js";

const TUNNEL = { protocolDiscriminator: "0–15", payload: "hexadecimal" };
/** A field is a list of choices, or the hint for free text. */
const COMMANDS = {
  vlr: {
    page: {},
    alert: {},
    "a-interface": {
      event: ["paging-response", "location-update", "imsi-detach", "tmsi-reallocation"],
      tmsi: "8 hex digits",
    },
    "ms-information": { requested: ["location", "imei", "imeisv", "ptmsi", "tmsi"] },
    "mm-information": { information: "hexadecimal" },
    "location-update-decision": { accept: ["true", "false"], cause: "17" },
    tunnel: TUNNEL,
  },
  sgsn: {
    "location-update": { type: ["imsi-attach", "normal"], cell: "MCC-MNC-LAC-RAC-CI" },
    "tmsi-reallocation-complete": {},
    activity: {},
    detach: { type: ["imsi", "gprs", "combined", "implicit", "network-gprs", "gprs-not-allowed"] },
    identity: { imei: "15 digits", imeisv: "16 digits" },
    tunnel: TUNNEL,
  },
};
const CONVERT = {
  requested: (text) => [text],
  accept: (text) => text === "true",
  cause: Number,
  protocolDiscriminator: Number,
};

function field([name, kind]) {
  const input = Array.isArray(kind)
    ? element("select", { name }, ...kind.map((choice) => new Option(choice)))
    : element("input", { name, placeholder: kind, size: kind.length + 1 });
  return element("label", { className: "quiet" }, `${name} `, input);
}

export function commands(imsi, role) {
  const output = element("output", {});
  async function run(name, form) {
    const given = [...new FormData(form)].filter(([, text]) => text.trim() !== "");
    const body = Object.fromEntries(given.map(([key, text]) => [key, (CONVERT[key] ?? String)(text.trim())]));
    const line = element("p", {}, `${name}: waiting…`);
    output.replaceChildren(line, ...[...output.children].slice(0, 3));
    try {
      const { outcome, association: _, ...details } = await call("POST", `associations/${imsi}/${name}`, body);
      line.textContent = `${name}: ${outcome}${words(details) && ` (${words(details)})`}`;
    } catch (error) {
      Object.assign(line, { className: "bad", textContent: `${name}: ${error.message}` });
    }
  }
  const forms = Object.entries(COMMANDS[role]).map(([name, fields]) => {
    const form = element(
      "form",
      { className: "command" },
      element("button", {}, name),
      ...Object.entries(fields).map(field),
    );
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      run(name, form);
    });
    return form;
  });
  const box = panel("Commands");
  box.show(...forms, output);
  return box.node;
}
