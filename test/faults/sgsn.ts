/** A scripted SGSN with one link to each instance of a VLR. Its octets are worked out from clauses 17 and 18. */
import { hex, uint } from "../support/peer.js";
import { imsiElement, ScriptedNode } from "./gs.js";

const SGSN_NUMBER = "09 07 91 99 09 00 00 00 f2";

export const imsiAt = (index: number): string => `00101${String(index).padStart(10, "0")}`;
export const imsisFrom = (first: number, count: number): string[] =>
  Array.from({ length: count }, (_, offset) => imsiAt(first + offset));
export const cellIn = (lac: number): string => `001-01-${lac}-1-1`;

export const update = (imsi: string, lac = 1): Buffer =>
  hex("09", imsiElement(imsi), SGSN_NUMBER, "0a 01 01", `18 08 00 f1 10 ${uint(lac, 2)} 01 00 01`, "0d 01 30");
export const detach = (imsi: string): Buffer => hex("13", imsiElement(imsi), SGSN_NUMBER, "11 01 01");
export const alertAck = (imsi: string): Buffer => hex("0e", imsiElement(imsi));
export const reallocationComplete = (imsi: string): Buffer => hex("0c", imsiElement(imsi));
export const RESET_INDICATION = hex("15", SGSN_NUMBER);

export class ScriptedSgsn extends ScriptedNode {
  static listen(links: number): Promise<ScriptedSgsn> {
    return new ScriptedSgsn(SGSN_NUMBER).open(links, 185, 186);
  }
}
