/** What `work` gives, or undefined once `limit` milliseconds have passed. Its timer does not outlast the wait. */
export function within<T>(limit: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const overdue = setTimeout(resolve, limit, undefined);
    work.then(resolve, reject).finally(() => clearTimeout(overdue));
  });
}
