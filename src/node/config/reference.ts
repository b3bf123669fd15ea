/** The reference part of docs/reference/configuration.md, from the schema. */
import { ENTRY, SETTINGS, type Setting, takesVariable, variableOf } from "./settings.js";

const MARK = "<!-- `npm run docs` writes everything below from the schema. -->";
const HEAD = "| Setting | Variable | Default | Allowed | Meaning |\n|---|---|---|---|---|";

function row(setting: Setting): string {
  const { path, required, allows, description } = setting;
  const cells = [
    `\`${path.join(".").replaceAll(`.${ENTRY}`, "[n]")}\``,
    takesVariable(setting) ? `\`${variableOf(path)}\`` : "",
    setting.default === undefined ? (required ? "required" : "") : setting.default && `\`${setting.default}\``,
    allows,
    description,
  ];
  return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

/** Keeps what is written by hand above the mark. */
export function withReference(page: string): string {
  const top = SETTINGS.filter(({ path }) => path.length === 1);
  const sections = top
    .filter((setting) => !takesVariable(setting))
    .map(({ path: [name], description }) => {
      const rows = SETTINGS.filter(({ path }) => path.length > 1 && path[0] === name).map(row);
      return [`### ${name}\n\n${description}\n`, HEAD, ...rows].join("\n");
    });
  const own = [HEAD, ...top.filter(takesVariable).map(row)].join("\n");
  return `${page.split(MARK)[0]}${[MARK, "## Reference", own, ...sections].join("\n\n")}\n`;
}
