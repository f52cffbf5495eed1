import { InputError } from "../errors.js";
import type { SlitMaps, WarmState } from "../maps/slit-maps.js";
import { checkSpeed } from "../scene/check.js";
import type { CheckedScene, Geometry, Point } from "../scene/scene.js";
import { checkInteger } from "../scene/values.js";
import type { Diagnostics } from "./diagnostics.js";
import type { UnitMeasures } from "./measures.js";
import { curveOf, traceOutline } from "./outline.js";

export interface Bubble {
  area: number;
  centroid: Point;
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
  /** @internal */
  readonly shapes: Shapes;
  /** @internal z = verticalWeight·Φv + horizontalWeight·Φh */
  readonly verticalWeight: number;
  /** @internal */
  readonly horizontalWeight: number;
  #bubbles: Bubble[] | undefined;

  /** @internal */
  constructor(shapes: Shapes, speed: number, diagnostics: Diagnostics) {
    const { areas, verticalCenters, horizontalCenters } = shapes.measures;
    const { scale, domain } = shapes.scene;
    const [across, along] = [1 / speed, (speed - 1) / speed];
    const magnification = scale ? Math.sqrt(scale.area / (areas[scale.bubble] * across * along)) : 1;
    const [verticalWeight, horizontalWeight] = [magnification * across, magnification * along];
    this.geometry = domain.geometry;
    this.speed = speed;
    this.diagnostics = diagnostics;
    this.shapes = shapes;
    this.verticalWeight = verticalWeight;
    this.horizontalWeight = horizontalWeight;
    this.areas = new Float64Array(areas.length);
    this.centroids = new Float64Array(2 * areas.length);
    for (let j = 0; j < areas.length; j++) this.areas[j] = verticalWeight * horizontalWeight * areas[j];
    for (let i = 0; i < this.centroids.length; i++) {
      this.centroids[i] = verticalWeight * verticalCenters[i] + horizontalWeight * horizontalCenters[i];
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

  /** The same preimage circles at another speed U > 1, without a new solve. The scene's `scale` still holds. */
  withSpeed(speed: number): Flow {
    return new Flow(this.shapes, checkSpeed(speed), this.diagnostics);
  }

  /** One bubble's outline as `points` pairs (x, y): counterclockwise, no point repeated, closer where it bends. */
  boundary(bubble: number, points = DEFAULT_BOUNDARY_POINTS): Float64Array {
    checkInteger("bubble", bubble, 0, this.areas.length - 1);
    const polygon = new Float64Array(2 * checkInteger("points", points, 3, MOST_BOUNDARY_POINTS));
    const curve = curveOf(this.shapes.maps, bubble, this.verticalWeight, this.horizontalWeight);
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
}
