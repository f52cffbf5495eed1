import { offsetFrom, outlineAt, visitCopies } from "../motion/copies.js";
import { isDeformable, isPillar, type MotionState } from "../motion/state.js";
import { nextPowerOfTwo } from "../numerics/fft.js";
import { distanceTo, isWithin } from "../scene/polygons.js";
import type { Point } from "../scene/scene.js";
import type { Camera } from "./camera.js";
import { isSequelOf } from "./likeness.js";
import { OutlineMesh } from "./outline-mesh.js";

/** The centre and the radius in device pixels, the shade, and the bubble's number. */
export const ROUND_FLOATS = 5;
/** After a longer wait than this, a state begins a new run and is not one of a slow series. */
const LONGEST_GLIDE_MS = 3000;
/** A glide lasts a little longer than states have been apart, so that it seldom ends before the next one comes. */
const GLIDE_SLACK = 1.15;
const INTERVAL_MEMORY = 0.7;
/** The palette's ends are whole multiples of a power of ten or of half of one, which is at least this. */
const MIN_SPEED_STEP = 0.01;
const SPEED_SAMPLES = 512;
/** This share of the bubbles may be off each end of the palette. */
const OUTLIERS = 0.02;
/** A bubble that deforms is drawn as a circle below this radius in device pixels. */
const MIN_OUTLINED = 2.5;
const POINTS_PER_PIXEL = 1.5;
const MIN_POINTS = 32;
const MAX_POINTS = 512;

const shapes = new WeakMap<MotionState, Float64Array[]>();

function shapeOf(state: MotionState, j: number, count: number): Float64Array {
  const known = shapes.get(state) ?? [];
  shapes.set(state, known);
  if (known[j]?.length !== 2 * count) known[j] = outlineAt(state, j, 0, 0, count);
  return known[j];
}

function speedRangeOf(state: MotionState): [number, number] {
  const { areas, velocities } = state;
  const stride = Math.ceil(areas.length / SPEED_SAMPLES);
  const speeds: number[] = [];
  for (let j = 0; j < areas.length; j += stride)
    if (!isPillar(state, j)) speeds.push(Math.hypot(velocities[2 * j], velocities[2 * j + 1]));
  speeds.sort((a, b) => a - b);
  const off = Math.floor(OUTLIERS * speeds.length);
  const [slowest, fastest] = [speeds[off] ?? 0, speeds.at(-1 - off) ?? 0];
  const decade = 10 ** Math.ceil(Math.log10(Math.max(MIN_SPEED_STEP, (fastest - slowest) / 10)));
  const step = fastest - slowest < 2 * decade ? decade / 2 : decade;
  return [step * Math.floor(slowest / step), step * (Math.floor(fastest / step) + 1)];
}

/** The states of moving bubbles as they are drawn. Bubbles glide from one state to the next, however seldom those come. */
export class Rounds {
  state: MotionState;
  /** The speeds at the two ends of the palette. The range only grows during a run. */
  speeds: [number, number];
  vertices = new Float32Array();
  readonly outlines = new OutlineMesh();
  /** Where the bubbles are drawn, and the time that that stands for. */
  #centroids: Float64Array;
  #time: number;
  #from: { centroids: Float64Array; time: number; at: number; state: MotionState } | undefined;
  #shownAt = performance.now();
  #interval: number | undefined;

  constructor(state: MotionState) {
    this.state = state;
    this.speeds = speedRangeOf(state);
    this.#centroids = state.centroids;
    this.#time = state.time;
  }

  get isGliding(): boolean {
    return this.#from !== undefined;
  }

  /** How far along the flow the bubbles as drawn are from where they were in a state. Pillars tie the field down. */
  driftSince({ time, speed, integratorState: state }: MotionState): number {
    return state.kind === "round" && state.model.compliances.includes(0) ? 0 : speed * (this.#time - time);
  }

  /** Returns false, and changes nothing, if the state is of another run. */
  follow(state: MotionState): boolean {
    if (!isSequelOf(this.state, state)) return false;
    const now = performance.now();
    const waited = now - this.#shownAt;
    if (state.time > this.state.time && waited < LONGEST_GLIDE_MS)
      this.#interval = INTERVAL_MEMORY * (this.#interval ?? waited) + (1 - INTERVAL_MEMORY) * waited;
    const isAlike = state.areas.length === this.state.areas.length;
    const glides = isAlike && state.time > this.state.time;
    this.#from = glides ? { centroids: this.#centroids, time: this.#time, at: now, state: this.state } : undefined;
    if (!glides) [this.#centroids, this.#time] = [state.centroids, state.time];
    const [least, most] = speedRangeOf(state);
    const rulesOf = ({ integratorState }: MotionState) => JSON.stringify(integratorState.model.stated.rules);
    const isSameLaw = rulesOf(state) === rulesOf(this.state);
    this.speeds = isSameLaw ? [Math.min(least, this.speeds[0]), Math.max(most, this.speeds[1])] : [least, most];
    [this.state, this.#shownAt] = [state, now];
    return true;
  }

  /** Moves the glide on, to its end if `now` is infinite. Returns the time of the flow that has passed. */
  advance(now: number): number {
    const [from, { centroids, time }, before] = [this.#from, this.state, this.#time];
    if (!from) return 0;
    const share = Math.min(1, Math.max(0, now - from.at) / (GLIDE_SLACK * (this.#interval ?? 0)) || 0);
    const isOver = share === 1 || !this.#interval;
    this.#centroids = isOver
      ? centroids
      : centroids.map((value, i) => from.centroids[i] + share * (value - from.centroids[i]));
    this.#time = isOver ? time : from.time + share * (time - from.time);
    if (isOver) this.#from = undefined;
    return this.#time - before;
  }

  /** Fills `outlines` with the bubbles in view whose shape shows, and `vertices` with the others. Returns how many those are. */
  project(camera: Camera, pixelRatio: number): number {
    const [{ areas, velocities }, [least, most], scale] = [this.state, this.speeds, camera.scale * pixelRatio];
    let at = 0;
    this.outlines.clear();
    visitCopies(this.state, this.#centroids, camera.window(), (j, x, y, reach) => {
      const radius = scale * Math.sqrt(areas[j] / Math.PI);
      const speed = Math.sqrt(velocities[2 * j] ** 2 + velocities[2 * j + 1] ** 2);
      const shade = isPillar(this.state, j) ? -1 : Math.max(0, (speed - least) / (most - least));
      const place = [scale * (x - camera.center[0]), scale * (y - camera.center[1])];
      if (isDeformable(this.state) && radius > MIN_OUTLINED) {
        const count = Math.min(
          MAX_POINTS,
          Math.max(MIN_POINTS, nextPowerOfTwo((POINTS_PER_PIXEL * reach * scale) / pixelRatio)),
        );
        const points = this.#outlineOf(j, count).map((value, i) => place[i & 1] + scale * value);
        return this.outlines.add(points, radius, shade, j, pixelRatio);
      }
      if (at === this.vertices.length) {
        const larger = new Float32Array(2 * at + 64 * ROUND_FLOATS);
        larger.set(this.vertices);
        this.vertices = larger;
      }
      this.vertices[at++] = place[0];
      this.vertices[at++] = place[1];
      this.vertices[at++] = radius;
      this.vertices[at++] = shade;
      this.vertices[at++] = j;
    });
    return at / ROUND_FLOATS;
  }

  /** The bubble that is drawn at a point or within `slack` of it, or −1. */
  pick([x, y]: Point, slack: number): number {
    let [nearest, least] = [-1, slack];
    this.state.areas.forEach((area, j) => {
      const [dx, dy] = offsetFrom(this.state, this.#centroids, j, x, y);
      const outline = isDeformable(this.state) && this.#outlineOf(j, MIN_POINTS);
      const distance = outline
        ? distanceTo(outline, dx, dy) * (isWithin(outline, dx, dy) ? -1 : 1)
        : Math.hypot(dx, dy) - Math.sqrt(area / Math.PI);
      if (distance <= least) [nearest, least] = [j, distance];
    });
    return nearest;
  }

  /** About its centroid, as it is drawn. */
  #outlineOf(j: number, count: number): Float64Array {
    const [from, now] = [this.#from, shapeOf(this.state, j, count)];
    if (!from) return now;
    const share = Math.max(0, (this.#time - from.state.time) / (this.state.time - from.state.time));
    return shapeOf(from.state, j, count).map((value, i) => value + share * (now[i] - value));
  }
}
