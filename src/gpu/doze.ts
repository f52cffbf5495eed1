/** A wait that has lasted some time sleeps for this share of it at once, and for no longer than the next. */
const NAP_FRACTION = 1 / 16;
const LONGEST_NAP_MS = 2;

/**
 * Dawn in Node waits for a device by spinning the event loop, which takes a core from an adapter that runs on the CPU.
 * This has each turn of the loop sleep a little, until the function that it returns is called.
 */
export function doze(): (() => void) | undefined {
  if (!globalThis.process?.versions?.node || "document" in globalThis) return undefined;
  const [cell, began] = [new BigInt64Array(new SharedArrayBuffer(8)), performance.now()];
  let turns: NodeJS.Immediate[] = [];
  function nap(): void {
    const milliseconds = Math.min(LONGEST_NAP_MS, NAP_FRACTION * (performance.now() - began));
    turns = [setImmediate(Atomics.wait, cell, 0, 0n, milliseconds), setImmediate(nap)];
  }
  nap();
  return () => turns.forEach(clearImmediate);
}
