import type { BubbleId, Engine, MotionState, Scene } from "heleshaw";
import { Lineage } from "./lineage.js";

/** The tolerance of `move`. A tighter one takes more steps for each frame. */
const TOLERANCE = 1e-2;
/** How many mean radii the far fluid travels a second. Shapes relax within about one, so they play more slowly. */
const RADII_PER_SECOND = { round: 4, deformable: 1.5 };
/** The most that it travels in one call, in the same unit. More makes the viewer's interpolation cut corners. */
const MAX_TRAVEL = 0.25;
/** The same for the first call with tension, whose first steps are short. More delays the first picture. */
const FIRST_TRAVEL_WITH_TENSION = 0.002;
/** A call of several steps is shortened to about this many seconds. More delays pictures and edits. */
const SECONDS_PER_CALL = 0.1;

export interface PlayerListeners {
  /** `isNew` is true for another scene. */
  onState(state: MotionState, isNew: boolean): void;
  onPlaying(isPlaying: boolean): void;
  onError(error: unknown): void;
}

export type SceneEdit = (scene: Scene) => Scene;

export function meanRadiusOf({ areas }: Pick<MotionState, "areas">): number {
  return areas.reduce((sum, area) => sum + Math.sqrt(area / Math.PI), 0) / areas.length || 1;
}

/** Scales a call's travel to take `SECONDS_PER_CALL`, but at least about two steps and at most four times as much. */
function nextMaxTravel(travel: number, { steps, seconds }: MotionState["diagnostics"]): number {
  return Math.min(MAX_TRAVEL, travel * Math.min(4, Math.max(2 / steps, SECONDS_PER_CALL / seconds)));
}

/** Plays moving bubbles against the clock: one call of `move` for each frame, with the edits applied in between. */
export class Player {
  state: MotionState | undefined;
  isPlaying = false;
  readonly #engine: Engine;
  readonly #listeners: PlayerListeners;
  #lineage = new Lineage();
  #edits: SceneEdit[] = [];
  #held: SceneEdit | undefined;
  #controller = new AbortController();
  #isRunning = false;
  #hasTension = false;
  #maxTravel = MAX_TRAVEL;

  constructor(engine: Engine, listeners: PlayerListeners) {
    this.#engine = engine;
    this.#listeners = listeners;
  }

  /** Shows another scene. If it is refused, the old one stays. */
  async open(scene: Scene): Promise<void> {
    this.stop();
    try {
      this.state = await this.#engine.move(scene, { tolerance: TOLERANCE, signal: this.#controller.signal });
      this.#lineage = new Lineage();
      this.#hasTension = scene.tension !== undefined;
      this.#maxTravel = this.#hasTension ? FIRST_TRAVEL_WITH_TENSION : MAX_TRAVEL;
      this.#listeners.onState(this.state, true);
    } finally {
      this.#wake();
    }
  }

  /** The index in `state` of a bubble of this run, or else of the largest that it has become, or −1. */
  find(id: BubbleId | undefined): number {
    return id === undefined || !this.state ? -1 : this.#lineage.find(id, this.state);
  }

  /** Aborts the current call, and drops the queued edits. */
  stop(): void {
    this.#controller.abort();
    this.#controller = new AbortController();
    [this.#edits, this.#held, this.#isRunning] = [[], undefined, false];
  }

  setPlaying(isPlaying: boolean): void {
    this.isPlaying = isPlaying;
    this.#listeners.onPlaying(isPlaying);
    this.#wake();
  }

  edit(edit: SceneEdit): void {
    this.#edits.push(edit);
    this.#wake();
  }

  /** Applies an edit again before every call, until it is replaced. Returns whether one was held before. */
  hold(edit: SceneEdit | undefined): boolean {
    const wasHeld = this.#held !== undefined;
    this.#held = edit;
    if (edit) this.#wake();
    return wasHeld;
  }

  /** Starts the loop, unless it is running. */
  #wake(): void {
    if (this.#isRunning) return;
    const { signal } = this.#controller;
    this.#isRunning = true;
    this.#loop(signal).catch((error) => {
      if (signal.aborted) return;
      // An edit that came during the failed call may fix its cause.
      const waiting = this.#edits;
      this.stop();
      this.#edits = waiting;
      this.#listeners.onError(error);
      this.setPlaying(false);
    });
  }

  async #loop(signal: AbortSignal): Promise<void> {
    for (let last = performance.now(); this.state && (this.isPlaying || this.#held || this.#edits.length > 0); ) {
      // No frame comes in a hidden tab, so the run pauses there.
      const frame = new Promise(requestAnimationFrame);
      const [state, now] = [this.state, performance.now()];
      const edits = [...this.#edits.splice(0), ...(this.#held ? [this.#held] : [])];
      const rate = RADII_PER_SECOND[this.#hasTension ? "deformable" : "round"];
      const travel = this.isPlaying ? Math.min(this.#maxTravel, (rate * (now - last)) / 1000) : 0;
      const from = edits.length > 0 ? edits.reduce((scene, edit) => edit(scene), state.scene()) : state;
      last = now;
      const duration = travel * meanRadiusOf(state);
      const next = await this.#engine.move(from, { duration, tolerance: TOLERANCE, signal });
      signal.throwIfAborted();
      this.state = next;
      this.#lineage.record(next);
      if (from !== state) this.#hasTension = (from as Scene).tension !== undefined;
      if (travel > 0) this.#maxTravel = nextMaxTravel(travel, next.diagnostics);
      // An edited scene takes several steps however short the call is, so a held bubble would bring time to a halt.
      if (from !== state) this.#maxTravel = Math.max(this.#maxTravel, FIRST_TRAVEL_WITH_TENSION);
      this.#listeners.onState(next, false);
      await frame;
      signal.throwIfAborted();
    }
    this.#isRunning = false;
  }
}
