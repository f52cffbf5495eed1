import type { Engine, Flow, Progress, Scene, SolveOptions } from "heleshaw";
import { History } from "./history.js";
import { generateScene, type Recipe } from "./recipe.js";

/** The tolerance of an edit, relative to a bubble's size. The error does not show, and less would take longer. */
const DISPLAY_TOLERANCE = 1e-3;
/** A new scene of this many bubbles is sketched at once and solved coarsely first, so that it shows sooner. */
const LARGE_COUNT = 3000;
const COARSE_TOLERANCE = 0.1;
/** A smaller scene is sketched if its solve takes this long. Sooner, the sketch would flash by. */
const SKETCH_AFTER_MS = 300;
/** The tolerance of the final refinement up to this many bubbles, and beyond, where it would take too long. */
const FULL_ACCURACY = { upTo: 20_000, tolerance: 1e-10, otherwise: 1e-6 };
/** The wait before a refinement: long enough to draw the picture first, and not to start between quick edits. */
const REFINE_DELAY_MS = 350;
/** The history holds about this many bubbles in all, which bounds its memory. */
const HISTORY_BUBBLES = 2e6;

export interface SceneState {
  scene: Scene;
  /** Present until the scene is edited. */
  recipe?: Recipe;
  preset?: string;
}

export interface ModelListeners {
  /** `isNew` is true for another scene, and false for an edit. */
  onFlow(flow: Flow, isNew: boolean): void;
  /** A new scene is being solved. Undefined means that it failed or was cancelled, and the old one is back. */
  onSketch(scene: Scene | undefined): void;
  /** What can be undone or redone has changed. */
  onHistory(): void;
  onProgress(progress: Progress | undefined): void;
  onError(error: unknown): void;
}

/** The current steady scene, its flow and its undo history. It does not touch the page. */
export class SteadyModel {
  /** It runs on the backend of `solver`. */
  readonly engine: Engine;
  readonly history = new History<SceneState>();
  state: SceneState = { scene: { geometry: "channel" } };
  flow: Flow | undefined;
  /** The user's choices. Only the final refinement uses the method, since a drag's `steps` need the multipole one. */
  solver: Pick<SolveOptions, "method" | "backend"> = {};
  /** How many flows have been solved and shown. */
  solutionCount = 0;
  /** Whether a sketch is displayed in place of `flow`. */
  isSketching = false;
  readonly #listeners: ModelListeners;
  #refinement: AbortController | undefined;
  #opening: AbortController | undefined;

  constructor(engine: Engine, listeners: ModelListeners) {
    this.#listeners = listeners;
    this.engine = this.withChosenBackend(engine);
  }

  /** Wraps an engine so that each solve, move and sample runs on the backend that is chosen at the time. */
  withChosenBackend(engine: Engine): Engine {
    const withBackend = <Options>(options: Options) => ({ ...options, backend: this.solver.backend });
    return {
      ...engine,
      solve: (scene, options) => engine.solve(scene, withBackend(options)),
      move: (from, options) => engine.move(from, withBackend(options)),
      sample: (flow, options) => engine.sample(flow, withBackend(options)),
    };
  }

  /** Shows another scene. If it cannot be solved or is cancelled, the old one stays. */
  open(state: SceneState): Promise<void> {
    return this.#open(async (solve) => [state, await solve(state.scene)]);
  }

  generate(recipe: Recipe): Promise<void> {
    return this.#open((solve) => solveRecipe(recipe, solve));
  }

  /** Stops whatever is being opened or refined. */
  cancel(): void {
    this.#opening?.abort();
    this.cancelRefinement();
  }

  /** Shows an edit that is still under way, and leaves it out of the history. */
  async preview(scene: Scene): Promise<void> {
    this.show({ scene }, await this.#solveForDisplay(scene, this.flow));
  }

  /** Shows an edit, and records it in the history. */
  async edit(scene: Scene): Promise<void> {
    await this.preview(scene);
    this.commit();
  }

  /** Undoes with −1 and redoes with 1. */
  async stepHistory(offset: number): Promise<void> {
    const state = this.history.peek(offset);
    if (!state) return;
    const change = entryCount(state.scene) - entryCount(this.state.scene);
    const isNew = cellKey(state.scene) !== cellKey(this.state.scene) || Math.abs(change) > 2;
    const flow = await this.#solveForDisplay(state.scene, isNew ? undefined : this.flow);
    this.history.step(offset);
    this.#listeners.onHistory();
    this.show(state, flow, isNew);
    this.scheduleRefinement();
  }

  /** No solve is needed: the same circles give a flow at every speed. */
  setSpeed(speed: number): void {
    if (!this.flow || this.isSketching) return;
    this.cancelRefinement();
    this.flow = this.flow.withSpeed(speed);
    this.#listeners.onFlow(this.flow, false);
  }

  /** Makes the displayed speed part of the scene. */
  commitSpeed(): void {
    const { flow } = this;
    const { scene, recipe, preset } = this.state;
    if (!flow || this.isSketching) return;
    this.state = { scene: atSpeed(scene, flow), preset, recipe: recipe && { ...recipe, speed: flow.speed } };
    this.#record();
    if (flow.diagnostics.errorEstimate > 10 * this.#fullTolerance()) this.scheduleRefinement();
  }

  show(state: SceneState, flow: Flow, isNew = false): void {
    this.state = state;
    this.flow = flow;
    this.solutionCount++;
    this.#listeners.onFlow(flow, isNew);
  }

  /** Records the current scene in the history, and schedules its refinement. */
  commit(): void {
    this.#record();
    this.scheduleRefinement();
  }

  cancelRefinement(): void {
    this.#refinement?.abort();
  }

  /** Solves the scene to full accuracy after a short delay, unless an edit comes first. */
  scheduleRefinement(): void {
    if (this.isSketching) return;
    this.cancelRefinement();
    this.#refinement = new AbortController();
    const { signal } = this.#refinement;
    const refine = async (options: SolveOptions) => {
      const { state } = this;
      const solve = (scene: Scene) => this.#solveWithProgress(scene, { ...options, start: this.flow, signal });
      if (state.recipe) this.show(...(await solveRecipe(state.recipe, solve)));
      else this.show(state, await solve(state.scene));
    };
    setTimeout(async () => {
      try {
        if (signal.aborted) return;
        // Full accuracy is slow for a large scene, and a drag that begins meanwhile needs a good warm start.
        const { areas, diagnostics } = this.flow as Flow;
        if (areas.length >= LARGE_COUNT && diagnostics.errorEstimate > DISPLAY_TOLERANCE)
          await refine({ tolerance: DISPLAY_TOLERANCE });
        await refine({ method: this.solver.method, tolerance: this.#fullTolerance() });
        const [warning] = (this.flow as Flow).diagnostics.warnings;
        if (warning) this.#listeners.onError(warning);
      } catch (error) {
        this.#listeners.onError(error);
      }
    }, REFINE_DELAY_MS);
  }

  async #open(load: (solve: (scene: Scene) => Promise<Flow>) => Promise<[SceneState, Flow]>): Promise<void> {
    this.cancel();
    const opening = new AbortController();
    this.#opening = opening;
    let [timer, isSketched] = [undefined as ReturnType<typeof setTimeout> | undefined, false];
    const solve = (scene: Scene) => {
      const isLarge = entryCount(scene) >= LARGE_COUNT;
      const sketch = () => {
        this.#listeners.onSketch(scene);
        this.isSketching = isSketched = true;
      };
      if (isLarge) sketch();
      else timer = setTimeout(sketch, SKETCH_AFTER_MS);
      const tolerance = isLarge && scene.bubbles ? COARSE_TOLERANCE : DISPLAY_TOLERANCE;
      return this.#solveWithProgress(scene, { tolerance, signal: opening.signal });
    };
    try {
      const [state, flow] = await load(solve);
      this.isSketching = false;
      // The user may have panned the sketch, and keeps that view.
      this.show(state, flow, !isSketched);
      this.commit();
    } finally {
      clearTimeout(timer);
      if (this.isSketching && this.#opening === opening) {
        this.isSketching = false;
        this.#listeners.onSketch(undefined);
      }
    }
  }

  #record(): void {
    this.history.record(this.state, Math.ceil(HISTORY_BUBBLES / (1 + (this.flow?.areas.length ?? 0))));
    this.#listeners.onHistory();
  }

  #fullTolerance(): number {
    return (this.flow?.areas.length ?? 0) <= FULL_ACCURACY.upTo ? FULL_ACCURACY.tolerance : FULL_ACCURACY.otherwise;
  }

  #solveForDisplay(scene: Scene, start?: Flow): Promise<Flow> {
    this.cancelRefinement();
    return this.#solveWithProgress(scene, { tolerance: DISPLAY_TOLERANCE, start });
  }

  #solveWithProgress(scene: Scene, options: SolveOptions): Promise<Flow> {
    const { onProgress } = this.#listeners;
    return this.engine.solve(scene, { ...options, onProgress }).finally(() => onProgress(undefined));
  }
}

const entryCount = ({ bubbles, circles }: Scene) => (bubbles ?? circles)?.length ?? 0;
const cellKey = ({ geometry, walls, direction }: Scene) => JSON.stringify([geometry, walls, direction]);

/** A change of speed keeps the circles and changes the bubbles, so a scene of bubbles takes those of the flow. */
function atSpeed(scene: Scene, flow: Flow): Scene {
  return { ...scene, speed: flow.speed, ...(scene.bubbles ? { bubbles: flow.bubbles } : {}) };
}

async function solveRecipe(recipe: Recipe, solve: (scene: Scene) => Promise<Flow>): Promise<[SceneState, Flow]> {
  const scene = generateScene(recipe);
  const flow = (await solve(scene)).withSpeed(recipe.speed);
  return [{ scene: recipe.speed === scene.speed ? scene : atSpeed(scene, flow), recipe }, flow];
}
