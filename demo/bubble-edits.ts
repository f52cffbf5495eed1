import type { Bubble, Flow, Point, Scene } from "heleshaw";
import type { Model } from "./model.js";
import { clearanceOf } from "./walls.js";

/** A drag's solves aim at this share of a bubble's size, and one within the next is good enough to show. */
const STEP_TOLERANCE = 0.02;
const SHOWN_ERROR = 0.05;
/** A step that is not good enough at once gets this many more solves. */
const EXTRA_SOLVES = 4;
/** In sizes of the bubble, or in the logarithm of its size. A bubble that cannot take the shortest stride is stuck. */
const LONGEST_STRIDE = 0.5;
const SHORTEST_STRIDE = 0.03;

export type BubbleScene = Scene & { bubbles: readonly Bubble[] };

/** The scene on show, stated by its bubbles. */
export function bubbleScene({ state, flow }: Model): BubbleScene {
  const { geometry, speed, walls, direction } = flow as Flow;
  const stated = (state.scene.speed ?? 2) === speed ? state.scene.bubbles : undefined;
  return { geometry, speed, walls, direction, bubbles: stated ?? (flow as Flow).bubbles };
}

function distance(a: Point, b: Point): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/** Brings one bubble towards a goal in strides, and shows each. It stops at the last place that is possible. */
export class BubbleEdit {
  /** Why the bubble cannot go on, while it cannot. */
  obstacle: string | undefined;
  readonly #model: Model;
  readonly #bubble: number;
  readonly #onStop: (reason: string) => void;
  #scene: BubbleScene;
  #goal: Bubble;
  #stride = LONGEST_STRIDE;
  #moving: Promise<void> | undefined;
  #hasMoved = false;

  constructor(model: Model, bubble: number, onStop: (reason: string) => void) {
    this.#model = model;
    this.#bubble = bubble;
    this.#onStop = onStop;
    this.#scene = bubbleScene(model);
    this.#goal = this.#scene.bubbles[bubble];
  }

  get goal(): Bubble {
    return this.#goal;
  }

  /** Resolves when the bubble has got there, or has stopped. */
  aim(changes: Partial<Bubble>): Promise<void> {
    this.#goal = { ...this.#goal, ...changes };
    this.#model.interrupt();
    this.#moving ??= this.#move().finally(() => {
      this.#moving = undefined;
    });
    return this.#moving;
  }

  async finish(): Promise<void> {
    await this.#moving;
    if (!this.#hasMoved) return this.#model.polish();
    // At an obstacle the rough flow is known to exist, and the exact layout might not.
    if (this.obstacle) this.#model.state = { scene: { ...this.#scene, bubbles: (this.#model.flow as Flow).bubbles } };
    this.#model.commit();
  }

  async #move(): Promise<void> {
    for (let goal: Bubble | undefined; goal !== this.#goal; ) {
      const [here, wanted] = [this.#scene.bubbles[this.#bubble], this.#goal];
      const way = Math.max(
        distance(here.centroid, wanted.centroid) / Math.sqrt(here.area),
        Math.abs(Math.log(wanted.area / here.area)),
      );
      const share = Math.min(1, this.#stride / way);
      const [x, y] = [0, 1].map((axis) => here.centroid[axis] + share * (wanted.centroid[axis] - here.centroid[axis]));
      const next =
        share === 1 ? wanted : { centroid: [x, y] as const, area: here.area * (wanted.area / here.area) ** share };
      const obstacle = await this.#try(next, this.#model.flow as Flow, 1);
      this.#stride = obstacle ? (share * way) / 3 : Math.min(LONGEST_STRIDE, 1.5 * this.#stride);
      if (!obstacle) {
        [goal, this.obstacle] = [next, undefined];
      } else if (this.#stride < SHORTEST_STRIDE) {
        [goal, this.#stride] = [wanted, 2 * SHORTEST_STRIDE];
        this.obstacle = way > 2 && (await this.#jump(wanted)) ? undefined : obstacle;
        if (this.obstacle) this.#onStop(`It stops at the last possible place: ${this.obstacle}.`);
      }
    }
  }

  /** Takes the bubble out and puts it back beyond the obstacle, if there is fluid for it there. */
  async #jump(wanted: Bubble): Promise<boolean> {
    const { engine, flow } = this.#model;
    if ((await engine.sample(flow as Flow, { points: wanted.centroid })).bubble[0] !== -1) return false;
    const without = { ...this.#scene, bubbles: this.#scene.bubbles.toSpliced(this.#bubble, 1) };
    const start = await engine.solve(without, { start: flow, steps: 2, tolerance: STEP_TOLERANCE });
    return (await this.#try(wanted, start, 2 * EXTRA_SOLVES)) === undefined;
  }

  /** Shows the scene with the bubble changed, or returns what is in the way. */
  async #try(bubble: Bubble, start: Flow, steps: number): Promise<string | undefined> {
    const { bubbles } = this.#scene;
    if (clearanceOf(start, bubble.centroid) <= 0) return "that is beyond the wall";
    const scene = { ...this.#scene, bubbles: bubbles.with(this.#bubble, bubble) };
    const solve = (from: Flow, steps: number) =>
      this.#model.engine.solve(scene, { start: from, steps, tolerance: STEP_TOLERANCE });
    let flow = await solve(start, steps);
    if (flow.diagnostics.errorEstimate > SHOWN_ERROR) flow = await solve(flow, EXTRA_SOLVES);
    const { errorEstimate, obstacle } = flow.diagnostics;
    if (errorEstimate > SHOWN_ERROR || obstacle) return obstacle ?? "its neighbours cannot make more room";
    [this.#scene, this.#hasMoved] = [scene, true];
    this.#model.show({ scene }, flow);
    return undefined;
  }
}

/** How far out the search for room goes, in sizes of the new bubble. */
const SEARCH_SIZES = 6;
const SEARCH_POINTS = 300;

/** Adds a bubble like its neighbours, at a place or in the roomiest spot near it. Returns its number. */
export async function addBubble(model: Model, place: Point, usualSize: number, isExact: boolean): Promise<number> {
  const scene = bubbleScene(model);
  const near = scene.bubbles
    .map((bubble) => ({ bubble, distance: distance(bubble.centroid, place) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, 100)
    .map(({ bubble }) => bubble);
  const radiusOf = ({ area }: Bubble) => Math.sqrt(area / Math.PI);
  const radius = near[0] ? radiusOf(near[0]) : usualSize;
  function roomAt([x, y]: Point): number {
    const walls = clearanceOf(model.flow as Flow, [x, y]);
    return Math.min(1.3 * radius, walls, ...near.map((other) => distance(other.centroid, [x, y]) - radiusOf(other)));
  }
  const spiral = Array.from({ length: isExact ? 1 : SEARCH_POINTS }, (_, k): Point => {
    const reach = SEARCH_SIZES * radius * Math.sqrt(k / SEARCH_POINTS);
    return [place[0] + reach * Math.cos(2.4 * k), place[1] + reach * Math.sin(2.4 * k)];
  });
  const centroid = spiral.reduce((best, point) => (roomAt(point) > roomAt(best) ? point : best));
  if (roomAt(centroid) < radius / 20)
    throw new RangeError("There is no room for a bubble there. Try a gap in the fluid.");
  await model.edit({
    ...scene,
    bubbles: [...scene.bubbles, { centroid, area: Math.PI * (roomAt(centroid) / 1.3) ** 2 }],
  });
  return scene.bubbles.length;
}

export function deleteBubble(model: Model, bubble: number): Promise<void> {
  const scene = bubbleScene(model);
  return model.edit({ ...scene, bubbles: scene.bubbles.toSpliced(bubble, 1) });
}
