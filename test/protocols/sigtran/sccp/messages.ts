import { hex, uint } from "../../../support/peer.js";

/** Q.713 4.18, with a hop counter of 15. `start` is by default XUDT, class 1, return on error. */
export function xudt(called, calling, payload, optional = "", start = "11 81"): Buffer {
  const [to, from, data] = [hex(called), hex(calling), hex(payload)];
  const toData = 4 + to.length + from.length;
  const pointers = Buffer.of(4, 4 + to.length, toData, optional ? toData + data.length : 0);
  return hex(start, "0f", pointers, ...[to, from, data].flatMap((part) => [uint(part.length, 1), part]), optional);
}
