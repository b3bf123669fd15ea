import type { Result } from "./run.js";

/** XML 1.0 cannot carry most control characters, even as references. */
function escaped(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ").replace(/[<>&"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

export function junitReport(suite: string, results: readonly Result[]): string {
  const count = (wanted: Result["verdict"]): number => results.filter(({ verdict }) => verdict === wanted).length;
  const cases = results.map(({ clause, title, verdict, detail, seconds }) => {
    const body =
      verdict === "pass" ? "" : `<${verdict === "fail" ? "failure" : "skipped"} message="${escaped(detail)}"/>`;
    const names = `classname="${escaped(suite)}" name="${escaped(`${clause} ${title}`)}"`;
    return `  <testcase ${names} time="${seconds.toFixed(3)}">${body}</testcase>\n`;
  });
  const totals = `tests="${results.length}" failures="${count("fail")}" errors="0" skipped="${count("skip")}"`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuite name="${escaped(suite)}" ${totals}>\n${cases.join("")}</testsuite>\n`;
}
