export interface Progress {
  /** An estimate from 0 to 1 that never goes back. */
  fraction: number;
  iterations: number;
}

/** Long enough that pausing costs nothing, short enough that a cancellation feels immediate. */
const PAUSE_EVERY_MS = 50;

/** Lets the event loop turn, without the timers that browsers slow down in hidden tabs. */
function pause(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** One solve's link to its caller: it counts iterations, reports progress and notices cancellation. */
export class Monitor {
  iterations = 0;
  /** The tolerance of the whole call, if it consists of several solves. */
  goal: number | undefined;
  #fraction = 0;
  #lastPause = performance.now();
  readonly #signals: readonly (AbortSignal | undefined)[];
  readonly #onProgress: ((progress: Progress) => void) | undefined;

  constructor(signals: readonly (AbortSignal | undefined)[] = [], onProgress?: (progress: Progress) => void) {
    this.#signals = signals;
    this.#onProgress = onProgress;
  }

  /** Throws the signal's reason once the solve is cancelled. */
  async checkpoint(): Promise<void> {
    if (performance.now() - this.#lastPause > PAUSE_EVERY_MS) {
      await pause();
      this.#lastPause = performance.now();
    }
    for (const signal of this.#signals) signal?.throwIfAborted();
  }

  /** Settles as `promise` does, unless the solve is cancelled first. */
  async unlessCancelled<Result>(promise: Promise<Result>): Promise<Result> {
    let stop = () => {};
    const cancelled = new Promise<never>((_, reject) => {
      stop = () => reject(this.#signals.find((signal) => signal?.aborted)?.reason);
    });
    for (const signal of this.#signals) signal?.aborted ? stop() : signal?.addEventListener("abort", stop);
    try {
      return await Promise.race([promise, cancelled]);
    } finally {
      for (const signal of this.#signals) signal?.removeEventListener("abort", stop);
    }
  }

  /** Records one iteration. Progress is the share of the wanted digits that it has reached. */
  iterate(error: number, tolerance: number): Promise<void> {
    this.iterations++;
    const share = Math.min(0.99, Math.log(error) / Math.log(this.goal ?? tolerance));
    if (share > this.#fraction) this.#fraction = share;
    this.#onProgress?.({ fraction: this.#fraction, iterations: this.iterations });
    return this.checkpoint();
  }

  /** Records how far the whole call has come. */
  reach(fraction: number): Promise<void> {
    this.#fraction = Math.max(this.#fraction, Math.min(0.999, fraction));
    this.#onProgress?.({ fraction: this.#fraction, iterations: this.iterations });
    return this.checkpoint();
  }

  finish(): void {
    this.#onProgress?.({ fraction: 1, iterations: this.iterations });
  }
}
