/**
 * Does a job one run at a time. Calls that come during a run share the next one, so each gets the result of a run that
 * began after it asked. Calls share only if their `subject` is the same.
 */
export function sharedRuns<T, S = void>(job: (subject: S) => Promise<T>): (subject: S) => Promise<T> {
  let latest: Promise<unknown> = Promise.resolve();
  let next: { readonly subject: S; readonly done: Promise<T> } | undefined;
  return (subject) => {
    if (next && next.subject === subject) return next.done;
    const done: Promise<T> = latest.then(() => {
      if (next?.done === done) next = undefined;
      return job(subject);
    });
    latest = done.catch(() => undefined);
    next = { subject, done };
    return done;
  };
}
