import { describe, expect, it } from "vitest";
import { decode, encode } from "../../../src/protocols/bssap/codec.js";
import { MAX_MM_INFORMATION, mobileStatus } from "../../../src/protocols/bssap/status.js";
import { e164Title, encodeAddress } from "../../../src/protocols/sigtran/sccp/address.js";
import { encodeSccp } from "../../../src/protocols/sigtran/sccp/codec.js";
import { IE, IMSI, octets, SAMPLES } from "./samples.js";

const OTHER_IMSI = "01 08 29 26 24 00 00 00 00 10";
const RESETS = SAMPLES.filter(({ type }) => type.startsWith("RESET"));
const ONE_WAY = SAMPLES.filter((sample) => !RESETS.includes(sample) && sample.type !== "MOBILE-STATUS");
const PAGING = { type: "PAGING-REQUEST", imsi: IMSI, vlrNumber: "99900000001" };

function fault(clause, cause, type, imsi) {
  return { ok: false, fault: { clause, cause, type, imsi, detail: expect.any(String) } };
}

function handled(message, ...ignored) {
  return { ok: true, message, ignored: ignored.map(([iei, clause]) => ({ iei, clause, detail: expect.any(String) })) };
}

describe("16.1", () => {
  it("an element longer than defined is no error", () => {
    const open = ["sgsnNumber", "vlrNumber", "mmInformation", "erroneousMessage", "uplinkTunnel", "downlinkTunnel"];
    for (const { code, names, message, receiver } of SAMPLES) {
      const elements = names.map((name) => {
        const element = octets(IE[name], open.includes(name) ? "" : "12 34");
        element[1] = element.length - 2;
        return element;
      });
      expect(decode(Buffer.concat([Buffer.of(code), ...elements]), receiver)).toEqual(handled(message));
    }
    expect(decode(octets("15 02 0b 91 21 43 65 87 09 21 43 f5 12 34"), "sgsn")).toEqual(
      handled({ type: "RESET-INDICATION", vlrNumber: "123456789012345" }),
    );
  });

  it("the MOBILE-STATUS holds the IMSI, the cause and the message in error", () => {
    expect(encode(mobileStatus("missing-mandatory-ie", octets("02", IE.imsi)))).toEqual(
      octets("1d", IE.imsi, "08 01 08", "1b 0b 02", IE.imsi),
    );
  });

  it.each(["03", "0d 01 01 09"])("the MOBILE-STATUS for %s, with no readable IMSI, has none", (hex) => {
    const erroneous = octets(hex);
    const expected = Buffer.concat([octets("1d 08 01 0c 1b"), Buffer.of(erroneous.length), erroneous]);
    expect(encode(mobileStatus("message-unknown", erroneous))).toEqual(expected);
  });

  it("an IMSI beyond the part that is echoed is still copied", () => {
    const status = mobileStatus("message-unknown", octets("03 7f f0", "00".repeat(240), IE.imsi));
    expect(status).toMatchObject({ imsi: IMSI, erroneousMessage: `037ff0${"00".repeat(206)}` });
  });

  it.each([
    ["itu", 4],
    ["ansi", 7],
  ])("the longest MOBILE-STATUS and MM information fit one %s UDT in 272 octets", (variant, label) => {
    const globalTitle = e164Title("123456789012345", variant);
    const address = encodeAddress({ routeOn: "gt", pointCode: 1, ssn: 98, globalTitle }, variant);
    for (const message of [
      mobileStatus("message-unknown", octets("03", IE.imsi, "00".repeat(244))),
      { type: "MM-INFORMATION-REQUEST", imsi: IMSI, mmInformation: "00".repeat(MAX_MM_INFORMATION) },
    ]) {
      const udt = encodeSccp({ type: "UDT", fixed: 0, called: address, calling: address, data: encode(message) });
      expect(label + udt.length).toBeLessThanOrEqual(272);
    }
  });

  it("a faulty MOBILE-STATUS is never answered", () => {
    expect(decode(octets("1d", IE.imsi), "vlr")).toEqual(fault("16.4", undefined, "MOBILE-STATUS", IMSI));
    expect(decode(octets("1d", IE.gsCause, "1b 00"), "sgsn")).toEqual(fault("16.8", undefined, "MOBILE-STATUS"));
  });
});

it("16.2: a message too short for its type is ignored without an answer", () => {
  expect(decode(Buffer.alloc(0), "vlr")).toEqual(fault("16.2"));
});

describe("16.3", () => {
  it("every unassigned type is an unknown message", () => {
    for (let code = 0; code < 256; code++) {
      if (SAMPLES.some((sample) => sample.code === code)) continue;
      const bytes = Buffer.concat([Buffer.of(code), octets(IE.imsi)]);
      expect(decode(bytes, "vlr")).toEqual(fault("16.3", "message-unknown", undefined, IMSI));
    }
  });

  it.each(ONE_WAY)("$type in the wrong direction is an unknown message", ({ bytes, sender }) => {
    expect(decode(bytes, sender)).toEqual(fault("16.3", "message-unknown", undefined, IMSI));
  });
});

it.each(ONE_WAY)("16.4: $type needs each mandatory element", ({ type, names, required, having, receiver }) => {
  for (const missing of required) {
    const { bytes } = having(names.filter((name) => name !== missing));
    expect(decode(bytes, receiver)).toEqual(
      fault("16.4", "missing-mandatory-ie", type, missing === "imsi" ? undefined : IMSI),
    );
  }
});

describe("16.5", () => {
  it("an unknown element is ignored at any place in any message", () => {
    for (const { names, having, bytes, message, receiver } of SAMPLES) {
      for (let count = 0; count <= names.length; count++) {
        const at = having(names.slice(0, count)).bytes.length;
        const extended = Buffer.concat([bytes.subarray(0, at), octets("ff 02 01 08"), bytes.subarray(at)]);
        expect(decode(extended, receiver)).toEqual(handled(message, [0xff, "16.5"]));
      }
    }
  });

  it("an element of another message is ignored, as is an unknown one that is cut short", () => {
    const bytes = octets("01", IE.imsi, IE.cell, IE.vlrNumber, "20 09 00");
    expect(decode(bytes, "sgsn")).toEqual(handled(PAGING, [0x18, "16.5"], [0x20, "16.5"]));
  });
});

describe("16.6", () => {
  it("an optional element that comes late is ignored", () => {
    const bytes = octets("01", IE.imsi, IE.vlrNumber, IE.channelNeeded, IE.tmsi, IE.emlppPriority);
    expect(decode(bytes, "sgsn")).toEqual(
      handled({ ...PAGING, channelNeeded: "tch-f", emlppPriority: 5 }, [3, "16.6"]),
    );
  });

  it("an optional element that comes early does not hide a mandatory one", () => {
    expect(decode(octets("01", IE.imsi, IE.tmsi, IE.vlrNumber), "sgsn")).toEqual(handled(PAGING, [3, "16.6"]));
  });

  it("a mandatory element out of sequence is ignored, and so is missing", () => {
    expect(decode(octets("01", IE.vlrNumber, IE.imsi), "sgsn")).toEqual(
      fault("16.4", "missing-mandatory-ie", "PAGING-REQUEST", IMSI),
    );
  });
});

it("16.7: only the first of a repeated element is handled", () => {
  const bytes = octets("01", IE.imsi, OTHER_IMSI, IE.vlrNumber, IE.tmsi, "03 04 00 00 00 00");
  expect(decode(bytes, "sgsn")).toEqual(handled({ ...PAGING, tmsi: "1a2b3c4d" }, [1, "16.7"], [3, "16.7"]));
});

it.each([
  ["a reserved value", "GPRS-DETACH-INDICATION", ["11", IE.imsi, IE.sgsnNumber, "10 01 04"], IMSI],
  ["a national number", "IMSI-DETACH-INDICATION", ["13", IE.imsi, "09 03 a1 21 43", IE.imsiDetachType], IMSI],
  ["an empty value", "PAGING-REJECT", ["02", IE.imsi, "08 00"], IMSI],
  ["a length past the end", "PAGING-REJECT", ["02", IE.imsi, "08 02 03"], IMSI],
  ["a filler among the IMSI's digits", "ALERT-ACK", ["0e 01 08 09 10 10 10 3f 54 76 98"], undefined],
])("16.8: %s is invalid mandatory information", (_, type, parts, imsi) => {
  expect(decode(octets(...parts), "vlr")).toEqual(fault("16.8", "invalid-mandatory-information", type, imsi));
});

it("16.9: an incorrect optional element counts as absent, and those after it are handled", () => {
  const bytes = octets("01", IE.imsi, IE.vlrNumber, "03 03 1a 2b 3c", "04 05 ff ff ff ff fe", IE.emlppPriority);
  expect(decode(bytes, "sgsn")).toEqual(handled({ ...PAGING, emlppPriority: 5 }, [3, "16.9"], [4, "16.9"]));
});

it.each(RESETS)("16.10: $title holds its sender's number and no other", ({ type, code, bytes, sender, receiver }) => {
  const error = fault("16.10", "conditional-ie-error", type);
  const reset = (...parts) => Buffer.concat([Buffer.of(code), octets(...parts)]);
  for (const wrong of [reset(), reset(IE.sgsnNumber, IE.vlrNumber), reset(sender === "vlr" ? "02" : "09", "01 91")]) {
    expect(decode(wrong, receiver)).toEqual(error);
    expect(decode(wrong)).toEqual(error);
  }
  expect(decode(bytes, sender)).toEqual(error);
});

describe("order of precedence", () => {
  it("16.3 before 16.4: the direction is judged before the contents", () => {
    expect(decode(octets("01"), "vlr")).toEqual(fault("16.3", "message-unknown"));
  });

  it("16.4 before 16.8: a missing element outranks an earlier one that is incorrect", () => {
    expect(decode(octets("02 01 01 09"), "vlr")).toEqual(fault("16.4", "missing-mandatory-ie", "PAGING-REJECT"));
  });

  it("16.6 before 16.10: an unexpected number that is out of sequence is ignored", () => {
    expect(decode(octets("15", IE.vlrNumber, IE.sgsnNumber), "sgsn")).toEqual(
      handled({ type: "RESET-INDICATION", vlrNumber: "99900000001" }, [9, "16.6"]),
    );
  });

  it("16.7 before 16.8 and 16.9: a repetition neither spoils nor mends the first", () => {
    const start = ["01", IE.imsi, IE.vlrNumber];
    expect(decode(octets(...start, "02 00"), "sgsn")).toEqual(handled(PAGING, [2, "16.7"]));
    expect(decode(octets(...start, "03 00", IE.tmsi), "sgsn")).toEqual(handled(PAGING, [3, "16.7"], [3, "16.9"]));
    expect(decode(octets("0e 01 00", IE.imsi), "vlr")).toEqual(
      fault("16.8", "invalid-mandatory-information", "ALERT-ACK"),
    );
  });
});
