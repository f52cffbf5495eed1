import { badValue, InputError } from "../errors.js";
import { noiseAt, type UnitMeasures } from "../maps/slit-maps.js";
import { type Curve, reversed } from "../numerics/curve.js";
import { checkSpeed } from "../scene/check.js";
import { exactPointsOf } from "../scene/check-curve.js";
import { wallsAndDirectionOf } from "../scene/pose.js";
import { type Bubble, type Geometry, type Point, type Pose, pairsOf, type Scene } from "../scene/scene.js";
import { type Direction, handednessOf, turnFromStream } from "../scene/turn.js";
import { checkChoice, checkInteger, checkPositive } from "../scene/values.js";
import type { Window } from "../scene/window.js";
import { circleSceneOf } from "./circle-scene.js";
import type { Diagnostics } from "./diagnostics.js";
import { curveOf, traceOutline } from "./outline.js";
import { layersOf, type Shapes } from "./shapes.js";
import { boundaryPoint, Slit } from "./slits.js";
import { surroundings } from "./surroundings.js";

/** The flow at one of a scene's `probes`, in the fixed frame. Inside a bubble or beyond a wall both values are null. */
export interface Probe {
  /** The probe's position [x, y], as the scene gave it. */
  point: Point;
  /** The complex potential w as [φ, ψ], in the scene's units of length. */
  potential: Point | null;
  /** [vx, vy], in units of the far fluid's speed. */
  velocity: Point | null;
}

/** Points on one outline: the default and the limit. A polygon's error falls with the square of the number. */
export const DEFAULT_BOUNDARY_POINTS = 128;
export const MAX_BOUNDARY_POINTS = 2 ** 20;
/** The limit on the points of all outlines together, which is 2 GiB of coordinates. */
const MAX_TOTAL_POINTS = 2 ** 27;

/** Writes a flow's areas and centroids, of `bubbles` or of all, in stream coordinates. */
function writeMeasures(flow: Flow, measures: UnitMeasures, bubbles?: Uint32Array): void {
  const { areas, centroids, magnification, speed, offset } = flow;
  const { areas: unitAreas, verticalCenters: vertical, horizontalCenters: horizontal } = measures;
  const [verticalWeight, horizontalWeight] = [magnification / speed, (magnification * (speed - 1)) / speed];
  const [x, y] = offset;
  for (let k = 0; k < unitAreas.length; k++) {
    const j = bubbles ? bubbles[k] : k;
    areas[j] = verticalWeight * horizontalWeight * unitAreas[k];
    centroids[2 * j] = verticalWeight * vertical[2 * k] + horizontalWeight * horizontal[2 * k] + x;
    centroids[2 * j + 1] = verticalWeight * vertical[2 * k + 1] + horizontalWeight * horizontal[2 * k + 1] + y;
  }
}

/** A bubble's boundary in stream coordinates, such that it is counterclockwise in the user's. */
function curveIn({ shapes, magnification, speed, offset, pose }: Flow, bubble: number): Curve {
  const verticalWeight = magnification / speed;
  const curve = curveOf(shapes.maps, bubble, verticalWeight, verticalWeight * (speed - 1));
  for (const axis of [0, 1]) curve.modes[2 * curve.order + axis] += offset[axis];
  return handednessOf(pose.turn) > 0 ? curve : reversed(curve);
}

/**
 * A solved scene of steady bubbles, from `Engine.solve`. Positions and areas are in the scene's own coordinates, speeds
 * are in units of the far fluid's, and bubbles are indexed from 0 in the scene's order. A flow works with any engine
 * and outlives its own. The library never changes one, so copy its arrays before you do. Its methods throw an
 * `InputError` for an argument out of range.
 */
export class Flow {
  /** The scene's geometry. */
  readonly geometry: Geometry;
  /** The speed U > 1 of every bubble, in units of the far fluid's speed and in its direction. */
  readonly speed: number;
  /** The walls' positions across the flow, if the scene gave them. */
  readonly walls: readonly number[] | undefined;
  /** The direction of the far fluid, if the scene gave one. Otherwise it is +x. */
  readonly direction: Direction | undefined;
  /** The area of each bubble. */
  readonly areas: Float64Array;
  /** The centroid of each bubble, as pairs (x, y). */
  readonly centroids: Float64Array;
  /** What ran, how long it took, the error estimate and any warnings. */
  readonly diagnostics: Diagnostics;
  /** The flow at each of the scene's `probes`. A flow from `withSpeed` has none. */
  readonly probes: readonly Probe[];
  /** @internal */
  readonly shapes: Shapes;
  /** @internal */
  readonly pose: Pose;
  /** @internal In stream coordinates, z = magnification·(Φv/U + (1 − 1/U) Φh) + offset. */
  readonly magnification: number;
  /** @internal */
  readonly offset: Point;
  /** @internal The flow itself, even when this is called through a reactive Proxy. */
  declare readonly unwrapped: () => Flow;
  #bubbles: Bubble[] | undefined;

  /** @internal */
  constructor(shapes: Shapes, speed: number, diagnostics: Diagnostics, probes: readonly Probe[] = []) {
    const { whole, layers } = layersOf(shapes);
    const { areas } = whole.measures;
    const { scale, geometry, pose } = shapes.scene;
    const magnification = pose.unit * (scale ? speed * Math.sqrt(scale.area / (areas[scale.bubble] * (speed - 1))) : 1);
    const [x, y] = shapes.offset ?? [0, 0];
    Object.defineProperty(this, "unwrapped", { value: () => this, configurable: true, writable: true });
    this.geometry = geometry;
    this.speed = speed;
    this.walls = pose.walls;
    this.direction = pose.direction;
    this.pose = pose;
    this.diagnostics = diagnostics;
    this.probes = probes;
    this.shapes = shapes;
    this.magnification = magnification;
    this.offset = [pose.origin[0] + pose.unit * x, pose.origin[1] + pose.unit * y];
    this.areas = new Float64Array(areas.length);
    this.centroids = new Float64Array(2 * areas.length);
    writeMeasures(this, whole.measures);
    for (const { measures, bubbles } of layers) writeMeasures(this, measures, bubbles);
    turnFromStream(pose.turn, this.centroids);
  }

  /** `areas` and `centroids` as objects, in the scene's order. */
  get bubbles(): readonly Bubble[] {
    const flow = this.unwrapped();
    flow.#bubbles ??= Array.from(flow.areas, (area, j) => ({
      area,
      centroid: [flow.centroids[2 * j], flow.centroids[2 * j + 1]],
    }));
    return flow.#bubbles;
  }

  /**
   * The flow of the same preimage circles at another speed, from 1.000001 to 1,000,000. It takes no solve, and areas
   * and centroids change with the speed.
   */
  withSpeed(speed: number): Flow {
    const { shapes, diagnostics } = this.unwrapped();
    checkSpeed(speed);
    // The effect of f32 rounding on the bubbles depends on the speed.
    const noise = shapes.noise ? noiseAt(shapes.noise, speed) : 0;
    const isNoisier = noise > diagnostics.errorEstimate;
    return new Flow(shapes, speed, isNoisier ? { ...diagnostics, errorEstimate: noise } : diagnostics);
  }

  /**
   * One bubble's outline, as `points` pairs (x, y): from 3 to 2²⁰, and 128 by default. It runs counterclockwise,
   * repeats no point, and is denser where it bends.
   */
  boundary(bubble: number, points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    const flow = this.unwrapped();
    const { areas, speed, pose } = flow;
    checkInteger("bubble", bubble, 0, areas.length - 1);
    const polygon = new Float64Array(2 * checkInteger("points", points, 3, MAX_BOUNDARY_POINTS));
    traceOutline(curveIn(flow, bubble), Math.max(speed - 1, 1 / (speed - 1)), polygon);
    return turnFromStream(pose.turn, polygon);
  }

  /** Every `boundary` in one array, where bubble j starts at index 2·`points`·j. The limit is 2²⁷ points in all. */
  boundaries(points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    return allBoundaries(this, points);
  }

  /** Four numbers for each bubble: (x, y) of its rear and of its front stagnation point in the moving frame. */
  stagnationPoints(): Float64Array {
    const { maps } = this.unwrapped().shapes;
    const points = Array.from(this.areas).flatMap((_, j) =>
      new Slit(maps, j, "horizontal").ends.flatMap((t) => boundaryPoint(maps, j, this.speed, t)),
    );
    const inStream = Float64Array.from(points, (value, i) => this.magnification * value + this.offset[i & 1]);
    return turnFromStream(this.pose.turn, inStream);
  }

  /**
   * Four numbers for each bubble: (φ, ψ) at the two ends of the slit onto which a complex potential maps its boundary.
   * The slits of `"w"`, the fixed frame's, are vertical, and those of `"tau"`, τ = w − Uz, are horizontal.
   */
  slits(plane: "w" | "tau"): Float64Array {
    const factor = checkChoice("plane", plane, ["w", "tau"]) === "w" ? 1 : 1 - this.speed;
    const { shapes, pose } = this.unwrapped();
    const factors = [factor, factor * handednessOf(pose.turn)];
    const ends = new Float64Array(4 * this.areas.length);
    for (let j = 0; j < this.areas.length; j++) {
      const slit = new Slit(shapes.maps, j, plane === "w" ? "vertical" : "horizontal");
      for (let end = 0; end < 2; end++) ends.set(slit.at(slit.ends[end]), 4 * j + 2 * end);
    }
    return ends.map((value, i) => factors[i & 1] * (this.magnification * value + this.offset[i & 1]));
  }

  /** A rectangle `{ x: [min, max], y: [min, max] }` that shows every bubble and the walls, with a margin. */
  window(): Window {
    return surroundings(this.unwrapped());
  }

  /** A scene for `Engine.move` whose deformable bubbles start from this flow's shapes, with a `tension` B > 0. */
  release(tension: number): Scene {
    const flow = this.unwrapped();
    const { geometry, pose, areas } = flow;
    const bubbles = Array.from(areas, (_, j) => ({
      ...flow.bubbles[j],
      boundary: pairsOf(turnFromStream(pose.turn, exactPointsOf(curveIn(flow, j)))),
    }));
    return { geometry, ...wallsAndDirectionOf(pose), tension: checkPositive("tension", tension), bubbles };
  }

  /**
   * The scene of preimage circles that gives this flow. Outside a channel its `scale` is the area of bubble 0, whose
   * error stretches the layout, so call it on a flow with a tight tolerance. It throws a `SolveError` of reason
   * `"limit"` if a circle is too small for f64, as in a long channel.
   */
  circleScene(): Scene {
    return circleSceneOf(this.unwrapped());
  }
}

export function allBoundaries(owner: Pick<Flow, "areas" | "boundary">, points: number): Float64Array {
  const total = checkInteger("points", points, 3, MAX_BOUNDARY_POINTS) * owner.areas.length;
  if (total > MAX_TOTAL_POINTS) {
    const problem = `points is ${points}, which makes ${total} in all; the limit is ${MAX_TOTAL_POINTS}.`;
    throw new InputError("points", `${problem} Ask for fewer, or for one boundary at a time.`);
  }
  const polygons = new Float64Array(2 * total);
  for (let j = 0; j < owner.areas.length; j++) polygons.set(owner.boundary(j, points), 2 * points * j);
  return polygons;
}

/** Checks that a value is a flow, and unwraps it from any Proxy. */
export function checkFlow(item: string, value: unknown): Flow {
  // Not instanceof, since an app may hold two copies of the library.
  if (!(value as Flow | undefined)?.shapes?.scene) throw badValue(item, value, "Give a flow that a solve returned.");
  return (value as Flow).unwrapped?.() ?? value;
}
