/** What `onProgress` receives after each iteration of a solve or step of a motion, and once more at the end. */
export interface Progress {
  /** The estimated fraction of the call that is done, from 0 to 1. It never decreases, and is 1 only at the end. */
  fraction: number;
  /** The iterations of the linear solver so far, summed over all the solves of this call. */
  iterations: number;
}

/** The interval between yields to the event loop. A shorter one costs time, and a longer one delays cancellation. */
const YIELD_INTERVAL_MS = 50;

/** Yields to the event loop without a timer, since browsers throttle timers in hidden tabs. */
export function yieldToEventLoop(): Promise<void> {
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

/** Counts one call's iterations, reports its progress and checks for its cancellation. */
export class Monitor {
  iterations = 0;
  /** The tolerance of the whole call, if it consists of several solves. */
  goal: number | undefined;
  /** The fraction of the call that is done, as last reported. */
  fraction = 0;
  /** Is awaited at each checkpoint that has yielded, and may end the call by throwing. */
  afterYield: (() => Promise<void>) | undefined;
  #lastYield = Date.now();
  readonly #signals: readonly (AbortSignal | undefined)[];
  readonly #onProgress: ((progress: Progress) => void) | undefined;

  constructor(signals: readonly (AbortSignal | undefined)[] = [], onProgress?: (progress: Progress) => void) {
    this.#signals = signals;
    this.#onProgress = onProgress;
  }

  /** Yields to the event loop if that is due, and throws the signal's reason if the call is cancelled. */
  async checkpoint(): Promise<void> {
    if (Math.abs(Date.now() - this.#lastYield) > YIELD_INTERVAL_MS) {
      await yieldToEventLoop();
      await this.afterYield?.();
      this.#lastYield = Date.now();
    }
    for (const signal of this.#signals) signal?.throwIfAborted();
  }

  /** Settles as `promise` does, unless the call is cancelled first. */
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

  /** Records one iteration. Progress is the fraction of the requested digits that `error` has reached. */
  iterate(error: number, tolerance: number): Promise<void> {
    this.iterations++;
    return this.reach(Math.min(0.99, Math.log(error) / Math.log(this.goal ?? tolerance)) || 0);
  }

  /** Records the fraction of the whole call that is done. */
  reach(fraction: number): Promise<void> {
    this.fraction = Math.max(this.fraction, Math.min(0.999, fraction));
    this.#onProgress?.({ fraction: this.fraction, iterations: this.iterations });
    return this.checkpoint();
  }

  finish(): void {
    this.#onProgress?.({ fraction: 1, iterations: this.iterations });
  }
}
