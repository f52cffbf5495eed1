import { visitCopies } from "../motion/copies.js";
import { pointsToDraw } from "../motion/outline-points.js";
import { isDeformable, isPillar, type MotionState } from "../motion/state.js";
import { distanceTo, isWithin } from "../scene/polygons.js";
import type { Point } from "../scene/scene.js";
import { widened } from "../scene/window.js";
import type { Camera } from "./camera.js";
import { centeredOutlineOf, Glide } from "./glide.js";
import { isSameRun } from "./incremental-update.js";
import { ensureCapacity, OutlineMesh } from "./outline-mesh.js";
import { SpeedRanges } from "./speed-ranges.js";

/** A circle: its centre and radius in device pixels, its colour value, and the bubble's number. */
export const CIRCLE_FLOATS = 5;
/** A longer interval between states is a pause, and is left out of their mean. Larger lets pauses slow the motion. */
const MAX_INTERVAL_MS = 3000;
/** An interpolation lasts this many mean intervals. Nearer 1 it more often halts before the next state; larger lags. */
const INTERVAL_FACTOR = 1.15;
/** The old mean's weight in the intervals' moving average. Larger is steadier, and slower to adapt. */
const INTERVAL_SMOOTHING = 0.7;
/** A deformable bubble is drawn as a circle below this radius in device pixels. Smaller costs triangles. */
const MIN_OUTLINE_RADIUS = 2.5;
/** The fewest points on an outline. More cost triangles in a crowd of small bubbles. */
const MIN_POINTS = 32;

/** Moving bubbles as they are drawn: interpolated in time from one state to the next, however seldom those come. */
export class MovingBubbles {
  state: MotionState;
  speeds: SpeedRanges;
  vertices = new Float32Array();
  readonly outlines = new OutlineMesh();
  /** Where the bubbles are drawn, and the corresponding time. */
  #centroids: Float64Array;
  #time: number;
  #glide: Glide | undefined;
  #shownAt = performance.now();
  #interval: number | undefined;

  constructor(state: MotionState) {
    this.state = state;
    this.speeds = new SpeedRanges(state);
    this.#centroids = state.centroids;
    this.#time = state.time;
  }

  get isInterpolating(): boolean {
    return this.#glide !== undefined;
  }

  /** How far the bubbles as drawn have drifted along the flow since a state. With pillars the field stays in place. */
  driftSince({ time, speed, integratorState: state }: MotionState): number {
    return state.kind === "round" && state.model.compliances.includes(0) ? 0 : speed * (this.#time - time);
  }

  /** Returns false, and changes nothing, if the state is of another run. */
  update(state: MotionState): boolean {
    if (!isSameRun(this.state, state)) return false;
    const now = performance.now();
    const waited = now - this.#shownAt;
    if (state.time > this.state.time && waited < MAX_INTERVAL_MS)
      this.#interval = INTERVAL_SMOOTHING * (this.#interval ?? waited) + (1 - INTERVAL_SMOOTHING) * waited;
    this.#glide = state.time > this.state.time ? new Glide(this.state, this.#centroids, this.#time, state) : undefined;
    this.#centroids = this.#glide?.centroidsAt(0) ?? state.centroids;
    this.#time = this.#glide?.startTime ?? state.time;
    const rulesOf = ({ integratorState }: MotionState) => JSON.stringify(integratorState.model.stated.rules);
    if (rulesOf(state) === rulesOf(this.state)) this.speeds.include(state);
    else this.speeds = new SpeedRanges(state);
    [this.state, this.#shownAt] = [state, now];
    return true;
  }

  /** Advances the interpolation, to its end if `now` is infinite. Returns the flow's time that has passed. */
  advance(now: number): number {
    const [glide, { centroids, time }, before] = [this.#glide, this.state, this.#time];
    if (!glide) return 0;
    const fraction = Math.min(1, Math.max(0, now - this.#shownAt) / (INTERVAL_FACTOR * (this.#interval ?? 0)) || 0);
    const isOver = fraction === 1 || !this.#interval;
    this.#centroids = isOver ? centroids : glide.centroidsAt(fraction);
    this.#time = isOver ? time : glide.startTime + fraction * (time - glide.startTime);
    if (isOver) this.#glide = undefined;
    return this.#time - before;
  }

  /** Fills `outlines` with the bubbles in view whose shape shows, and `vertices` with the others. Returns how many those are. */
  project(camera: Camera, pixelRatio: number): number {
    const [{ areas, velocities }, [low, high], scale] = [this.state, this.speeds.bubbles, camera.scale * pixelRatio];
    let at = 0;
    this.outlines.clear();
    visitCopies(this.state, this.#centroids, camera.window(), (j, x, y, boundingRadius) => {
      const radius = scale * Math.sqrt(areas[j] / Math.PI);
      const speed = Math.sqrt(velocities[2 * j] ** 2 + velocities[2 * j + 1] ** 2);
      const colorValue = isPillar(this.state, j) ? -1 : Math.max(0, (speed - low) / (high - low));
      const center = [scale * (x - camera.center[0]), scale * (y - camera.center[1])];
      if (isDeformable(this.state) && scale * boundingRadius > MIN_OUTLINE_RADIUS) {
        const points = this.#outlineOf(j, camera.scale).map((value, i) => center[i & 1] + scale * value);
        return this.outlines.add(points, radius, colorValue, j, pixelRatio);
      }
      this.vertices = ensureCapacity(this.vertices, at + CIRCLE_FLOATS);
      this.vertices[at++] = center[0];
      this.vertices[at++] = center[1];
      this.vertices[at++] = radius;
      this.vertices[at++] = colorValue;
      this.vertices[at++] = j;
    });
    return at / CIRCLE_FLOATS;
  }

  /** The bubble that is drawn at a point or within `tolerance` of it, or −1. `scale` is the camera's. */
  pick([x, y]: Point, tolerance: number, scale: number): number {
    let [nearest, least] = [-1, tolerance];
    const around = widened({ x: [x, x], y: [y, y] }, tolerance);
    visitCopies(this.state, this.#centroids, around, (j, centerX, centerY, radius) => {
      const [dx, dy] = [x - centerX, y - centerY];
      const outline = isDeformable(this.state) && this.#outlineOf(j, scale);
      const distance = outline
        ? distanceTo(outline, dx, dy) * (isWithin(outline, dx, dy) ? -1 : 1)
        : Math.hypot(dx, dy) - radius;
      if (distance <= least) [nearest, least] = [j, distance];
    });
    return nearest;
  }

  /** Bubble j's outline about its centroid, as it is drawn at `scale` CSS pixels to a unit of length. */
  #outlineOf(j: number, scale: number): Float64Array {
    const count = pointsToDraw(this.state, j, scale, MIN_POINTS);
    return this.#glide?.outlineAt(this.#time, j, count) ?? centeredOutlineOf(this.state, j, count);
  }
}
