import type { Engine, Flow, Progress, Scene, SolveOptions } from "heleshaw";
import { History } from "./history.js";
import { type Recipe, sceneOf } from "./sources.js";

/** Good enough to draw. */
const DISPLAY_TOLERANCE = 1e-3;
/** A new scene of this many bubbles is sketched at once, and shown roughly before it is shown well. */
const MANY = 3000;
const ROUGH_TOLERANCE = 0.1;
/** A smaller one is sketched if its solve takes longer than this. */
const SKETCH_AFTER_MS = 300;
/** At rest, for scenes up to this size and for larger ones. */
const FULL_ACCURACY = { upTo: 20_000, tolerance: 1e-10, otherwise: 1e-6 };
/** Long enough for the picture to be drawn first, and for a run of edits to pass without it. */
const REST_MS = 350;
/** The history holds about this many bubbles in all. */
const REMEMBERED_BUBBLES = 2e6;

export interface State {
  scene: Scene;
  /** Present until the scene is edited. */
  recipe?: Recipe;
  preset?: string;
}

export interface Listeners {
  /** `isNew` is true for another scene, and false for an edit. */
  onFlow(flow: Flow, isNew: boolean): void;
  /** Another scene is being solved, or with nothing, no longer is and the old one is back. */
  onSketch(scene: Scene | undefined): void;
  /** What can be undone or redone has changed. */
  onHistory(): void;
  onProgress(progress: Progress | undefined): void;
  onError(error: unknown): void;
}

/** The scene on show, its flow and its history. */
export class Model {
  /** It follows the backend switch. */
  readonly engine: Engine;
  readonly history = new History<State>();
  state: State = { scene: { geometry: "channel" } };
  flow: Flow | undefined;
  /** The switches. The method applies at rest only, since a drag's `steps` need the multipole method. */
  solver: Pick<SolveOptions, "method" | "backend"> = {};
  /** How many flows have been solved and shown. */
  solutions = 0;
  /** Whether a sketch is on show, and not `flow`. */
  isSketching = false;
  readonly #listeners: Listeners;
  #polishing: AbortController | undefined;
  #opening: AbortController | undefined;

  constructor(engine: Engine, listeners: Listeners) {
    this.#listeners = listeners;
    this.engine = this.switched(engine);
  }

  /** The same engine, but its solves, moves and samples go to the backend that the switch has at the time. */
  switched(engine: Engine): Engine {
    const withBackend = <Options>(options: Options) => ({ ...options, backend: this.solver.backend });
    return {
      ...engine,
      solve: (scene, options) => engine.solve(scene, withBackend(options)),
      move: (from, options) => engine.move(from, withBackend(options)),
      sample: (flow, options) => engine.sample(flow, withBackend(options)),
    };
  }

  /** Shows another scene. If it cannot be solved or is cancelled, the old one stays. */
  open(state: State): Promise<void> {
    return this.#open(async (solve) => [state, await solve(state.scene)]);
  }

  generate(recipe: Recipe): Promise<void> {
    return this.#open((solve) => follow(recipe, solve));
  }

  /** Stops whatever is being opened or refined. */
  cancel(): void {
    this.#opening?.abort();
    this.interrupt();
  }

  /** Shows an edit that is still under way, and leaves it out of the history. */
  async preview(scene: Scene): Promise<void> {
    this.show({ scene }, await this.#solve(scene, this.flow));
  }

  /** Shows an edit of the scene. */
  async edit(scene: Scene): Promise<void> {
    await this.preview(scene);
    this.commit();
  }

  /** Undoes with −1 and redoes with 1. */
  async travel(offset: number): Promise<void> {
    const state = this.history.peek(offset);
    if (!state) return;
    const { bubbles, circles } = this.state.scene;
    const countOf = (list?: readonly unknown[]) => list?.length ?? 0;
    const change = countOf(state.scene.bubbles ?? state.scene.circles) - countOf(bubbles ?? circles);
    const isNew = cellOf(state.scene) !== cellOf(this.state.scene) || Math.abs(change) > 2;
    const flow = await this.#solve(state.scene, isNew ? undefined : this.flow);
    this.history.step(offset);
    this.#listeners.onHistory();
    this.show(state, flow, isNew);
    this.polish();
  }

  /** No solve is needed: the same circles give a flow at every speed. */
  setSpeed(speed: number): void {
    if (!this.flow || this.isSketching) return;
    this.interrupt();
    this.flow = this.flow.withSpeed(speed);
    this.#listeners.onFlow(this.flow, false);
  }

  /** Makes the speed on show part of the scene. */
  commitSpeed(): void {
    const { flow } = this;
    const { scene, recipe, preset } = this.state;
    if (!flow || this.isSketching) return;
    this.state = { scene: atSpeed(scene, flow), preset, recipe: recipe && { ...recipe, speed: flow.speed } };
    this.#record();
    if (flow.diagnostics.errorEstimate > 10 * this.#fullTolerance()) this.polish();
  }

  show(state: State, flow: Flow, isNew = false): void {
    this.state = state;
    this.flow = flow;
    this.solutions++;
    this.#listeners.onFlow(flow, isNew);
  }

  /** Makes what is on show a step of the history. */
  commit(): void {
    this.#record();
    this.polish();
  }

  interrupt(): void {
    this.#polishing?.abort();
  }

  /** Solves the scene to full accuracy after a short rest, unless something else happens first. */
  polish(): void {
    if (this.isSketching) return;
    this.interrupt();
    this.#polishing = new AbortController();
    const { signal } = this.#polishing;
    const refine = async (options: SolveOptions) => {
      const { state } = this;
      const solve = (scene: Scene) => this.#watched(scene, { ...options, start: this.flow, signal });
      this.show(...(state.recipe ? await follow(state.recipe, solve) : ([state, await solve(state.scene)] as const)));
    };
    setTimeout(async () => {
      try {
        if (signal.aborted) return;
        // Full accuracy takes long for many, and a drag that begins meanwhile wants a good start.
        const { areas, diagnostics } = this.flow as Flow;
        if (areas.length >= MANY && diagnostics.errorEstimate > DISPLAY_TOLERANCE)
          await refine({ tolerance: DISPLAY_TOLERANCE });
        await refine({ method: this.solver.method, tolerance: this.#fullTolerance() });
        const [warning] = (this.flow as Flow).diagnostics.warnings;
        if (warning) this.#listeners.onError(warning);
      } catch (error) {
        this.#listeners.onError(error);
      }
    }, REST_MS);
  }

  async #open(solveWith: (solve: (scene: Scene) => Promise<Flow>) => Promise<[State, Flow]>): Promise<void> {
    this.cancel();
    const opening = new AbortController();
    this.#opening = opening;
    let [timer, isSketched] = [undefined as ReturnType<typeof setTimeout> | undefined, false];
    const solve = (scene: Scene) => {
      const isMany = ((scene.bubbles ?? scene.circles)?.length ?? 0) >= MANY;
      const sketch = () => {
        this.#listeners.onSketch(scene);
        this.isSketching = isSketched = true;
      };
      if (isMany) sketch();
      else timer = setTimeout(sketch, SKETCH_AFTER_MS);
      const tolerance = isMany && scene.bubbles ? ROUGH_TOLERANCE : DISPLAY_TOLERANCE;
      return this.#watched(scene, { tolerance, signal: opening.signal });
    };
    try {
      const [state, flow] = await solveWith(solve);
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
    this.history.record(this.state, Math.ceil(REMEMBERED_BUBBLES / (1 + (this.flow?.areas.length ?? 0))));
    this.#listeners.onHistory();
  }

  #fullTolerance(): number {
    return (this.flow?.areas.length ?? 0) <= FULL_ACCURACY.upTo ? FULL_ACCURACY.tolerance : FULL_ACCURACY.otherwise;
  }

  #solve(scene: Scene, start?: Flow): Promise<Flow> {
    this.interrupt();
    return this.#watched(scene, { tolerance: DISPLAY_TOLERANCE, start });
  }

  #watched(scene: Scene, options: SolveOptions): Promise<Flow> {
    const { onProgress } = this.#listeners;
    return this.engine.solve(scene, { ...options, onProgress }).finally(() => onProgress(undefined));
  }
}

function cellOf({ geometry, walls, direction }: Scene): string {
  return JSON.stringify([geometry, walls, direction]);
}

/** Circles stay as they are at another speed, so given bubbles become the ones that the flow now has. */
function atSpeed(scene: Scene, flow: Flow): Scene {
  return { ...scene, speed: flow.speed, ...(scene.bubbles ? { bubbles: flow.bubbles } : {}) };
}

async function follow(recipe: Recipe, solve: (scene: Scene) => Promise<Flow>): Promise<[State, Flow]> {
  const scene = sceneOf(recipe);
  const flow = (await solve(scene)).withSpeed(recipe.speed);
  return [{ scene: recipe.speed === scene.speed ? scene : atSpeed(scene, flow), recipe }, flow];
}
