import type { Bubble, Flow, Point, Scene } from "heleshaw";
import type { SteadyModel } from "./steady-model.js";
import { nearestWall } from "./walls.js";

/** A step's tolerance, and the largest error that is shown, relative to a bubble's size. Less makes a drag lag. */
const STEP_TOLERANCE = 0.02;
const MAX_SHOWN_ERROR = 0.05;
/** A step whose error is too large gets this many more placement steps. More makes an obstacle slower to detect. */
const EXTRA_STEPS = 4;
/** Step lengths, in √area or in log area. Longer steps fail more often. A failure at the shortest is an obstacle. */
const MAX_STEP_LENGTH = 0.5;
const MIN_STEP_LENGTH = 0.03;
/** A blocked bubble tries to jump to a goal this many √area away. A nearer goal is seldom past the obstacle. */
const MIN_JUMP = 2;

type BubbleScene = Scene & { bubbles: readonly Bubble[] };

/** The current scene in terms of bubbles, even if it was given as circles. */
export function bubbleScene({ state, flow }: SteadyModel): BubbleScene {
  const { geometry, speed, walls, direction } = flow as Flow;
  const given = (state.scene.speed ?? 2) === speed ? state.scene.bubbles : undefined;
  return { geometry, speed, walls, direction, bubbles: given ?? (flow as Flow).bubbles };
}

export const distance = (a: Point, b: Point) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** Takes one bubble to a goal by continuation with an adaptive step, and shows each step. It stops at an obstacle. */
export class BubbleEdit {
  goal: Bubble;
  /** What blocks the bubble, while something does. */
  #obstacle: string | undefined;
  readonly #model: SteadyModel;
  readonly #bubble: number;
  readonly #onBlocked: (message: string) => void;
  #scene: BubbleScene;
  #stepLength = MAX_STEP_LENGTH;
  #running: Promise<void> | undefined;
  #hasMoved = false;

  constructor(model: SteadyModel, bubble: number, onBlocked: (message: string) => void) {
    this.#model = model;
    this.#bubble = bubble;
    this.#onBlocked = onBlocked;
    this.#scene = bubbleScene(model);
    this.goal = this.#scene.bubbles[bubble];
  }

  /** Resolves when the bubble has reached the goal, or is blocked. */
  setGoal(changes: Partial<Bubble>): Promise<void> {
    this.goal = { ...this.goal, ...changes };
    this.#model.cancelRefinement();
    this.#running ??= this.#stepToGoal().finally(() => {
      this.#running = undefined;
    });
    return this.#running;
  }

  async finish(): Promise<void> {
    await this.#running;
    if (!this.#hasMoved) return this.#model.scheduleRefinement();
    // At an obstacle the requested layout may have no solution, so the scene takes the bubbles of the coarse flow.
    if (this.#obstacle) this.#model.state = { scene: { ...this.#scene, bubbles: (this.#model.flow as Flow).bubbles } };
    this.#model.commit();
  }

  async #stepToGoal(): Promise<void> {
    for (let handled: Bubble | undefined; handled !== this.goal; ) {
      const [current, goal] = [this.#scene.bubbles[this.#bubble], this.goal];
      const growth = goal.area / current.area;
      const travel = distance(current.centroid, goal.centroid) / Math.sqrt(current.area);
      const remaining = Math.max(travel, Math.abs(Math.log(growth)));
      const fraction = Math.min(1, this.#stepLength / remaining);
      const [x, y] = current.centroid.map((value, axis) => value + fraction * (goal.centroid[axis] - value));
      const next = fraction === 1 ? goal : { centroid: [x, y] as const, area: current.area * growth ** fraction };
      const obstacle = await this.#tryStep(next, this.#model.flow as Flow, 1);
      this.#stepLength = obstacle ? (fraction * remaining) / 3 : Math.min(MAX_STEP_LENGTH, 1.5 * this.#stepLength);
      if (!obstacle) {
        [handled, this.#obstacle] = [next, undefined];
      } else if (this.#stepLength < MIN_STEP_LENGTH) {
        [handled, this.#stepLength] = [goal, 2 * MIN_STEP_LENGTH];
        this.#obstacle = remaining > MIN_JUMP && (await this.#tryJump(goal)) ? undefined : obstacle;
        if (this.#obstacle) this.#onBlocked(`It stops at the last possible place: ${this.#obstacle}.`);
      }
    }
  }

  /** Removes the bubble and inserts it at the goal, if the goal is in the fluid. */
  async #tryJump(goal: Bubble): Promise<boolean> {
    const { engine, flow } = this.#model;
    if ((await engine.sample(flow as Flow, { points: goal.centroid })).bubble[0] !== -1) return false;
    const without = { ...this.#scene, bubbles: this.#scene.bubbles.toSpliced(this.#bubble, 1) };
    const start = await engine.solve(without, { start: flow, steps: 2, tolerance: STEP_TOLERANCE });
    return (await this.#tryStep(goal, start, 2 * EXTRA_STEPS)) === undefined;
  }

  /** Solves and shows the scene with the bubble changed, or returns the obstacle. */
  async #tryStep(bubble: Bubble, start: Flow, steps: number): Promise<string | undefined> {
    if (nearestWall(start, bubble.centroid).distance <= 0) return "that is beyond the wall";
    const scene = { ...this.#scene, bubbles: this.#scene.bubbles.with(this.#bubble, bubble) };
    const solve = (from: Flow, steps: number) =>
      this.#model.engine.solve(scene, { start: from, steps, tolerance: STEP_TOLERANCE });
    let flow = await solve(start, steps);
    if (flow.diagnostics.errorEstimate > MAX_SHOWN_ERROR) flow = await solve(flow, EXTRA_STEPS);
    const { errorEstimate, obstacle } = flow.diagnostics;
    if (errorEstimate > MAX_SHOWN_ERROR || obstacle) return obstacle ?? "its neighbours cannot make more room";
    [this.#scene, this.#hasMoved] = [scene, true];
    this.#model.show({ scene }, flow);
    return undefined;
  }
}
