/** A scripted M3UA and SCCP (ITU) peer over TCP. It shares no code with src/, so it can judge what we send. */
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const WAIT_MS = 10_000;

/** RFC 4666 3.1.2: message class, then message type. */
const CODES = {
  ERR: "0000",
  NTFY: "0001",
  DATA: "0101",
  DUNA: "0201",
  DAVA: "0202",
  DAUD: "0203",
  SCON: "0204",
  DUPU: "0205",
  DRST: "0206",
  ASPUP: "0301",
  ASPDN: "0302",
  BEAT: "0303",
  "ASPUP ACK": "0304",
  "ASPDN ACK": "0305",
  "BEAT ACK": "0306",
  ASPAC: "0401",
  ASPIA: "0402",
  "ASPAC ACK": "0403",
  "ASPIA ACK": "0404",
  "REG REQ": "0901",
  "REG RSP": "0902",
  "DEREG REQ": "0903",
  "DEREG RSP": "0904",
};
type Name = keyof typeof CODES;
type Bytes = Uint8Array | string;

/** Bytes from hex text, in which spaces and `# comments` are ignored. */
export function hex(...parts: Bytes[]): Buffer {
  return Buffer.concat(
    parts.map((part) => (typeof part === "string" ? Buffer.from(part.replace(/#.*|\s/g, ""), "hex") : part)),
  );
}

export function uint(value: number, octets = 4): string {
  return value.toString(16).padStart(octets * 2, "0");
}

export function tlv(tag: number, ...value: Bytes[]): Buffer {
  const bytes = hex(...value);
  return hex(uint(tag, 2), uint(4 + bytes.length, 2), bytes, Buffer.alloc(-bytes.length & 3));
}

export function m3ua(name: Name, ...parameters: Bytes[]): Buffer {
  const body = hex(...parameters);
  return hex("0100", CODES[name], uint(8 + body.length), body);
}

/** Q.713 3.4: route on SSN, with a point code. */
export function address(pointCode: number, ssn = 98): Buffer {
  return Buffer.of(0x43, pointCode & 0xff, pointCode >> 8, ssn);
}

/** Q.713 4.10. `start` is the message type and the octet after it: by default UDT, class 0, return on error. */
export function udt(called: Bytes, calling: Bytes, payload: Bytes, start = "09 80"): Buffer {
  const [to, from, data] = [hex(called), hex(calling), hex(payload)];
  const pointers = Buffer.of(3, 3 + to.length, 3 + to.length + from.length);
  return hex(start, pointers, ...[to, from, data].flatMap((part) => [uint(part.length, 1), part]));
}

export interface PeerOptions {
  /** The peer's own point code. */
  pointCode: number;
  /** That of the node under test. */
  remotePointCode: number;
  ssn?: number;
  routingContext?: number;
  /** The peer acknowledges ASPUP, ASPAC, ASPIA, ASPDN and BEAT, and answers DAUD with DAVA, except for those named here. */
  ignore?: Name[];
  /** Takes each BSSAP+ message as it comes. The peer then keeps no DATA. */
  onPayload?(payload: Buffer): void;
}

export interface Unitdata {
  opc: number;
  dpc: number;
  sls: number;
  /** The whole SCCP message. */
  sccp: Buffer;
  called: Buffer;
  calling: Buffer;
  payload: Buffer;
}

export class ScriptedPeer {
  /** Messages received that no `next` has taken yet. */
  readonly inbox: Buffer[] = [];
  /** The payload of every DATA received so far, taken or not. */
  readonly payloads: Buffer[] = [];
  ignore: Name[];
  port = 0;
  #socket: Socket | undefined;
  #activated: Socket | undefined;
  #server: Server | undefined;

  private constructor(private readonly options: PeerOptions) {
    this.ignore = options.ignore ?? [];
  }

  /** Connects to a listening link and brings the ASP up and active. */
  static async connect(port: number, options: PeerOptions): Promise<ScriptedPeer> {
    const peer = await ScriptedPeer.open(port, options);
    await peer.activate();
    return peer;
  }

  /** Connects, and sends nothing. */
  static async open(port: number, options: PeerOptions): Promise<ScriptedPeer> {
    const peer = new ScriptedPeer(options);
    const socket = connect(port, "127.0.0.1");
    peer.#attach(socket);
    await once(socket, "connect");
    return peer;
  }

  /** Listens on `peer.port`. `await peer.next("ASPAC")` waits for the node. Its latest connection is the one used. */
  static async listen(options: PeerOptions, port = 0): Promise<ScriptedPeer> {
    const peer = new ScriptedPeer(options);
    const server = createServer((socket) => peer.#attach(socket));
    await once(server.listen(port, "127.0.0.1"), "listening");
    peer.#server = server;
    peer.port = (server.address() as AddressInfo).port;
    return peer;
  }

  get connected(): boolean {
    return this.#socket?.destroyed === false;
  }

  /** The node has sent ASPAC on the present connection. */
  get active(): boolean {
    return this.connected && this.#activated === this.#socket;
  }

  async activate(...aspacParameters: Bytes[]): Promise<void> {
    this.write(m3ua("ASPUP"));
    await this.next("ASPUP ACK");
    this.write(m3ua("ASPAC", ...aspacParameters, this.#context()));
    await this.next("ASPAC ACK");
  }

  /** Sends a BSSAP+ message in a UDT, from the peer's point code or the one given. */
  send(payload: Bytes, from = this.options.pointCode): void {
    const { remotePointCode, ssn } = this.options;
    this.sendSccp(udt(address(remotePointCode, ssn), address(from, ssn), payload), from);
  }

  sendSccp(sccp: Bytes, opc = this.options.pointCode, dpc = this.options.remotePointCode): void {
    this.write(m3ua("DATA", this.#context(), tlv(0x0210, uint(opc), uint(dpc), "03 00 00 00", sccp)));
  }

  /** Tells the node about a point code, as a gateway does. */
  announce(name: "DUNA" | "DAVA" | "DRST", pointCode = this.options.pointCode): void {
    this.write(m3ua(name, this.#context(), tlv(0x0012, uint(pointCode))));
  }

  write(bytes: Bytes): void {
    if (!this.#socket) throw new Error("the scripted peer has no connection");
    this.#socket.write(hex(bytes));
  }

  /** Takes the oldest message of that name, waiting for one if need be. */
  async next(name: Name): Promise<Buffer> {
    for (const deadline = performance.now() + WAIT_MS; performance.now() < deadline; await sleep(2)) {
      const index = this.inbox.findIndex((message) => nameOf(message) === name);
      const [message] = index < 0 ? [] : this.inbox.splice(index, 1);
      if (message) return message;
    }
    throw new Error(`no ${name} in ${WAIT_MS} ms; the peer holds [${this.inbox.map(nameOf).join(", ")}]`);
  }

  async nextUnitdata(): Promise<Unitdata> {
    return readUnitdata(await this.next("DATA"));
  }

  /** Takes the oldest BSSAP+ message received. */
  async nextPayload(): Promise<Buffer> {
    return (await this.nextUnitdata()).payload;
  }

  /** Resolves once the node's M3UA has handled all that was written before. */
  async sync(): Promise<void> {
    this.write(m3ua("BEAT"));
    await this.next("BEAT ACK");
  }

  /** Leaves all that the node sends in the kernel's buffers. */
  stopReading(): void {
    this.#socket?.pause();
  }

  /** Ends the connection. A listening peer goes on listening. */
  drop(): void {
    this.#socket?.destroy();
  }

  close(): void {
    this.drop();
    this.#server?.close();
  }

  #context(): Bytes {
    return this.options.routingContext === undefined ? "" : tlv(0x0006, uint(this.options.routingContext));
  }

  #attach(socket: Socket): void {
    this.drop();
    this.#socket = socket.setNoDelay();
    let pending: Buffer = Buffer.alloc(0);
    // A reset shows as `connected` turning false.
    socket.on("error", () => {});
    socket.on("data", (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= 8 && pending.length >= pending.readUInt32BE(4)) {
        const length = pending.readUInt32BE(4);
        if (length < 8) throw new Error(`the node sent an M3UA length of ${length}`);
        this.#receive(pending.subarray(0, length));
        pending = pending.subarray(length);
      }
    });
  }

  #receive(message: Buffer): void {
    const name = nameOf(message);
    if (name === "DATA" && this.options.onPayload) {
      this.options.onPayload(readUnitdata(message).payload);
      return;
    }
    this.inbox.push(message);
    if (name === "ASPAC") this.#activated = this.#socket;
    if (name === undefined || this.ignore.includes(name)) return;
    if (name === "DATA") this.payloads.push(readUnitdata(message).payload);
    if (name === "ASPUP") this.write(m3ua("ASPUP ACK"));
    if (name === "ASPAC") this.write(m3ua("ASPAC ACK", message.subarray(8)));
    if (name === "ASPIA") this.write(m3ua("ASPIA ACK", message.subarray(8)));
    if (name === "ASPDN") this.write(m3ua("ASPDN ACK"));
    if (name === "BEAT") this.write(m3ua("BEAT ACK", message.subarray(8)));
    if (name === "DAUD") this.write(m3ua("DAVA", message.subarray(8)));
  }
}

export function nameOf(message: Buffer): Name | undefined {
  return (Object.keys(CODES) as Name[]).find((name) => CODES[name] === message.toString("hex", 2, 4));
}

function readUnitdata(message: Buffer): Unitdata {
  let at = 8;
  while (message.readUInt16BE(at) !== 0x0210) at += Math.max(4, (message.readUInt16BE(at + 2) + 3) & ~3);
  const sccp = message.subarray(at + 16, at + message.readUInt16BE(at + 2));
  const part = (pointer: number): Buffer => {
    const start = pointer + sccp.readUInt8(pointer);
    return sccp.subarray(start + 1, start + 1 + sccp.readUInt8(start));
  };
  const [opc, dpc, sls] = [message.readUInt32BE(at + 4), message.readUInt32BE(at + 8), message.readUInt8(at + 15)];
  return { opc, dpc, sls, sccp, called: part(2), calling: part(3), payload: part(4) };
}
