import type { Progress } from "../monitor.js";

/** A shorter solve shows no bar. */
const QUIET_MS = 400;
const REDRAW_MS = 100;
const WIDTH = 30;
const CLEAR_LINE = "\r\x1b[K";

/** Runs `work` with a bar on standard error, if that is a terminal. */
export async function withProgressBar<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  let nextDraw = performance.now() + QUIET_MS;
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
