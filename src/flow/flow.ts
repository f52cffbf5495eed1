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

/** The flow at one of a scene's probes, in the fixed frame. Outside the fluid both values are null. */
export interface Probe {
  point: Point;
  /** (φ, ψ) */
  potential: Point | null;
  velocity: Point | null;
}

export const DEFAULT_BOUNDARY_POINTS = 128;
export const MAX_BOUNDARY_POINTS = 2 ** 20;
/** Two gigabytes of coordinates. */
const MAX_POINTS_IN_ALL = 2 ** 27;

/** Writes the areas and the centroids of `bubbles`, or of all, in stream coordinates. */
function writeMeasures(
  { areas, verticalCenters, horizontalCenters }: UnitMeasures,
  bubbles: Uint32Array | undefined,
  across: number,
  along: number,
  [x, y]: Point,
  allAreas: Float64Array,
  centroids: Float64Array,
): void {
  for (let k = 0; k < areas.length; k++) {
    const j = bubbles ? bubbles[k] : k;
    allAreas[j] = across * along * areas[k];
    centroids[2 * j] = across * verticalCenters[2 * k] + along * horizontalCenters[2 * k] + x;
    centroids[2 * j + 1] = across * verticalCenters[2 * k + 1] + along * horizontalCenters[2 * k + 1] + y;
  }
}

/** A bubble's boundary in stream coordinates, such that it is counterclockwise in the user's. */
function curveIn({ shapes, magnification, speed, offset, pose }: Flow, bubble: number): Curve {
  const across = magnification / speed;
  const curve = curveOf(shapes.maps, bubble, across, across * (speed - 1));
  for (const axis of [0, 1]) curve.modes[2 * curve.order + axis] += offset[axis];
  return handednessOf(pose.turn) > 0 ? curve : reversed(curve);
}

/** A solved scene. It never changes, and holds nothing of the engine that made it. */
export class Flow {
  readonly geometry: Geometry;
  /** The bubbles' speed U. */
  readonly speed: number;
  /** As the scene gave them, if it did. Every position of a flow is in the scene's own coordinates. */
  readonly walls: readonly number[] | undefined;
  readonly direction: Direction | undefined;
  /** One for each bubble. */
  readonly areas: Float64Array;
  /** Pairs (x, y), one for each bubble. */
  readonly centroids: Float64Array;
  readonly diagnostics: Diagnostics;
  /** The scene's probes. A flow from `withSpeed` has none. */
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
    const [across, along] = [magnification / speed, (magnification * (speed - 1)) / speed];
    const [x, y] = shapes.offset ?? [0, 0];
    const offset = [pose.origin[0] + pose.unit * x, pose.origin[1] + pose.unit * y] as const;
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
    this.offset = offset;
    this.areas = new Float64Array(areas.length);
    this.centroids = new Float64Array(2 * areas.length);
    const write = (measures: UnitMeasures, bubbles?: Uint32Array) =>
      writeMeasures(measures, bubbles, across, along, offset, this.areas, this.centroids);
    write(whole.measures);
    for (const { measures, bubbles } of layers) write(measures, bubbles);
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

  /** The same preimage circles at another speed U > 1, without a new solve. Areas and centroids change with it. */
  withSpeed(speed: number): Flow {
    const { shapes, diagnostics } = this.unwrapped();
    checkSpeed(speed);
    // More of f32's noise shows at some speeds than at others.
    const errorEstimate = Math.max(diagnostics.errorEstimate, shapes.noise ? noiseAt(shapes.noise, speed) : 0);
    return new Flow(
      shapes,
      speed,
      errorEstimate > diagnostics.errorEstimate ? { ...diagnostics, errorEstimate } : diagnostics,
    );
  }

  /** One bubble's outline as `points` pairs (x, y): counterclockwise, no point repeated, closer where it bends. */
  boundary(bubble: number, points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    const flow = this.unwrapped();
    const { areas, speed, pose } = flow;
    checkInteger("bubble", bubble, 0, areas.length - 1);
    const polygon = new Float64Array(2 * checkInteger("points", points, 3, MAX_BOUNDARY_POINTS));
    traceOutline(curveIn(flow, bubble), Math.max(speed - 1, 1 / (speed - 1)), polygon);
    return turnFromStream(pose.turn, polygon);
  }

  /** Every `boundary`, one after another: bubble j starts at index 2·`points`·j. */
  boundaries(points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    return allBoundaries(this, points);
  }

  /** Four numbers a bubble: (x, y) of its rear and of its front stagnation point, in the frame that moves with it. */
  stagnationPoints(): Float64Array {
    const { maps } = this.unwrapped().shapes;
    const points = Array.from(this.areas).flatMap((_, j) =>
      new Slit(maps, j, "horizontal").ends.flatMap((t) => boundaryPoint(maps, j, this.speed, t)),
    );
    const inStream = Float64Array.from(points, (value, i) => this.magnification * value + this.offset[i & 1]);
    return turnFromStream(this.pose.turn, inStream);
  }

  /** Four numbers a bubble: the two ends of its vertical slit in the plane w, or of its horizontal one in τ. */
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

  /** A rectangle that shows every bubble and the walls, with a margin. */
  window(): Window {
    return surroundings(this.unwrapped());
  }

  /** A scene for `move` in which these very shapes, with a surface tension B, are let go. */
  release(tension: number): Scene {
    const flow = this.unwrapped();
    const { geometry, pose, areas } = flow;
    const bubbles = Array.from(areas, (_, j) => ({
      ...flow.bubbles[j],
      boundary: pairsOf(turnFromStream(pose.turn, exactPointsOf(curveIn(flow, j)))),
    }));
    return { geometry, ...wallsAndDirectionOf(pose), tension: checkPositive("tension", tension), bubbles };
  }

  /** The scene of circles that gives this flow. It throws a SolveError if f64 cannot hold them. */
  circleScene(): Scene {
    return circleSceneOf(this.unwrapped());
  }
}

export function allBoundaries(owner: Pick<Flow, "areas" | "boundary">, points: number): Float64Array {
  const total = checkInteger("points", points, 3, MAX_BOUNDARY_POINTS) * owner.areas.length;
  if (total > MAX_POINTS_IN_ALL) {
    const problem = `points is ${points}, which makes ${total} in all; the most is ${MAX_POINTS_IN_ALL}.`;
    throw new InputError("points", `${problem} Ask for fewer, or for one boundary at a time.`);
  }
  const polygons = new Float64Array(2 * total);
  for (let j = 0; j < owner.areas.length; j++) polygons.set(owner.boundary(j, points), 2 * points * j);
  return polygons;
}

/** The flow, out of any Proxy. */
export function checkFlow(item: string, value: unknown): Flow {
  // Not instanceof, since an app may hold two copies of the library.
  if (!(value as Flow | undefined)?.shapes?.scene) throw badValue(item, value, "Give a flow that a solve returned.");
  return (value as Flow).unwrapped?.() ?? value;
}
