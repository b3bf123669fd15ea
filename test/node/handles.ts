/** Tells which timers and handles some code has left open, referenced or not, in a process that has others too. */
import { AsyncResource, createHook, executionAsyncResource } from "node:async_hooks";

const TIMER = /^(Timeout|Immediate)$/;
const SOCKET = /^(TCP|TCPSERVER|UDP|PIPE|PIPESERVER)WRAP$/;
const OTHER_HANDLE = /^(ELDHISTOGRAM|FILEHANDLE|FSEVENTWRAP|MESSAGEPORT|PROCESSWRAP|SIGNALWRAP|STATWATCHER|WORKER)$/;
/** Node's HTTP server caches the Date header for a second, once for the whole process. */
const NODE_OWN = /at (cache|utcDate) \(node:internal\/http/;

export class Handles {
  readonly #descendants = new WeakSet<object>();
  readonly #made = new Map<number, { type: string; resource; stack: string }>();
  readonly #hook = createHook({
    init: (id, type, trigger, resource) => {
      // An accepted socket is made outside any callback, and only its trigger tells whose it is.
      const accepted = this.#made.get(trigger)?.type === "TCPSERVERWRAP";
      if (!accepted && !this.#descendants.has(executionAsyncResource())) return;
      this.#descendants.add(resource);
      if (!TIMER.test(type) && !SOCKET.test(type) && !OTHER_HANDLE.test(type)) return;
      const stack = new Error().stack?.split("\n").slice(3).join("\n") ?? "";
      if (!NODE_OWN.test(stack)) this.#made.set(id, { type, resource, stack });
    },
    destroy: (id) => void this.#made.delete(id),
  }).enable();

  /** Whatever `work` opens is watched, and whatever the callbacks of that open in turn. */
  run<T>(work: () => T): T {
    const scope = new AsyncResource("watched");
    this.#descendants.add(scope);
    return scope.runInAsyncScope(work);
  }

  /** Each with the place that opened it. Node tells of an end a turn late, so timers and sockets are asked. */
  open(): string[] {
    const isOpen = ({ type, resource }) =>
      TIMER.test(type) ? !resource._destroyed : !SOCKET.test(type) || resource.fd >= 0;
    return [...this.#made.values()].filter(isOpen).map(({ type, stack }) => `${type}\n${stack}`);
  }

  end(): void {
    this.#hook.disable();
  }
}
