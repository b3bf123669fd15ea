/** SNDCP XID blocks laid out by TS 44.065 6.5.1.1, 6.6.1.1 and 8, each with its answer. */
export const XID_BLOCKS: [name: string, proposal: string, answer: string][] = [
  ["version 0", "000100", "000100"],
  ["a later version", "00010f", "000100"],
  ["RFC 1144", "000100 0207 80 00 04 12 0020 0f", "000100 0204 00 02 0000"],
  ["V.42 bis", "010a 81 00 07 10 0020 03 0800 14", "0104 01 02 0000"],
  [
    "two entities, one of an unknown algorithm",
    "020e 80 00 04 12 0020 0f 85 1f 04 aabbccdd",
    "0208 00 02 0000 05 02 0000",
  ],
  ["an entity that was never assigned", "0204 03 02 0020", "0204 03 02 0000"],
];

/** 6.8.3. */
export const ODD_XID_BLOCKS: [name: string, proposal: string, answer: string][] = [
  ["nothing", "", ""],
  ["an unknown type", "0902aabb 000100", "000100"],
  ["a version of the wrong length", "00020101", "000100"],
  ["a repeated parameter", "0102 0100 0102 0200", "0104 01 02 0000"],
  ["a repeated entity", "0104 0100 0100", "0104 01 02 0000"],
  ["a field that is cut short", "0203 82 00 09", "0204 02 02 0000"],
  ["a parameter that is cut short", "000100 0209 80", "000100"],
];
