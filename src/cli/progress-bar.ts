import type { Progress } from "../monitor.js";

/** A solve that takes less shows no bar. A shorter delay would make the bar flash. */
const INITIAL_DELAY_MS = 400;
/** The least time between redraws. A shorter one is smoother, and writes more to the terminal. */
const REDRAW_MS = 100;
/** In characters. */
const WIDTH = 30;
const CLEAR_LINE = "\r\x1b[K";

/** Runs `work` with a bar on standard error, if that is a terminal. */
export async function withProgressBar<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  let nextDraw = performance.now() + INITIAL_DELAY_MS;
  try {
    return await work(({ fraction, iterations }) => {
      if (performance.now() < nextDraw) return;
      nextDraw = performance.now() + REDRAW_MS;
      const bar = "█".repeat(Math.round(WIDTH * fraction)).padEnd(WIDTH, "░");
      process.stderr.write(`${CLEAR_LINE}${bar} ${Math.round(100 * fraction)}%, iteration ${iterations}`);
    });
  } finally {
    process.stderr.write(CLEAR_LINE);
  }
}
