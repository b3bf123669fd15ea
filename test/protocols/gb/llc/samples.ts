/** LLC frames written by hand from TS 44.064. The last group is the FCS, worked out bit by bit. */

export const UI_FROM_MS = "01 c005 0803 8d8a47";
export const UI_FROM_SGSN = "41 c7fd 081501 209338";
export const UNPROTECTED = "03 c004 010203040506 6b29f0";

export const ANSWERS: [name: string, command: string, response: string][] = [
  ["an empty XID", "01 fb 8e5acf", "01 fb 8e5acf"],
  [
    "an XID, confirming its values",
    "03 fb 0100 0e0032 1103 1601f4 1a05df 2510 cd8b0c",
    "03 fb 0100 0e0032 1103 1601f4 1a05df 2510 cd8b0c",
  ],
  ["an XID, correcting version and N201-U", "01 fb 0102 16008c f39b84", "01 fb 0100 160190 793f39"],
  ["an XID with unknown and repeated types", "01 fb 7d01 1103 1104 8c7390", "01 fb 1103 14a217"],
  ["an XID with a long layer 3 parameter", "03 fb ac1000010000 3d082a", "03 fb 2c 0fd112"],
  ["SABM", "03 f7 6a1348", "03 f1 28d709"],
  ["DISC", "05 e4 c9a10d", "05 e1 aa876c"],
];

export const UNANSWERED: [name: string, frame: string][] = [
  ["NULL", "01 e0 1ca2b3"],
  ["an XID response", "41 fb 8e7657"],
  ["an XID with Reset", "01 fb 30 1f2fd2"],
  ["an XID that is cut short", "01 fb 1601 53c4ee"],
  ["layer 3 parameters for GMM", "01 fb 2c b9b439"],
  ["an I frame", "03 000000 aa 08433a"],
  ["an S frame", "03 8000 9feaa6"],
];

export const INVALID: [name: string, frame: string][] = [
  ["a reserved SAPI", "04 c005 0803 d73be8"],
  ["another protocol", "81 c005 0803 6a9d52"],
  ["half a control field", "01 c0 588463"],
];
