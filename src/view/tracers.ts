import { FLUID, type Frame } from "../flow/field/field.js";
import { fromStream } from "../scene/turn.js";
import type { Camera } from "./camera.js";
import type { FieldMesh } from "./field-mesh.js";

/** Position in pixels from the view's centre, velocity over the far fluid's speed, and opacity. */
export const TRACER_FLOATS = 5;
const MAX_TRACERS = 4000;
/** Of the far fluid on the screen, whatever the zoom and the speed. */
const PIXELS_PER_SECOND = 55;
const LIFE_SECONDS = 4;
const FADE_SECONDS = 0.5;
const SPREAD_SLACK = 1.4;

/** Specks that follow the velocity of the frame shown. */
export class Tracers {
  readonly vertices = new Float32Array(TRACER_FLOATS * MAX_TRACERS);
  readonly #places = new Float64Array(2 * MAX_TRACERS);
  readonly #ages = new Float32Array(MAX_TRACERS).fill(Infinity);
  readonly #velocity = [0, 0];
  /** The width of the field over which they were last spread. */
  #spread = 0;

  /** Has them all begin again in new places. */
  scatter(): void {
    this.#ages.fill(Infinity);
  }

  /** Moves up to `wanted` tracers on, and returns how many. Among moving bubbles they go by the `elapsed` time of the flow. */
  advance(field: FieldMesh, camera: Camera, frame: Frame, wanted: number, seconds: number, elapsed?: number): number {
    const count = Math.min(MAX_TRACERS, Math.round(wanted));
    const { speed } = field.flow;
    const [frameSpeed, farSpeed] = frame === "moving" ? [speed, elapsed === undefined ? speed - 1 : 1] : [0, 1];
    const { turn } = field.flow.pose;
    const [frameX, frameY] = fromStream(turn, [frameSpeed, 0]);
    // With moving bubbles it is the camera that travels with the frame.
    const [driftX, driftY] = elapsed === undefined ? [frameX, frameY] : [0, 0];
    const upstream = Number(frameSpeed > 1 === turn.along > 0);
    const step = elapsed ?? (PIXELS_PER_SECOND * seconds) / (farSpeed * camera.scale);
    const { x: across, y: up } = camera.window();
    // After zooming out they would all be in one patch.
    const width = field.grid.x[1] - field.grid.x[0];
    if (width > SPREAD_SLACK * this.#spread) this.scatter();
    if (width > SPREAD_SLACK * this.#spread || width < this.#spread) this.#spread = width;
    const [places, ages, velocity, vertices] = [this.#places, this.#ages, this.#velocity, this.vertices];

    for (let i = 0; i < count; i++) {
      let x = places[2 * i];
      let y = places[2 * i + 1];
      // The midpoint rule, without which tracers drift into the bubbles.
      let isAlive = this.#look(field, x, y);
      isAlive &&= this.#look(field, x + (step / 2) * (velocity[0] - driftX), y + (step / 2) * (velocity[1] - driftY));
      x += step * (velocity[0] - driftX);
      y += step * (velocity[1] - driftY);
      ages[i] += seconds;
      const life = LIFE_SECONDS * (0.5 + i / count);
      const hasLeft = turn.axis === 0 ? x < across[0] || x > across[1] : y < up[0] || y > up[1];
      if (!isAlive || ages[i] > life || hasLeft) {
        // One that leaves downstream comes back upstream, or that side would empty.
        const hasFlowedOut = isAlive && hasLeft && ages[i] <= life;
        x = hasFlowedOut && turn.axis === 0 ? across[upstream] : across[0] + Math.random() * (across[1] - across[0]);
        y = hasFlowedOut && turn.axis === 1 ? up[upstream] : up[0] + Math.random() * (up[1] - up[0]);
        // It fades in, unless it has only wrapped round. That also hides one that lands outside the fluid.
        if (!hasFlowedOut || !this.#look(field, x, y)) ages[i] = 0;
      }
      places[2 * i] = x;
      places[2 * i + 1] = y;
      const at = TRACER_FLOATS * i;
      vertices[at] = (x - camera.center[0]) * camera.scale;
      vertices[at + 1] = (y - camera.center[1]) * camera.scale;
      vertices[at + 2] = (velocity[0] - frameX) / farSpeed;
      vertices[at + 3] = (velocity[1] - frameY) / farSpeed;
      vertices[at + 4] = Math.min(1, ages[i] / FADE_SECONDS, (life - ages[i]) / FADE_SECONDS);
    }
    return count;
  }

  /** Finds the velocity from the fluid corners of a grid cell, and returns whether the point is in the fluid. */
  #look({ grid, samples }: FieldMesh, x: number, y: number): boolean {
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
    if (total < 0.05) return false;
    this.#velocity[0] = vx / total;
    this.#velocity[1] = vy / total;
    return true;
  }
}
