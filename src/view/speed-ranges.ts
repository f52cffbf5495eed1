import { isDeformable, isPillar, type MotionState } from "../motion/state.js";

/** The palette's ends are multiples of a power of ten or of half of one. This speed keeps noise from filling it. */
const MIN_SPEED_STEP = 0.01;
/** How many bubbles set the palette's range, and the fraction that may lie beyond each end. More samples cost time. */
const SPEED_SAMPLES = 512;
const OUTLIER_FRACTION = 0.02;
/** With tension, a speed is remembered for one to two times this long. Longer leaves colours flat after a burst; shorter shifts them. */
const MEMORY_MS = 8000;

function speedRangeOf(state: MotionState): [number, number] {
  const { areas, velocities } = state;
  const stride = Math.ceil(areas.length / SPEED_SAMPLES);
  const speeds: number[] = [];
  for (let j = 0; j < areas.length; j += stride)
    if (!isPillar(state, j)) speeds.push(Math.hypot(velocities[2 * j], velocities[2 * j + 1]));
  speeds.sort((a, b) => a - b);
  const trimmed = Math.floor(OUTLIER_FRACTION * speeds.length);
  const [slowest, fastest] = [speeds[trimmed] ?? 0, speeds.at(-1 - trimmed) ?? 0];
  const decade = 10 ** Math.ceil(Math.log10(Math.max(MIN_SPEED_STEP, (fastest - slowest) / 10)));
  const step = fastest - slowest < 2 * decade ? decade / 2 : decade;
  return [step * Math.floor(slowest / step), step * (Math.floor(fastest / step) + 1)];
}

interface Extremes {
  bubbles: [low: number, high: number];
  mean: number;
}

function unionOf(a: Extremes, b: Extremes): Extremes {
  const bubbles: Extremes["bubbles"] = [Math.min(a.bubbles[0], b.bubbles[0]), Math.max(a.bubbles[1], b.bubbles[1])];
  return { bubbles, mean: Math.max(a.mean, b.mean) };
}

const extremesOf = (state: MotionState): Extremes => ({ bubbles: speedRangeOf(state), mean: state.speed });

/** The speeds that set the colour scales of a run. Those of round bubbles only widen, and soft ones' bursts are forgotten. */
export class SpeedRanges {
  #all: Extremes;
  #recent: Extremes;
  #recentSince = performance.now();

  constructor(state: MotionState) {
    this.#all = this.#recent = extremesOf(state);
  }

  /** The speeds at the two ends of the bubbles' palette. */
  get bubbles(): Extremes["bubbles"] {
    return this.#all.bubbles;
  }

  /** The largest mean speed of the bubbles. */
  get mean(): number {
    return this.#all.mean;
  }

  include(state: MotionState): void {
    const [own, now] = [extremesOf(state), performance.now()];
    if (isDeformable(state) && now > this.#recentSince + MEMORY_MS)
      [this.#all, this.#recent, this.#recentSince] = [this.#recent, own, now];
    [this.#all, this.#recent] = [unionOf(this.#all, own), unionOf(this.#recent, own)];
  }
}
