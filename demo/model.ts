import type { Engine, Flow, Progress, Scene, SolveOptions } from "heleshaw";
import { History } from "./history.js";
import { type Recipe, sceneOf } from "./sources.js";

/** Good enough to draw. */
const DISPLAY_TOLERANCE = 1e-3;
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
  onProgress(progress: Progress | undefined): void;
  onError(error: unknown): void;
}

/** The scene on show, its flow and its history. */
export class Model {
  readonly engine: Engine;
  readonly history = new History<State>();
  state: State = { scene: { geometry: "channel" } };
  flow: Flow | undefined;
  /** How the solves at rest are made. */
  solver: Pick<SolveOptions, "method" | "backend"> = {};
  /** How many flows have been solved and shown. */
  solutions = 0;
  readonly #listeners: Listeners;
  #polishing: AbortController | undefined;

  constructor(engine: Engine, listeners: Listeners) {
    this.engine = engine;
    this.#listeners = listeners;
  }

  /** Shows another scene. If it cannot be solved, the old one stays. */
  async open(state: State): Promise<void> {
    this.show(state, await this.#solve(state.scene), true);
    this.commit();
  }

  async generate(recipe: Recipe): Promise<void> {
    this.show(...(await follow(recipe, (scene) => this.#solve(scene))), true);
    this.commit();
  }

  /** Shows an edit of the scene. */
  async edit(scene: Scene): Promise<void> {
    this.show({ scene }, await this.#solve(scene, this.flow));
    this.commit();
  }

  /** Undoes with −1 and redoes with 1. */
  async travel(offset: number): Promise<void> {
    const state = this.history.peek(offset);
    if (!state) return;
    const { geometry, bubbles, circles } = this.state.scene;
    const countOf = (list?: readonly unknown[]) => list?.length ?? 0;
    const change = countOf(state.scene.bubbles ?? state.scene.circles) - countOf(bubbles ?? circles);
    const isNew = state.scene.geometry !== geometry || Math.abs(change) > 2;
    const flow = await this.#solve(state.scene, isNew ? undefined : this.flow);
    this.history.step(offset);
    this.show(state, flow, isNew);
    this.polish();
  }

  /** No solve is needed: the same circles give a flow at every speed. */
  setSpeed(speed: number): void {
    if (!this.flow) return;
    this.interrupt();
    this.flow = this.flow.withSpeed(speed);
    this.#listeners.onFlow(this.flow, false);
  }

  /** Makes the speed on show part of the scene. */
  commitSpeed(): void {
    const { flow } = this;
    const { scene, recipe, preset } = this.state;
    if (!flow) return;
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
    this.interrupt();
    this.#polishing = new AbortController();
    const { signal } = this.#polishing;
    const solve = (scene: Scene) =>
      this.#watched(scene, { ...this.solver, tolerance: this.#fullTolerance(), start: this.flow, signal });
    setTimeout(async () => {
      try {
        if (signal.aborted) return;
        const { state } = this;
        const [polished, flow] = state.recipe ? await follow(state.recipe, solve) : [state, await solve(state.scene)];
        this.show(polished, flow);
        if (flow.diagnostics.warnings.length > 0) this.#listeners.onError(flow.diagnostics.warnings[0]);
      } catch (error) {
        this.#listeners.onError(error);
      }
    }, REST_MS);
  }

  #record(): void {
    this.history.record(this.state, Math.ceil(REMEMBERED_BUBBLES / (1 + (this.flow?.areas.length ?? 0))));
    if (this.flow) this.#listeners.onFlow(this.flow, false);
  }

  #fullTolerance(): number {
    return (this.flow?.areas.length ?? 0) <= FULL_ACCURACY.upTo ? FULL_ACCURACY.tolerance : FULL_ACCURACY.otherwise;
  }

  #solve(scene: Scene, start?: Flow): Promise<Flow> {
    this.interrupt();
    return this.#watched(scene, { tolerance: DISPLAY_TOLERANCE, backend: "cpu", start });
  }

  #watched(scene: Scene, options: SolveOptions): Promise<Flow> {
    const { onProgress } = this.#listeners;
    return this.engine.solve(scene, { ...options, onProgress }).finally(() => onProgress(undefined));
  }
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
