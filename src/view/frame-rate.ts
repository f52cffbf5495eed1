/** The detail drops after this many frames in a row that are this slow. With fewer, a brief stall would lower it. */
const SLOW_FRAME_MS = 45;
const SLOW_FRAMES = 20;
/** A longer gap between frames is a pause, such as a hidden tab, and not a slow frame. */
const PAUSE_MS = 1000;
/** The frame rate is averaged over this long. Longer is steadier, and lags more. */
const RATE_INTERVAL_MS = 500;

/** Finest first: the largest pixel ratio, CSS pixels between the field's samples, and square CSS pixels per tracer. */
const DETAIL_LEVELS = [
  { pixelRatio: 3, sampleSpacing: 3, tracerArea: 500 },
  { pixelRatio: 1.5, sampleSpacing: 4, tracerArea: 900 },
  { pixelRatio: 1, sampleSpacing: 5, tracerArea: 1800 },
];

/** Measures the frame rate, and lowers the detail on a device that cannot keep up. */
export class FrameRateMonitor {
  /** Frames per second, over the last interval in which any were drawn. */
  rate = 0;
  #level = 0;
  #slowFrames = 0;
  #lastTime = 0;
  #interval = { since: 0, frames: 0 };

  get detail(): (typeof DETAIL_LEVELS)[number] {
    return DETAIL_LEVELS[this.#level];
  }

  /** Records a frame, and returns the animation's time step in seconds. */
  tick(time: number): number {
    const elapsed = time - this.#lastTime;
    this.#lastTime = time;
    if (elapsed > PAUSE_MS) {
      this.#interval = { since: time, frames: 0 };
      return 0;
    }
    this.#interval.frames++;
    if (time - this.#interval.since > RATE_INTERVAL_MS) {
      this.rate = (1000 * this.#interval.frames) / (time - this.#interval.since);
      this.#interval = { since: time, frames: 0 };
    }
    this.#slowFrames = elapsed > SLOW_FRAME_MS ? this.#slowFrames + 1 : 0;
    if (this.#slowFrames === SLOW_FRAMES)
      [this.#level, this.#slowFrames] = [Math.min(DETAIL_LEVELS.length - 1, this.#level + 1), 0];
    return Math.min(elapsed, 2 * SLOW_FRAME_MS) / 1000;
  }

  get isIdle(): boolean {
    return performance.now() - this.#lastTime > PAUSE_MS;
  }
}
