/** Each sleep is this fraction of the wait so far. More frees the core for longer, and notices the result later. */
const DELAY_FRACTION = 1 / 16;
/** The longest sleep, which bounds both that delay and the time for which the event loop is blocked. */
const MAX_DELAY_MS = 2;

/**
 * Dawn in Node polls a device by spinning the event loop, which takes a core from a software adapter. This makes each
 * turn of the loop sleep briefly, until the returned function is called.
 */
export function startPollingDelay(): (() => void) | undefined {
  if (!globalThis.process?.versions?.node || "document" in globalThis) return undefined;
  const [cell, began] = [new BigInt64Array(new SharedArrayBuffer(8)), performance.now()];
  let immediates: NodeJS.Immediate[] = [];
  function sleep(): void {
    const milliseconds = Math.min(MAX_DELAY_MS, DELAY_FRACTION * (performance.now() - began));
    immediates = [setImmediate(Atomics.wait, cell, 0, 0n, milliseconds), setImmediate(sleep)];
  }
  sleep();
  return () => immediates.forEach(clearImmediate);
}
