/** A frame slower than this shows a weak device, if enough of them come in a row. */
const SLOW_FRAME_MS = 45;
const SLOW_FRAMES = 20;
/** A longer wait is a pause, such as a hidden tab. */
const PAUSE_MS = 1000;
const RATE_EVERY_MS = 500;

/** The most device pixels for a CSS pixel, the CSS pixels between the field's samples, and the area for each tracer. */
const LEVELS = [
  { pixelRatio: 3, cell: 3, tracerArea: 500 },
  { pixelRatio: 1.5, cell: 4, tracerArea: 900 },
  { pixelRatio: 1, cell: 5, tracerArea: 1800 },
];

/** Measures the frame rate, and lowers the detail on a device that cannot keep up. */
export class Pace {
  /** Frames drawn a second; 0 while nothing moves. */
  rate = 0;
  #level = 0;
  #slowFrames = 0;
  #lastTime = 0;
  #counted = { since: 0, frames: 0 };

  get detail(): (typeof LEVELS)[number] {
    return LEVELS[this.#level];
  }

  /** Records a frame, and returns the seconds to animate by. */
  tick(time: number): number {
    const elapsed = time - this.#lastTime;
    this.#lastTime = time;
    if (elapsed > PAUSE_MS) {
      this.#counted = { since: time, frames: 0 };
      return 0;
    }
    this.#counted.frames++;
    if (time - this.#counted.since > RATE_EVERY_MS) {
      this.rate = (1000 * this.#counted.frames) / (time - this.#counted.since);
      this.#counted = { since: time, frames: 0 };
    }
    this.#slowFrames = elapsed > SLOW_FRAME_MS ? this.#slowFrames + 1 : 0;
    if (this.#slowFrames === SLOW_FRAMES)
      [this.#level, this.#slowFrames] = [Math.min(LEVELS.length - 1, this.#level + 1), 0];
    return Math.min(elapsed, 2 * SLOW_FRAME_MS) / 1000;
  }

  get isIdle(): boolean {
    return performance.now() - this.#lastTime > PAUSE_MS;
  }
}
