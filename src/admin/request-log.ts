/** The log of one request. Making a pino child costs as much as validating the request, and few requests log a line. */
import type { FastifyBaseLogger } from "fastify";
import type { Bindings, ChildLoggerOptions, Level, LogFn, Logger } from "pino";

function at(level: Level): LogFn {
  return function (this: RequestLog, ...line: Parameters<LogFn>): void {
    if (this.parent.isLevelEnabled(level)) this.child({})[level](...line);
  } as LogFn;
}

export class RequestLog implements FastifyBaseLogger {
  declare fatal: LogFn;
  declare error: LogFn;
  declare warn: LogFn;
  declare info: LogFn;
  declare debug: LogFn;
  declare trace: LogFn;

  static {
    for (const level of ["fatal", "error", "warn", "info", "debug", "trace"] as const) {
      RequestLog.prototype[level] = at(level);
    }
  }

  constructor(
    readonly parent: Logger,
    private readonly bindings: Bindings,
    private readonly options: ChildLoggerOptions,
  ) {}

  get level(): string {
    return this.parent.level;
  }

  silent(): void {}

  child(bindings: Bindings, options?: ChildLoggerOptions): Logger {
    return this.parent.child({ ...this.bindings, ...bindings }, { ...this.options, ...options });
  }
}
