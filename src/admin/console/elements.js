/** Builds the page. Strings become text nodes, and are never parsed as markup. */
const GOOD = ["active", "available", "acknowledged", "Gs-ASSOCIATED", "reachable", "up", "PDP-ACTIVE"];
const BAD = ["down", "connecting", "inactive", "unavailable", "unanswered", "unreachable", "critical", "major"];

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function words(value) {
  if (value === undefined || value === null || value === "") return "–";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(words).join("; ") || "–";
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([name, inner]) => `${name} ${words(inner)}`)
    .join(", ");
}

export const time = (at) => (at ? `${new Date(at).toISOString().slice(0, 19).replace("T", " ")} UTC` : undefined);
export const link = (text, ...path) => element("a", { href: `#/${path.map(encodeURIComponent).join("/")}` }, text);
export const subscriberLink = ({ imsi }) => imsi && link(imsi, "subscriber", imsi);

function cell(value) {
  if (value instanceof Node) return element("td", {}, value);
  return element("td", { className: GOOD.includes(value) ? "good" : BAD.includes(value) ? "bad" : "" }, words(value));
}

/** `columns` maps a heading to a field's name, or to a function of the row. One that no row has is left out. */
export function table(columns, rows) {
  if (rows.length === 0) return element("p", { className: "quiet" }, "None");
  const read = (row, field) => (typeof field === "function" ? field(row) : row[field]);
  const used = Object.entries(columns).filter(([, field]) => rows.some((row) => read(row, field) !== undefined));
  const head = element("tr", {}, ...used.map(([heading]) => element("th", {}, heading)));
  return element(
    "table",
    {},
    head,
    ...rows.map((row) => element("tr", {}, ...used.map(([, field]) => cell(read(row, field))))),
  );
}

export function panel(title, className = "") {
  const body = element("div", {});
  return {
    node: element("section", { className, ariaLabel: title }, element("h2", {}, title), body),
    /** What has not changed stays, and so does the reader's selection in it. */
    show(...children) {
      if (!element("div", {}, ...children).isEqualNode(body)) body.replaceChildren(...children);
    },
  };
}
