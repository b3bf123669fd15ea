import type { Destination } from "../service.js";
import { type Address, titleIs } from "./address.js";

/** The configured node that a calling address stands for: by its global title, else its point code, else the OPC. */
export function findSender<T extends Destination>(nodes: readonly T[], calling: Address, opc: number): T | undefined {
  const title = calling.globalTitle;
  const titled = title && nodes.filter(({ globalTitle }) => titleIs(title, globalTitle));
  // A node with a title may be configured with its STP's point code, which other titles arrive from too.
  const others = nodes.filter(({ globalTitle }) => title === undefined || globalTitle === undefined);
  const candidates = [
    titled ?? [],
    others.filter(({ pointCode }) => pointCode === calling.pointCode),
    others.filter(({ pointCode, backupPointCode }) => pointCode === opc || backupPointCode === opc),
  ].find((matches) => matches.length > 0);
  if (candidates === undefined || candidates.length === 1) return candidates?.[0];
  const bySubsystem = candidates.filter(({ ssn }) => ssn === calling.ssn);
  return bySubsystem.length === 1 ? bySubsystem[0] : undefined;
}
