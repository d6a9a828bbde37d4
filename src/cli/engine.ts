// A setting of V8. Only the command line makes it: the library runs in a process that is not its own.

/** A run that stays below this would only lose time to the collector. */
const LARGE_KIB = 195_000;

/** Where memory is plentiful V8 lets its heap grow to several times what is in use, which a large site cannot afford. */
export function boundMemory(): void {
  const watch = setInterval(async () => {
    // memoryUsage opens a file, and so can fail in a run that has many open.
    if (process.resourceUsage().maxRSS < LARGE_KIB) return;
    clearInterval(watch);
    (await import('node:v8')).setFlagsFromString('--heap-growing-percent=10');
  }, 250).unref();
}
