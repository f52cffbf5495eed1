import { badValue, InputError } from "../errors.js";
import type { SlitMaps, WarmState } from "../maps/slit-maps.js";
import type { Secant } from "../numerics/anderson.js";
import { checkSpeed } from "../scene/check.js";
import type { Bubble, CheckedScene, Geometry, Point, Scene } from "../scene/scene.js";
import { checkChoice, checkInteger } from "../scene/values.js";
import type { Window } from "../scene/window.js";
import { circleSceneOf } from "./circle-scene.js";
import type { Diagnostics } from "./diagnostics.js";
import type { UnitMeasures } from "./measures.js";
import { curveOf, traceOutline } from "./outline.js";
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
export const MOST_BOUNDARY_POINTS = 2 ** 20;
/** Two gigabytes of coordinates. */
const MOST_POINTS_IN_ALL = 2 ** 27;

/** @internal Everything about a flow but its speed. */
export interface Shapes {
  scene: CheckedScene;
  maps: SlitMaps;
  warm: WarmState | undefined;
  measures: UnitMeasures;
  tolerance: number;
  offset: Point | undefined;
  /** What placing the bubbles has shown of how they respond to their disks. */
  secants?: Secant[];
}

/** A solved scene. It never changes, and holds nothing of the engine that made it. */
export class Flow {
  readonly geometry: Geometry;
  /** The bubbles' speed U. */
  readonly speed: number;
  /** One for each bubble. */
  readonly areas: Float64Array;
  /** Pairs (x, y), one for each bubble. */
  readonly centroids: Float64Array;
  readonly diagnostics: Diagnostics;
  /** The scene's probes. A flow from `withSpeed` has none. */
  readonly probes: readonly Probe[];
  /** @internal */
  readonly shapes: Shapes;
  /** @internal z = magnification·(Φv/U + (1 − 1/U) Φh) + offset */
  readonly magnification: number;
  /** @internal */
  readonly offset: Point;
  #bubbles: Bubble[] | undefined;

  /** @internal */
  constructor(shapes: Shapes, speed: number, diagnostics: Diagnostics, probes: readonly Probe[] = []) {
    const { areas, verticalCenters, horizontalCenters } = shapes.measures;
    const { scale, geometry } = shapes.scene;
    const magnification = scale ? speed * Math.sqrt(scale.area / (areas[scale.bubble] * (speed - 1))) : 1;
    const [across, along] = [magnification / speed, (magnification * (speed - 1)) / speed];
    const offset = shapes.offset ?? [0, 0];
    this.geometry = geometry;
    this.speed = speed;
    this.diagnostics = diagnostics;
    this.probes = probes;
    this.shapes = shapes;
    this.magnification = magnification;
    this.offset = offset;
    this.areas = new Float64Array(areas.length);
    this.centroids = new Float64Array(2 * areas.length);
    for (let j = 0; j < areas.length; j++) this.areas[j] = across * along * areas[j];
    for (let i = 0; i < this.centroids.length; i++) {
      this.centroids[i] = across * verticalCenters[i] + along * horizontalCenters[i] + offset[i & 1];
    }
  }

  /** `areas` and `centroids` as objects, in the scene's order. */
  get bubbles(): readonly Bubble[] {
    this.#bubbles ??= Array.from(this.areas, (area, j) => ({
      area,
      centroid: [this.centroids[2 * j], this.centroids[2 * j + 1]],
    }));
    return this.#bubbles;
  }

  /** The same preimage circles at another speed U > 1, without a new solve. Areas and centroids change with it. */
  withSpeed(speed: number): Flow {
    return new Flow(this.shapes, checkSpeed(speed), this.diagnostics);
  }

  /** One bubble's outline as `points` pairs (x, y): counterclockwise, no point repeated, closer where it bends. */
  boundary(bubble: number, points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    checkInteger("bubble", bubble, 0, this.areas.length - 1);
    const polygon = new Float64Array(2 * checkInteger("points", points, 3, MOST_BOUNDARY_POINTS));
    const across = this.magnification / this.speed;
    const curve = curveOf(this.shapes.maps, bubble, across, across * (this.speed - 1));
    for (const axis of [0, 1]) curve.modes[2 * curve.order + axis] += this.offset[axis];
    traceOutline(curve, Math.max(this.speed - 1, 1 / (this.speed - 1)), polygon);
    return polygon;
  }

  /** Every `boundary`, one after another: bubble j starts at index 2·`points`·j. */
  boundaries(points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    const total = checkInteger("points", points, 3, MOST_BOUNDARY_POINTS) * this.areas.length;
    if (total > MOST_POINTS_IN_ALL) {
      const problem = `points is ${points}, which makes ${total} in all; the most is ${MOST_POINTS_IN_ALL}.`;
      throw new InputError("points", `${problem} Ask for fewer, or for one boundary at a time.`);
    }
    const polygons = new Float64Array(2 * total);
    for (let j = 0; j < this.areas.length; j++) polygons.set(this.boundary(j, points), 2 * points * j);
    return polygons;
  }

  /** Four numbers a bubble: (x, y) of its rear and of its front stagnation point, in the frame that moves with it. */
  stagnationPoints(): Float64Array {
    const { maps } = this.shapes;
    const points = Array.from(this.areas).flatMap((_, j) =>
      new Slit(maps, j, "horizontal").ends.flatMap((t) => boundaryPoint(maps, j, this.speed, t)),
    );
    return Float64Array.from(points, (value, i) => this.magnification * value + this.offset[i & 1]);
  }

  /** Four numbers a bubble: the two ends of its vertical slit in the plane w, or of its horizontal one in τ. */
  slits(plane: "w" | "tau"): Float64Array {
    const factor = checkChoice("plane", plane, ["w", "tau"]) === "w" ? 1 : 1 - this.speed;
    const ends = Array.from(this.areas).flatMap((_, j) => {
      const slit = new Slit(this.shapes.maps, j, plane === "w" ? "vertical" : "horizontal");
      return slit.ends.flatMap((t) => slit.at(t));
    });
    return Float64Array.from(ends, (value, i) => factor * (this.magnification * value + this.offset[i & 1]));
  }

  /** A rectangle that shows every bubble and the walls, with a margin. */
  window(): Window {
    return surroundings(this);
  }

  /** The scene of circles that gives this flow. It throws a SolveError if f64 cannot hold them. */
  circleScene(): Scene {
    return circleSceneOf(this);
  }
}

export function checkFlow(item: string, value: unknown): Flow {
  // Not instanceof, since an app may hold two copies of the library.
  if (!(value as Flow | undefined)?.shapes?.maps) throw badValue(item, value, "Give a flow that a solve returned.");
  return value as Flow;
}
