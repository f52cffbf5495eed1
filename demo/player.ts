import type { Engine, MotionState, Scene } from "heleshaw";

const TOLERANCE = 1e-2;
/** The far fluid goes this many mean radii a second, if the solver keeps up, and at most the next in one call. */
const RADII_PER_SECOND = 4;
const LONGEST_CALL = 0.25;
/** Shapes relax within a radius or so, and are shown more slowly. Their first call is short, since its steps are. */
const RADII_PER_SECOND_WITH_TENSION = 1.5;
const FIRST_CALL_WITH_TENSION = 0.002;
/** A call of several steps is shortened to take about this long, so that there is something to see. */
const SECONDS_PER_CALL = 0.1;

export interface Listeners {
  /** `isNew` is true for another scene. */
  onState(state: MotionState, isNew: boolean): void;
  onPlaying(isPlaying: boolean): void;
  onError(error: unknown): void;
}

export type Edit = (scene: Scene) => Scene;

export function meanRadiusOf({ areas }: Pick<MotionState, "areas">): number {
  return areas.reduce((sum, area) => sum + Math.sqrt(area / Math.PI), 0) / areas.length || 1;
}

function longestAfter(radii: number, { steps, seconds }: MotionState["diagnostics"]): number {
  return Math.min(LONGEST_CALL, radii * Math.min(4, Math.max(2 / steps, SECONDS_PER_CALL / seconds)));
}

/** A run of moving bubbles: one call of the engine after another, with the edits in between. */
export class Player {
  readonly engine: Engine;
  state: MotionState | undefined;
  isPlaying = false;
  /** An edit that is made again before every call, such as a drag. */
  hold: Edit | undefined;
  readonly #listeners: Listeners;
  #edits: Edit[] = [];
  #run = new AbortController();
  #isRunning = false;
  #hasTension = false;
  /** In mean radii. */
  #longestCall = LONGEST_CALL;

  constructor(engine: Engine, listeners: Listeners) {
    this.engine = engine;
    this.#listeners = listeners;
  }

  /** Shows another scene. If it is refused, the old one stays. */
  async open(scene: Scene): Promise<void> {
    this.stop();
    try {
      this.state = await this.engine.move(scene, { tolerance: TOLERANCE, signal: this.#run.signal });
      this.#hasTension = scene.tension !== undefined;
      this.#longestCall = this.#hasTension ? FIRST_CALL_WITH_TENSION : LONGEST_CALL;
      this.#listeners.onState(this.state, true);
    } finally {
      this.wake();
    }
  }

  /** Drops the call under way, and any edits that wait. */
  stop(): void {
    this.#run.abort();
    this.#run = new AbortController();
    [this.#edits, this.hold, this.#isRunning] = [[], undefined, false];
  }

  play(isPlaying: boolean): void {
    this.isPlaying = isPlaying;
    this.#listeners.onPlaying(isPlaying);
    this.wake();
  }

  edit(edit: Edit): void {
    this.#edits.push(edit);
    this.wake();
  }

  /** Goes on, if there is anything to do. */
  wake(): void {
    if (this.#isRunning) return;
    const { signal } = this.#run;
    this.#isRunning = true;
    this.#loop(signal).catch((error) => {
      if (signal.aborted) return;
      // An edit that came during the failed call may be its remedy.
      const waiting = this.#edits;
      this.stop();
      this.#edits = waiting;
      this.#listeners.onError(error);
      this.play(false);
    });
  }

  async #loop(signal: AbortSignal): Promise<void> {
    for (let last = performance.now(); this.state && (this.isPlaying || this.hold || this.#edits.length > 0); ) {
      // No frame comes in a hidden tab, so the run rests there.
      const frame = new Promise(requestAnimationFrame);
      const [state, now] = [this.state, performance.now()];
      const edits = [...this.#edits.splice(0), ...(this.hold ? [this.hold] : [])];
      const pace = this.#hasTension ? RADII_PER_SECOND_WITH_TENSION : RADII_PER_SECOND;
      const radii = this.isPlaying ? Math.min(this.#longestCall, (pace * (now - last)) / 1000) : 0;
      const from = edits.length > 0 ? edits.reduce((scene, edit) => edit(scene), state.scene()) : state;
      last = now;
      const next = await this.engine.move(from, {
        duration: radii * meanRadiusOf(state),
        tolerance: TOLERANCE,
        signal,
      });
      signal.throwIfAborted();
      this.state = next;
      if (from !== state) this.#hasTension = (from as Scene).tension !== undefined;
      if (radii > 0) this.#longestCall = longestAfter(radii, next.diagnostics);
      this.#listeners.onState(next, false);
      await frame;
      signal.throwIfAborted();
    }
    this.#isRunning = false;
  }
}
