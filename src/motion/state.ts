import { badValue } from "../errors.js";
import type { Diagnostics } from "../flow/diagnostics.js";
import { allBoundaries, DEFAULT_BOUNDARY_POINTS, MAX_BOUNDARY_POINTS } from "../flow/flow.js";
import { surroundings } from "../flow/surroundings.js";
import { type Curve, pointsOn } from "../numerics/curve.js";
import { unitCircle } from "../numerics/fft.js";
import { setTriple } from "../numerics/triples.js";
import { motionSceneFrom } from "../scene/check-motion.js";
import type { Bubble, BubbleId, Geometry, Point, Pose, Scene } from "../scene/scene.js";
import { type Direction, turnFromStream, windowFromStream, windowToStream } from "../scene/turn.js";
import { checkInteger } from "../scene/values.js";
import type { Window } from "../scene/window.js";
import { curveOfBubble } from "./deformable/outlines.js";
import { inUserPlane } from "./deformable/state.js";
import type { MotionEvent } from "./events.js";
import type { IntegratorState } from "./integrator-state.js";
import { LOWER_WALL, UPPER_WALL } from "./model.js";

/** What ran in one call of `move`. */
export interface MotionDiagnostics
  extends Pick<
    Diagnostics,
    "backend" | "adapter" | "iterations" | "seconds" | "cpuBytes" | "gpuBytes" | "device" | "auto" | "warnings"
  > {
  /** The largest error to expect in any velocity, in far speeds. */
  errorEstimate: number;
  /** The accepted time steps. With `tension`, only `iterations` also counts the second run that gives `errorEstimate`. */
  steps: number;
  /** The solves for the velocities. A step takes one, and more if it is retried or ends on a collision. */
  solves: number;
  /** How many solves built a new FMM plan. The others updated the last one, which none does with `tension`. */
  plans: number;
}

/** Moving bubbles at one time. It never changes, and holds nothing of the engine that made it. */
export class MotionState {
  /** The physical time multiplied by the far speed, so a length. It starts at the scene's `time`. */
  readonly time: number;
  /** The scene's geometry. */
  readonly geometry: Geometry;
  /** The walls' coordinates, if the scene gave them. Every position and velocity is in the scene's own coordinates. */
  readonly walls: readonly number[] | undefined;
  /** The direction of the far flow, if the scene gave one. */
  readonly direction: Direction | undefined;
  /** The length after which a channel repeats, if it does. */
  readonly period: number | undefined;
  /** Each bubble's id. Bubbles keep the scene's order, and those that a split or a merge makes come last. */
  readonly ids: readonly BubbleId[];
  /** Each bubble's area, in the order of `ids`. */
  readonly areas: Float64Array;
  /** Pairs (x, y), one for each bubble. In a periodic channel centroids run on, and are not wrapped. */
  readonly centroids: Float64Array;
  /** Pairs (vx, vy), one for each bubble's centroid, in far speeds and in the frame of the walls. */
  readonly velocities: Float64Array;
  /** The mean speed along the flow of the bubbles that are not pillars, by area. The frame "moving" has it. */
  readonly speed: number;
  /** What happened during the call that returned this state, in order of time. */
  readonly events: readonly MotionEvent[];
  /** What ran in the call that returned this state. */
  readonly diagnostics: MotionDiagnostics;
  /** @internal */
  readonly integratorState: IntegratorState;
  /** @internal */
  readonly pose: Pose;
  /** @internal The state itself, even when this is called through a reactive Proxy. */
  declare readonly unwrapped: () => MotionState;

  /** @internal `centroids` are given while no time has passed, so that they stay the scene's own to the bit. */
  constructor(
    state: IntegratorState,
    time: number,
    diagnostics: MotionDiagnostics,
    events: readonly MotionEvent[],
    centroids?: Float64Array,
  ) {
    const { model, positions, velocities } = state;
    const { pose, stated } = model;
    Object.defineProperty(this, "unwrapped", { value: () => this, configurable: true, writable: true });
    this.time = time;
    this.geometry = model.geometry;
    this.walls = pose.walls;
    this.direction = pose.direction;
    this.period = stated.rules.period;
    this.ids = stated.ids.slice();
    this.areas = stated.areas.slice();
    this.centroids = centroids ?? turnFromStream(pose.turn, fromPaperPlane(pose, positions));
    this.velocities = turnFromStream(pose.turn, velocities.slice());
    this.integratorState = state;
    let [flux, area] = [0, 0];
    for (let j = 0; j < stated.areas.length; j++) {
      flux += stated.areas[j] * velocities[2 * j];
      area += isPillar(this, j) ? 0 : stated.areas[j];
    }
    this.speed = area > 0 ? flux / area : 0;
    this.events = events;
    this.diagnostics = diagnostics;
    this.pose = pose;
  }

  /** The bubbles as objects, in the order of `ids`, without their outlines. They have an `id` if those of `scene()` do. */
  get bubbles(): (Bubble & { velocity: Point })[] {
    const { velocities } = this.unwrapped();
    const bubbles = sceneOf(this.unwrapped(), []).bubbles as Bubble[];
    return bubbles.map((bubble, j) => ({ ...bubble, velocity: [velocities[2 * j], velocities[2 * j + 1]] }));
  }

  /** The pairs that touch, sorted, by their indices in `ids`, the lower first. A wall comes second: −1 for the one at the lesser coordinate, or the only one, and −2 for the other. */
  get contacts(): [number, number][] {
    const { integratorState, geometry, pose } = this.unwrapped();
    const { first, second } = integratorState.contacts;
    const isFlipped = geometry === "channel" && pose.turn.across < 0;
    const userIndex = (j: number) => (j < 0 && isFlipped ? LOWER_WALL + UPPER_WALL - j : j);
    const pairs = Array.from(first, (i, c): [number, number] => [i, userIndex(second[c])]);
    return pairs
      .sort((a, b) => a[0] - b[0] || a[1] - b[1])
      .filter((pair, c) => c === 0 || String(pair) !== String(pairs[c - 1]));
  }

  /** The scene of these bubbles at this time. Add, remove or move bubbles in it, and give it to `move` to go on. It has the ids and a `nextId` if the first scene had any of `id`, `nextId`, `split: true` and `merge`. */
  scene(): Scene {
    const state = this.unwrapped();
    return sceneOf(state, isDeformable(state) ? Array.from(state.areas, (_, j) => outlineOf(state, j)) : []);
  }

  /** One bubble's outline as `points` pairs (x, y): counterclockwise, no point repeated, at equal steps of length. */
  boundary(bubble: number, points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    const { areas, centroids } = this.unwrapped();
    const radius = Math.sqrt(areas[checkInteger("bubble", bubble, 0, areas.length - 1)] / Math.PI);
    checkInteger("points", points, 3, MAX_BOUNDARY_POINTS);
    const curve = outlineOf(this.unwrapped(), bubble);
    return curve
      ? pointsOn(curve, points)
      : unitCircle(points).map((value, i) => centroids[2 * bubble + (i & 1)] + radius * value);
  }

  /** Every `boundary`, one after another: bubble j starts at index 2·`points`·j. */
  boundaries(points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    return allBoundaries(this, points);
  }

  /** A rectangle that shows every bubble and the walls, with a margin. In a periodic channel it is the period from 0. */
  window(): Window {
    const state = this.unwrapped();
    const { pose, period } = state;
    const around = surroundings({ ...state, speed: 2, boundary: (j, n) => state.boundary(j, n) });
    if (period === undefined) return around;
    const x = pose.turn.along > 0 ? ([0, period] as const) : ([-period, 0] as const);
    return windowFromStream(pose.turn, { x, y: windowToStream(pose.turn, around).y });
  }
}

/** @internal */
export function isDeformable({ integratorState }: MotionState): boolean {
  return integratorState.kind === "deformable";
}

/** @internal Whether a bubble is fixed, with a mobility of 0. */
export function isPillar({ integratorState }: MotionState, bubble: number): boolean {
  return integratorState.kind === "round" && integratorState.model.compliances[bubble] === 0;
}

/** @internal Whether the scene gave ids, or bubbles may come and go. If not, each id is just its bubble's index. */
export function statesIds({ integratorState }: MotionState): boolean {
  return integratorState.model.stated.statesIds;
}

/** @internal A bubble's curve in the user's coordinates, unless it is round. */
export function outlineOf({ integratorState: state, pose }: MotionState, bubble: number): Curve | undefined {
  return state.kind === "deformable" ? inUserPlane(pose, curveOfBubble(state.history[0], bubble)) : undefined;
}

function sceneOf(state: MotionState, outlines: (Curve | undefined)[]): Scene {
  const { integratorState, geometry, pose, time, centroids } = state;
  const { stated } = integratorState.model;
  const { areas } = stated;
  const bubbles = new Float64Array(3 * areas.length);
  for (let j = 0; j < areas.length; j++) setTriple(bubbles, j, centroids[2 * j], centroids[2 * j + 1], areas[j]);
  return motionSceneFrom({ ...stated, geometry, pose, time, bubbles, outlines });
}

function fromPaperPlane({ origin, unit }: Pose, positions: Float64Array): Float64Array {
  const moved = new Float64Array(positions.length);
  for (let i = 0; i < moved.length; i++) moved[i] = origin[i & 1] + unit * positions[i];
  return moved;
}

/** Not instanceof, since an app may hold two copies of the library. */
export function isState(value: unknown): value is MotionState {
  return (value as MotionState | undefined)?.integratorState?.model !== undefined;
}

/** The state, out of any Proxy. A copy is refused, since its edits would count for nothing. */
export function checkState(item: string, value: unknown): MotionState {
  if (!isState(value)) throw badValue(item, value, "Give a state that move returned.");
  if (value.unwrapped) return value.unwrapped();
  throw badValue(item, "a copy of a state", "Give the state itself. To edit, store or send one, take state.scene().");
}
