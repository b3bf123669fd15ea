/**
 * Takes SIGHUP from now on, since by default it ends the process. The function returned sets what it does.
 * Signals that come earlier, or during a run, lead to one more run.
 */
export function catchHangUp(): (action: () => Promise<void>) => void {
  let action: (() => Promise<void>) | undefined;
  let wanted = false;
  let busy = false;
  const run = async (): Promise<void> => {
    if (busy || !action) return;
    busy = true;
    while (wanted) {
      wanted = false;
      await action();
    }
    busy = false;
  };
  process.on("SIGHUP", () => {
    wanted = true;
    void run();
  });
  return (given) => {
    action = given;
    void run();
  };
}
