import { FLUID, type Frame } from "../flow/field/field.js";
import { fromStream } from "../scene/turn.js";
import type { Camera } from "./camera.js";
import type { FieldMesh } from "./field-mesh.js";

/** A vertex: position in CSS pixels from the view's centre, velocity over the far fluid's speed, and opacity. */
export const TRACER_FLOATS = 5;
/** It bounds the CPU's time for a frame. A large canvas gets sparser tracers. */
const MAX_TRACERS = 4000;
/** The far fluid's speed on the screen in a steady flow, at any zoom and any U. */
const PIXELS_PER_SECOND = 55;
/** A tracer is reseeded after about this long, and fades in and out. Longer lives let the density become uneven. */
const MEAN_LIFE_SECONDS = 4;
const FADE_SECONDS = 0.5;
/** All are reseeded after zooming out by this factor, or they would be left in one patch. */
const RESEED_ZOOM = 1.4;
/** A point whose fluid corners have less than this bilinear weight counts as inside a bubble. */
const MIN_FLUID_WEIGHT = 0.05;

/** Particles that are advected by the velocity in the displayed frame of reference. */
export class Tracers {
  readonly vertices = new Float32Array(TRACER_FLOATS * MAX_TRACERS);
  readonly #positions = new Float64Array(2 * MAX_TRACERS);
  readonly #ages = new Float32Array(MAX_TRACERS).fill(Infinity);
  readonly #velocity = [0, 0];
  /** The width of the field over which they were last seeded. */
  #seededWidth = 0;

  /** Makes every tracer restart at a random position. */
  reseed(): void {
    this.#ages.fill(Infinity);
  }

  /** Advects the tracers by `seconds`, or among moving bubbles by the flow's `elapsed` time. Returns their count. */
  advance(
    field: FieldMesh,
    camera: Camera,
    frame: Frame,
    targetCount: number,
    seconds: number,
    elapsed?: number,
  ): number {
    const count = Math.min(MAX_TRACERS, Math.round(targetCount));
    const { speed } = field.flow;
    const [frameSpeed, farSpeed] = frame === "moving" ? [speed, elapsed === undefined ? speed - 1 : 1] : [0, 1];
    const { turn } = field.flow.pose;
    const [frameX, frameY] = fromStream(turn, [frameSpeed, 0]);
    // With moving bubbles it is the camera that travels with the frame.
    const [driftX, driftY] = elapsed === undefined ? [frameX, frameY] : [0, 0];
    const upstream = Number(frameSpeed > 1 === turn.along > 0);
    const step = elapsed ?? (PIXELS_PER_SECOND * seconds) / (farSpeed * camera.scale);
    const { x: xRange, y: yRange } = camera.window();
    const width = field.grid.x[1] - field.grid.x[0];
    if (width > RESEED_ZOOM * this.#seededWidth) this.reseed();
    if (width > RESEED_ZOOM * this.#seededWidth || width < this.#seededWidth) this.#seededWidth = width;
    const [positions, ages, velocity, vertices] = [this.#positions, this.#ages, this.#velocity, this.vertices];

    for (let i = 0; i < count; i++) {
      let x = positions[2 * i];
      let y = positions[2 * i + 1];
      // The midpoint rule, without which tracers drift into the bubbles.
      let isAlive = this.#sample(field, x, y);
      isAlive &&= this.#sample(field, x + (step / 2) * (velocity[0] - driftX), y + (step / 2) * (velocity[1] - driftY));
      x += step * (velocity[0] - driftX);
      y += step * (velocity[1] - driftY);
      ages[i] += seconds;
      const life = MEAN_LIFE_SECONDS * (0.5 + i / count);
      const hasLeft = turn.axis === 0 ? x < xRange[0] || x > xRange[1] : y < yRange[0] || y > yRange[1];
      if (!isAlive || ages[i] > life || hasLeft) {
        // One that leaves downstream comes back upstream, or that side would empty.
        const hasFlowedOut = isAlive && hasLeft && ages[i] <= life;
        x = hasFlowedOut && turn.axis === 0 ? xRange[upstream] : xRange[0] + Math.random() * (xRange[1] - xRange[0]);
        y = hasFlowedOut && turn.axis === 1 ? yRange[upstream] : yRange[0] + Math.random() * (yRange[1] - yRange[0]);
        // It fades in, unless it has only wrapped round. That also hides one that lands outside the fluid.
        if (!hasFlowedOut || !this.#sample(field, x, y)) ages[i] = 0;
      }
      positions[2 * i] = x;
      positions[2 * i + 1] = y;
      const at = TRACER_FLOATS * i;
      vertices[at] = (x - camera.center[0]) * camera.scale;
      vertices[at + 1] = (y - camera.center[1]) * camera.scale;
      vertices[at + 2] = (velocity[0] - frameX) / farSpeed;
      vertices[at + 3] = (velocity[1] - frameY) / farSpeed;
      vertices[at + 4] = Math.min(1, ages[i] / FADE_SECONDS, (life - ages[i]) / FADE_SECONDS);
    }
    return count;
  }

  /** Sets `#velocity` bilinearly from a grid cell's fluid corners, and returns whether the point is in the fluid. */
  #sample({ grid, samples }: FieldMesh, x: number, y: number): boolean {
    const column = ((x - grid.x[0]) / (grid.x[1] - grid.x[0])) * (grid.columns - 1);
    const row = ((y - grid.y[0]) / (grid.y[1] - grid.y[0])) * (grid.rows - 1);
    if (!(column >= 0 && row >= 0 && column < grid.columns - 1 && row < grid.rows - 1)) return false;
    let [vx, vy, total] = [0, 0, 0];
    for (let corner = 0; corner < 4; corner++) {
      const i = (column | 0) + (corner & 1) + grid.columns * ((row | 0) + (corner >> 1));
      if (samples.bubble[i] !== FLUID) continue;
      const weight = (corner & 1 ? column % 1 : 1 - (column % 1)) * (corner & 2 ? row % 1 : 1 - (row % 1));
      vx += weight * samples.velocity[2 * i];
      vy += weight * samples.velocity[2 * i + 1];
      total += weight;
    }
    if (total < MIN_FLUID_WEIGHT) return false;
    this.#velocity[0] = vx / total;
    this.#velocity[1] = vy / total;
    return true;
  }
}
