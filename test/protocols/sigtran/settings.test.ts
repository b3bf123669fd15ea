import { expect, test } from "vitest";
import { sigtranSchema } from "../../../src/node/config/sigtran.js";
import { formatPointCode, parsePointCode } from "../../../src/protocols/sigtran/point-code.js";

test.each([
  ["itu", "0.23.1", 185],
  ["itu", "7.255.7", 16383],
  ["ansi", "1-2-3", 66051],
  ["ansi", "255-255-255", 16777215],
] as const)("%s point code %s is %d", (variant, text, value) => {
  expect([parsePointCode(text, variant), parsePointCode(value, variant)]).toEqual([value, value]);
  expect(formatPointCode(value, variant)).toBe(text);
});

test.each(["", "16384", "8.0.0", "0.256.0", "0.23", "1-2-3", "-1", "1e3"])("[%s] is no ITU point code", (text) => {
  expect(parsePointCode(text, "itu")).toBeUndefined();
});

const link = { name: "stp", connect: "127.0.0.1:2905" };

test("a point code and a link are enough", () => {
  expect(sigtranSchema.parse({ pointCode: "0.23.2", links: [link] })).toMatchObject({
    variant: "itu",
    pointCode: 186,
    ssn: 98,
    links: [{ transport: "sctp", connect: { host: "127.0.0.1", port: 2905 }, ackTimeout: 2000 }],
  });
});

test.each([
  [{ pointCode: "9.0.0" }, "pointCode", "0.0.0 to 7.255.7"],
  [{ variant: "ansi", pointCode: "0.23.1" }, "pointCode", "0-0-0 to 255-255-255"],
  [{ links: [] }, "links", "1 to 1024"],
  [{ links: [link, link] }, "links.1.name", "differ"],
  [{ links: [{ name: "stp" }] }, "links.0", "either connect or listen"],
  [{ links: [{ ...link, listen: "127.0.0.1:1" }] }, "links.0", "not both"],
  [{ links: [{ name: "stp", listen: "127.0.0.1:1", local: "127.0.0.1:2" }] }, "links.0.local", "only with connect"],
  [{ links: [{ ...link, transport: "udp" }] }, "links.0.transport", "sctp"],
])("%j is refused at %s", (wrong, path, allows) => {
  const { error } = sigtranSchema.safeParse({ pointCode: 186, links: [link], ...wrong });
  expect(error?.issues.map((issue) => [issue.path.join("."), issue.message])).toEqual([
    [path, expect.stringContaining(allows)],
  ]);
});
