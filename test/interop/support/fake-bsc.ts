/** The mobiles on osmo-msc's A interface. fake-bsc.py carries their messages, and they decide here. */
import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Guest } from "./guest.js";
import type { GuestProcess } from "./guest-process.js";

const SCRIPT = fileURLToPath(new URL("fake-bsc.py", import.meta.url));
const CONTROL_PORT = 7001;
/** Of a mobile's inbox and of its log, the latest this many entries are kept. */
const KEPT = 10_000;

interface Order {
  readonly request: "answer" | "update" | "detach" | "service";
  readonly imsi: string;
  readonly tmsi: string | undefined;
  readonly cell: string;
}

interface Report {
  readonly event: string;
  readonly imsi?: string;
  readonly tmsi?: string | null;
  readonly text?: string;
}

function keep(list: string[], entry: string): void {
  if (list.push(entry) > KEPT) list.shift();
}

export class MobileOnA {
  /** An update on A sets it. For one that was given over Gs, the test does. */
  tmsi: string | undefined;
  cell = "001-01-4660-86-43981";
  /** It answers no paging. */
  deaf = false;
  /** In network operation mode I, a mobile that is attached for GPRS hears only the pagings that come by Gb. */
  listensOnA = true;
  /** The texts that it has received. */
  readonly inbox: string[] = [];
  /** `paged on A`, `sms TEXT`, `update accepted`, `service accepted`, `rejected CAUSE`, `cleared`, `released`, … */
  readonly log: string[] = [];

  constructor(
    readonly imsi: string,
    private readonly send: (order: Order) => void,
  ) {}

  /** A paging by that TMSI, or else by its IMSI. If it is meant, it answers with the same identity and gives true. */
  page(tmsi?: string): boolean {
    const answers = !this.deaf && (tmsi === undefined || tmsi === this.tmsi);
    if (answers) this.#open("answer", tmsi);
    return answers;
  }

  update(): void {
    this.#open("update", this.tmsi);
  }

  detach(): void {
    this.#open("detach", this.tmsi);
  }

  /** A CM SERVICE REQUEST, which holds a connection open for some seconds. */
  service(): void {
    this.#open("service", this.tmsi);
  }

  saw({ event, tmsi, text }: Report): void {
    keep(this.log, text === undefined ? event : `${event} ${text}`);
    if (text !== undefined) keep(this.inbox, text);
    if (event === "update accepted") this.tmsi = tmsi ?? this.tmsi;
    if (event === "paged on A" && this.listensOnA) this.page(tmsi ?? undefined);
  }

  #open(request: Order["request"], tmsi: string | undefined): void {
    this.send({ request, imsi: this.imsi, tmsi, cell: this.cell });
  }
}

export class FakeBsc {
  readonly #mobiles = new Map<string, MobileOnA>();
  #up = false;

  private constructor(
    readonly process: GuestProcess,
    private readonly control: Socket,
  ) {
    createInterface({ input: control })
      .on("error", () => control.destroy())
      .on("line", (line) => line.endsWith("}") && this.#take(JSON.parse(line)));
  }

  /** Start it before the MSC, whose restarts it outlives. It takes SCTP port 2905 of 127.0.0.1 in the guest. */
  static async start(guest: Guest): Promise<FakeBsc> {
    const process = guest.spawn(["python3", SCRIPT, `${CONTROL_PORT}`]);
    await process.waitForOutput(/listening/);
    return new FakeBsc(process, guest.connect(CONTROL_PORT));
  }

  /** Waits until the MSC has connected, and a reset on A has been acknowledged. */
  ready(): Promise<void> {
    return this.process.waitUntil("the MSC", () => this.#up);
  }

  /** The same object for the same IMSI. */
  mobile(imsi: string): MobileOnA {
    const send = (order: Order): void => void this.control.write(`${JSON.stringify(order)}\n`);
    const mobile = this.#mobiles.get(imsi) ?? new MobileOnA(imsi, send);
    this.#mobiles.set(imsi, mobile);
    return mobile;
  }

  #take(report: Report): void {
    if (report.imsi === undefined) this.#up = report.event === "up";
    else this.#mobiles.get(report.imsi)?.saw(report);
  }
}
