import type { StandardStream } from "./descriptor.js";
import { type Destination, GivenOutput } from "./given.js";
import type { Output } from "./losses.js";
import { StandardOutput } from "./standard.js";

const OUTPUTS = new WeakMap<Destination, Output>();

/** A test runner that has replaced `write` expects the lines there. A worker's streams have no descriptor. */
function isStandard(destination: Destination): destination is StandardStream {
  const { fd } = destination as Partial<StandardStream>;
  const standard = (fd === 1 && destination === process.stdout) || (fd === 2 && destination === process.stderr);
  return standard && destination.write === Object.getPrototypeOf(destination).write;
}

/** Logs with one destination share one output, and so its limit and its order. */
export function outputTo(destination: Destination): Output {
  const output =
    OUTPUTS.get(destination) ??
    (isStandard(destination) ? new StandardOutput(destination) : new GivenOutput(destination));
  OUTPUTS.set(destination, output);
  return output;
}
