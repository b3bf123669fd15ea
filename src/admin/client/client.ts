/** A method for each route. */

import { setMaxListeners } from "node:events";
import { type CallOptions, Connection, type ConnectOptions, parseObject, type Request } from "./connection.js";
import { GslinkError, notANode } from "./error.js";
import { type EventOptions, EventStream } from "./events.js";
import { callsAllowed, holdCalls } from "./openings.js";
import { checkOptions } from "./options.js";
import type {
  Alarm,
  Association,
  AssociationPage,
  AssociationQuery,
  Cell,
  CommandBody,
  CommandName,
  CommandResult,
  EventType,
  GnPath,
  Link,
  MobilePatch,
  Nse,
  NsvcAction,
  Offload,
  Order,
  Peer,
  PeerStatus,
  Recording,
  ResetResult,
  RouteSet,
  SgsnAssociation,
  Status,
  Trace,
  TraceInvocation,
  TraceRequest,
} from "./types.js";

/** A trace holds up to 4 MiB of messages, which grow many times over as JSON. */
const MAX_TRACE_MIB = 256;

export interface WaitOptions<Wait extends boolean = boolean> extends CallOptions {
  /** With false, the answer comes once the start is committed, and an event gives the outcome. */
  readonly wait?: Wait;
}

type CommandArguments<N extends CommandName, Wait extends boolean> =
  Record<never, never> extends CommandBody<N>
    ? [body?: CommandBody<N>, options?: WaitOptions<Wait>]
    : [body: CommandBody<N>, options?: WaitOptions<Wait>];

type Sent = { readonly outcome: "sent" };

/** Escapes each parameter. */
function route(parts: TemplateStringsArray, ...parameters: (string | number)[]): string {
  return String.raw(parts, ...parameters.map(encodeURIComponent));
}

/** A call that the node refuses, or does not answer, rejects with a GslinkError. None is repeated. */
export class Client {
  readonly url: string;
  readonly #connection: Connection;
  readonly #closed = new AbortController();

  constructor(url: string | URL, options: ConnectOptions = {}) {
    this.#connection = new Connection(url, options);
    this.url = this.#connection.url;
    setMaxListeners(0, this.#closed.signal);
  }

  /** Runs a subscriber's procedure to its end. A rejection or a timeout on Gs is an outcome, not an error. */
  async command<N extends CommandName, Wait extends boolean = true>(
    imsi: string,
    name: N,
    ...[body, options]: CommandArguments<N, Wait>
  ): Promise<CommandResult<N, Wait>> {
    const path = route`/v1/associations/${imsi}/${name}`;
    checkOptions(options ?? {}, ["wait", "signal"]);
    const { wait, signal } = options ?? {};
    const result = await this.#json<CommandResult<N, Wait>>({ method: "POST", path, query: { wait }, body, signal });
    if (wait !== false && typeof result.outcome !== "string") throw notANode(this.url);
    return result;
  }

  /** The events from this call on. Calls made after it wait until the stream is open, so it misses nothing they cause. */
  events<T extends EventType = EventType>(options: EventOptions<T> = {}): EventStream<T> {
    const stream = new EventStream(this.#connection, options, this.#closed.signal);
    holdCalls(this, stream.opened);
    return stream;
  }

  async association(imsi: string, options?: CallOptions): Promise<Association> {
    return this.#get(route`/v1/associations/${imsi}`, options);
  }

  /** All that match, read a page at a time. `limit` is the size of a page. */
  async *associations(query: AssociationQuery = {}, options?: CallOptions): AsyncGenerator<Association, void> {
    for (let { cursor } = query; ; ) {
      const { items, nextCursor } = await this.associationPage({ ...query, cursor }, options);
      yield* items;
      if (!nextCursor) return;
      cursor = nextCursor;
    }
  }

  async associationPage(query: AssociationQuery = {}, options?: CallOptions): Promise<AssociationPage> {
    const page = await this.#json<AssociationPage>({
      method: "GET",
      path: "/v1/associations",
      query,
      signal: options?.signal,
    });
    if (!Array.isArray(page.items) || (query.cursor && page.nextCursor === query.cursor)) throw notANode(this.url);
    return page;
  }

  /** SGSN: sets what the packet core knows of the mobile, creating the record if need be. Null clears a field. */
  async update(imsi: string, body: MobilePatch, options?: CallOptions): Promise<SgsnAssociation> {
    return this.#json({ method: "PATCH", path: route`/v1/associations/${imsi}`, body, signal: options?.signal });
  }

  /** Deletes a subscriber's record, telling no peer. */
  async forget(imsi: string, options?: CallOptions): Promise<void> {
    await this.#fetch({ method: "DELETE", path: route`/v1/associations/${imsi}`, signal: options?.signal });
  }

  health(options?: CallOptions): Promise<{ readonly status: "alive" }> {
    return this.#get("/healthz", options);
  }

  /** Whether the store is reachable and a link is active. */
  async ready(options?: CallOptions): Promise<boolean> {
    try {
      await this.#get("/readyz", options);
      return true;
    } catch (error) {
      if (error instanceof GslinkError && error.status === 503) return false;
      throw error;
    }
  }

  status(options?: CallOptions): Promise<Status> {
    return this.#get("/v1/status", options);
  }

  /** Prometheus's text format. */
  async metrics(options?: CallOptions): Promise<string> {
    return (await this.#fetch({ method: "GET", path: "/metrics", signal: options?.signal })).toString();
  }

  alarms(options?: CallOptions): Promise<Alarm[]> {
    return this.#items("/v1/alarms", options);
  }

  peers(options?: CallOptions): Promise<Peer[]> {
    return this.#items("/v1/peers", options);
  }

  /** SGSN: sends a VLR no more location updates while another of its pool can take them. */
  async drain(peer: string, options?: CallOptions): Promise<PeerStatus> {
    return this.#post(route`/v1/peers/${peer}/drain`, options);
  }

  async undrain(peer: string, options?: CallOptions): Promise<PeerStatus> {
    return this.#post(route`/v1/peers/${peer}/undrain`, options);
  }

  /** SGSN: drains a VLR, and asks `rate` of its mobiles each second to move to another. */
  async offloadPeer(peer: string, body: { readonly rate: number }, options?: CallOptions): Promise<Offload> {
    return this.#post(route`/v1/peers/${peer}/offload`, options, body);
  }

  /** How far that has come. */
  async peerOffload(peer: string, options?: CallOptions): Promise<Offload> {
    return this.#get(route`/v1/peers/${peer}/offload`, options);
  }

  /** The VLR stays drained. */
  async stopPeerOffload(peer: string, options?: CallOptions): Promise<void> {
    await this.#fetch({ method: "DELETE", path: route`/v1/peers/${peer}/offload`, signal: options?.signal });
  }

  /** SGSN: sends each mobile that updates on Gb to another SGSN of the pool. */
  async offloadNode(options?: CallOptions): Promise<void> {
    await this.#fetch({ method: "POST", path: "/v1/offload", signal: options?.signal });
  }

  async stopNodeOffload(options?: CallOptions): Promise<void> {
    await this.#fetch({ method: "DELETE", path: "/v1/offload", signal: options?.signal });
  }

  /** Sends octets, or their hexadecimal text, to a peer as BSSAP+. Needs `admin.allowRaw`. */
  async raw(peer: string, octets: Uint8Array | string, options?: CallOptions): Promise<Sent> {
    const hex = typeof octets === "string" ? octets : Buffer.from(octets).toString("hex");
    return this.#post(route`/v1/peers/${peer}/raw`, options, { hex });
  }

  links(options?: CallOptions): Promise<Link[]> {
    return this.#items("/v1/links", options);
  }

  /** Takes a link out of traffic. */
  async block(link: string, options?: CallOptions): Promise<Link> {
    return this.#post(route`/v1/links/${link}/block`, options);
  }

  async unblock(link: string, options?: CallOptions): Promise<Link> {
    return this.#post(route`/v1/links/${link}/unblock`, options);
  }

  /** The drains and blocks that stand. */
  orders(options?: CallOptions): Promise<Order[]> {
    return this.#items("/v1/orders", options);
  }

  /** Lifts one, even if its peer, link or NS-VC is gone. */
  async liftOrder(kind: Order["kind"], subject: string, options?: CallOptions): Promise<void> {
    await this.#fetch({ method: "DELETE", path: route`/v1/orders/${kind}/${subject}`, signal: options?.signal });
  }

  routes(options?: CallOptions): Promise<RouteSet[]> {
    return this.#items("/v1/routes", options);
  }

  /** Runs the node's failure procedure: every association goes to Gs-NULL. */
  reset({ wait, signal }: WaitOptions = {}): Promise<ResetResult> {
    return this.#json({ method: "POST", path: "/v1/reset", query: { wait }, signal });
  }

  /** Runs the failure procedure towards one peer: only its associations go to Gs-NULL. */
  async resetPeer(peer: string, { wait, signal }: WaitOptions = {}): Promise<ResetResult> {
    return this.#json({ method: "POST", path: route`/v1/peers/${peer}/reset`, query: { wait }, signal });
  }

  /** SGSN: reports that the HLR has restarted. */
  hlrReset(options?: CallOptions): Promise<{ readonly outcome: "done" }> {
    return this.#post("/v1/hlr-reset", options);
  }

  startTrace(request: TraceRequest, options?: CallOptions): Promise<Trace> {
    return this.#post("/v1/traces", options, request);
  }

  traces(options?: CallOptions): Promise<Trace[]> {
    return this.#items("/v1/traces", options);
  }

  /** A trace with its messages, or with those whose `seq` is above `after`. */
  async trace(id: string, { after, signal }: CallOptions & { readonly after?: number } = {}): Promise<Recording> {
    return this.#json({
      method: "GET",
      path: route`/v1/traces/${id}`,
      query: { after },
      signal,
      maxMiB: MAX_TRACE_MIB,
    });
  }

  /** A trace as a file for Wireshark. */
  async pcap(id: string, options?: CallOptions): Promise<Buffer> {
    return this.#fetch({
      method: "GET",
      path: route`/v1/traces/${id}/pcap`,
      signal: options?.signal,
      maxMiB: MAX_TRACE_MIB,
    });
  }

  async deleteTrace(id: string, options?: CallOptions): Promise<void> {
    await this.#fetch({ method: "DELETE", path: route`/v1/traces/${id}`, signal: options?.signal });
  }

  nses(options?: CallOptions): Promise<Nse[]> {
    return this.#items("/v1/gb/nses", options);
  }

  cells(options?: CallOptions): Promise<Cell[]> {
    return this.#items("/v1/gb/cells", options);
  }

  /** Sends NS-BLOCK, NS-UNBLOCK or NS-RESET. */
  async nsvc(nsei: number, nsvci: number, action: NsvcAction, options?: CallOptions): Promise<Sent> {
    return this.#post(route`/v1/gb/nses/${nsei}/nsvcs/${nsvci}/${action}`, options);
  }

  /** Sends SGSN-INVOKE-TRACE to the BSS of a cell. */
  invokeTrace(invocation: TraceInvocation, options?: CallOptions): Promise<Sent> {
    return this.#post("/v1/gb/invoke-trace", options, invocation);
  }

  /** Sends RA-CAPABILITY for a mobile to its cell. */
  async raCapability(imsi: string, options?: CallOptions): Promise<Sent> {
    return this.#post(route`/v1/gb/mobiles/${imsi}/ra-capability`, options);
  }

  /** SGSN: the paths to the GGSNs. */
  gnPaths(options?: CallOptions): Promise<GnPath[]> {
    return this.#items("/v1/gn/paths", options);
  }

  /** Ends every event stream, and fails the calls under way and any later one. A process can exit without it. */
  close(): void {
    this.#closed.abort(new GslinkError({ detail: `the client of ${this.url} is closed` }));
    this.#connection.close();
  }

  async #fetch(request: Request): Promise<Buffer> {
    const { signal } = request;
    try {
      await callsAllowed(this, signal);
      this.#closed.signal.throwIfAborted();
      return await this.#connection.fetch(request);
    } catch (error) {
      signal?.throwIfAborted();
      this.#closed.signal.throwIfAborted();
      throw error;
    }
  }

  async #json<T>(request: Request): Promise<T> {
    const answer = parseObject((await this.#fetch(request)).toString());
    if (!answer) throw notANode(this.url);
    return answer as T;
  }

  #get<T>(path: string, options?: CallOptions): Promise<T> {
    return this.#json({ method: "GET", path, signal: options?.signal });
  }

  #post<T>(path: string, options?: CallOptions, body?: object): Promise<T> {
    return this.#json({ method: "POST", path, body, signal: options?.signal });
  }

  async #items<T>(path: string, options?: CallOptions): Promise<T[]> {
    const { items } = await this.#get<{ items?: T[] }>(path, options);
    if (!Array.isArray(items)) throw notANode(this.url);
    return items;
  }
}

/** A client of the node at that URL. Nothing is sent until a method is called. */
export function connect(url: string | URL, options?: ConnectOptions): Client {
  return new Client(url, options);
}
