/** A scripted VLR with one link to each instance of an SGSN. Its octets are worked out from clauses 17 and 18. */
import { hex, uint } from "../support/peer.js";
import { imsiElement, ScriptedNode } from "./gs.js";

const VLR_NUMBER = "02 07 91 99 09 00 00 00 f1";

export const accept = (imsi: string, lac: number): Buffer =>
  hex("0a", imsiElement(imsi), `04 05 00 f1 10 ${uint(lac, 2)}`);
export const detachAck = (imsi: string): Buffer => hex("14", imsiElement(imsi));

export class ScriptedVlr extends ScriptedNode {
  static listen(links: number): Promise<ScriptedVlr> {
    return new ScriptedVlr(VLR_NUMBER).open(links, 186, 185);
  }
}
