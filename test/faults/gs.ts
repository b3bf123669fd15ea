/** What the scripted SGSN and VLR share: one link to each instance, and a reading of clauses 17 and 18. */
import { hex, ScriptedPeer } from "../support/peer.js";

/** Table 18.2. */
const TYPES = {
  9: "LOCATION-UPDATE-REQUEST",
  10: "LOCATION-UPDATE-ACCEPT",
  11: "LOCATION-UPDATE-REJECT",
  13: "ALERT-REQUEST",
  19: "IMSI-DETACH-INDICATION",
  20: "IMSI-DETACH-ACK",
  21: "RESET-INDICATION",
  22: "RESET-ACK",
};

const swapped = (digits: string): string => digits.replace(/(.)(.)/g, "$2$1");
/** For an IMSI of 15 digits. */
export const imsiElement = (imsi: string): string => `01 08 ${swapped(`9${imsi}`)}`;

export interface Received {
  readonly type: string;
  readonly link: number;
  readonly imsi?: string;
  readonly lac?: number;
  readonly tmsi?: string;
  readonly cause?: number;
}

function read(payload: Buffer, link: number): Received {
  const elements = new Map<number, Buffer>();
  for (let at = 1; at < payload.length; at += 2 + payload[at + 1]) {
    elements.set(payload[at], payload.subarray(at + 2, at + 2 + payload[at + 1]));
  }
  return {
    type: TYPES[payload[0]] ?? `type ${payload[0]}`,
    link,
    imsi: elements.has(0x01) ? swapped(elements.get(0x01).toString("hex")).slice(1) : undefined,
    lac: (elements.get(0x04) ?? elements.get(0x18))?.readUInt16BE(3),
    tmsi: elements.get(0x0e)?.toString("hex", 1),
    cause: elements.get(0x0f)?.[0],
  };
}

export class ScriptedNode {
  readonly links: ScriptedPeer[] = [];
  readonly received: Received[] = [];
  /** Replace it to follow the messages in place of keeping them. */
  onMessage = (message: Received): void => void this.received.push(message);
  /** RESET-INDICATION messages so far. Each is acknowledged. */
  resets = 0;

  /** `number` is the element that names this node. */
  protected constructor(private readonly number: string) {}

  protected async open(links: number, pointCode: number, remotePointCode: number): Promise<this> {
    for (let link = 0; link < links; link++) {
      const onPayload = (payload: Buffer): void => this.#receive(read(payload, link));
      this.links.push(await ScriptedPeer.listen({ pointCode, remotePointCode, onPayload }));
    }
    return this;
  }

  /** By that link or, as a gateway would, by the next that is active. With none, the message is lost. */
  send(payload: Buffer, link = 0): void {
    const inTurn = this.links.map((_, offset) => this.links[(link + offset) % this.links.length]);
    inTurn.find(({ active }) => active)?.send(payload);
  }

  of(type: string, imsi?: string): Received[] {
    return this.received.filter((message) => message.type === type && (!imsi || message.imsi === imsi));
  }

  close(): void {
    for (const link of this.links) link.close();
  }

  #receive(message: Received): void {
    if (message.type === "RESET-INDICATION") {
      this.resets++;
      this.send(hex("16", this.number), message.link);
    }
    this.onMessage(message);
  }
}
