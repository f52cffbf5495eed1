// Moves the disks of a pair model until its bubbles have changed as wanted. They take Newton's steps one by one, from
// the largest down. A disk gives way to those before it, so no step is ever cut short for all because of one gap.

import { CLOSING_FRACTION, type PairModel } from "./pair-model.js";
import { type Move, pushDisk, writeDisk } from "./unknowns.js";

/** Up to this many bubbles, care costs little. */
export const FEW = 500;
const MAX_SWEEPS = 60;
/** In a tight crowd the pairs do not add up, and the sweeps run away. The first ones still point the right way. */
const MIN_SWEEPS = 2;
/** In one of Newton's steps a disk moves by at most this share of the distance to a neighbour's centre. */
const LONGEST_MOVE = 0.3;
/** The most by which the logarithm of a radius changes in one of Newton's steps, and in all. */
const LARGEST_GROWTH = 0.5;
const GROWTH_IN_ALL = 1.5;
const MAX_PUSHES = 4;
/** A blocked disk tries so many places around what blocks it, with so many steps from each, and so often. */
const DETOUR = { places: 6, steps: 8, most: 3 };
const SWEEPS_PER_DETOUR = 8;
/** A disk within this many radii of a wall may come nearer only in steps. */
const ROOMY_WALL = 0.25;

class Relaxation {
  readonly #model: PairModel;
  readonly #origin: Float64Array;
  readonly #wanted: Float64Array;
  readonly #precision: number;
  readonly #weights: Float64Array;
  readonly #residual = new Float64Array(3);
  readonly #isDue: Uint8Array;
  /** Set where the last step was blocked or cut. */
  readonly #isShort: Uint8Array;
  readonly #leastWallGaps: Float64Array;
  readonly #detours: Uint8Array;
  /** The disk that the last step had to give way to, or −1. */
  #blocker = -1;

  constructor(model: PairModel, wanted: Float64Array, precision: number, weights: Float64Array) {
    const count = wanted.length / 3;
    this.#model = model;
    this.#origin = model.unknowns.slice();
    this.#wanted = wanted;
    this.#precision = precision;
    this.#weights = weights;
    this.#isDue = new Uint8Array(count).fill(1);
    this.#isShort = new Uint8Array(count);
    this.#detours = new Uint8Array(count);
    this.#leastWallGaps = new Float64Array(model.geometry === "free-space" ? 0 : count);
  }

  run(sweeps: number): { move: Move; isSettled: boolean } {
    const [{ unknowns, neighbours }, isDue] = [this.#model, this.#isDue];
    for (let i = 0; i < unknowns.length; i += 3) this.#moveAlone(i);
    let isMoving = true;
    for (let sweep = 0; isMoving && sweep < sweeps; sweep++) {
      isMoving = false;
      for (let rank = 0; rank < isDue.length; rank++) {
        const j = neighbours.order[rank];
        if (!isDue[j]) continue;
        isDue[j] = 0;
        if (this.#weights[3 * j] === 0) continue;
        isMoving = true;
        this.#step(j);
        if (this.#isShort[j] && (!isDue[j] || sweep % SWEEPS_PER_DETOUR === SWEEPS_PER_DETOUR - 1)) this.#detour(j);
      }
    }
    const expected = this.#wanted.slice();
    for (let j = 0; j < isDue.length; j++) {
      if (!isDue[j] && !this.#isShort[j]) continue;
      this.#findResidual(j, false);
      for (let part = 0; part < 3; part++) expected[3 * j + part] -= this.#residual[part];
    }
    return { move: { unknowns, expected }, isSettled: !isMoving };
  }

  /** The step that a lone bubble would need. */
  #moveAlone(i: number): void {
    const { unknowns, geometry } = this.#model;
    if (geometry !== "free-space") {
      const [room, y] = [this.#wallRoom(i), unknowns[i + 1]];
      const gap = geometry === "channel" ? room - Math.abs(y) : y - room;
      const roomy = ROOMY_WALL * Math.min(room, Math.exp(unknowns[i + 2]));
      this.#leastWallGaps[i / 3] = (CLOSING_FRACTION * (gap > 0 ? Math.min(gap, roomy) : roomy)) / roomy;
    }
    unknowns[i] += this.#wanted[i];
    unknowns[i + 1] += this.#wanted[i + 1];
    unknowns[i + 2] += Math.max(-LARGEST_GROWTH, Math.min(LARGEST_GROWTH, this.#wanted[i + 2]));
    this.#settle(i);
  }

  /** The most |y| in a channel, or the least y beside a wall. */
  #wallRoom(i: number): number {
    const radius = Math.exp(this.#model.unknowns[i + 2]);
    if (this.#model.geometry !== "channel") return radius;
    return (2 / Math.PI) * Math.atan(1 / Math.sinh((Math.PI / 2) * radius));
  }

  /** Keeps a disk off the walls, and writes its circle. Returns whether it had to be moved. */
  #settle(i: number): boolean {
    const { unknowns, geometry, anchor, circles } = this.#model;
    const y = unknowns[i + 1];
    const radius = Math.exp(unknowns[i + 2]);
    if (geometry === "half-plane" ? y < 2 * radius : geometry === "channel" && Math.abs(y) > 1 - 2 * radius) {
      const room = this.#wallRoom(i);
      const gap = this.#leastWallGaps[i / 3] * ROOMY_WALL * Math.min(room, radius);
      unknowns[i + 1] =
        geometry === "channel" ? Math.max(gap - room, Math.min(room - gap, y)) : Math.max(room + gap, y);
    }
    writeDisk(geometry, unknowns, anchor, circles, i);
    return unknowns[i + 1] !== y;
  }

  /** Moves a disk clear of the larger ones, or shrinks it between them. Returns whether it had to. */
  #giveWay(j: number): boolean {
    const model = this.#model;
    const { circles, unknowns } = model;
    const { starts, others, ranks } = model.neighbours;
    const i = 3 * j;
    for (let round = 0; round <= MAX_PUSHES; round++) {
      let isClear = true;
      for (let link = starts[j]; link < starts[j + 1]; link++) {
        const k = others[link];
        if (ranks[k] >= ranks[j]) continue;
        const radius = circles[i + 2];
        const dx = circles[i] - circles[3 * k];
        const dy = circles[i + 1] - circles[3 * k + 1];
        const distance = Math.sqrt(dx * dx + dy * dy);
        const minGap = model.minGapOf(link, Math.min(radius, circles[3 * k + 2]));
        const lack = radius + circles[3 * k + 2] + minGap - distance;
        if (lack <= 0.01 * minGap) continue;
        isClear = false;
        this.#blocker = k;
        if (round === MAX_PUSHES) unknowns[i + 2] += Math.log(Math.max(0.1, 1 - lack / radius));
        else pushDisk(model.geometry, unknowns, circles, i, (lack * dx) / distance, (lack * dy) / distance);
        this.#settle(i);
      }
      if (isClear) return round > 0;
    }
    return true;
  }

  #findResidual(j: number, wantsJacobian: boolean): void {
    const { unknowns, added, base } = this.#model;
    this.#model.evaluate(j, wantsJacobian);
    for (let part = 0, i = 3 * j; part < 3; part++, i++)
      this.#residual[part] = this.#wanted[i] - (unknowns[i] - this.#origin[i]) - (added[part] - base[i]);
  }

  #missOf(j: number): number {
    this.#findResidual(j, false);
    return Math.hypot(this.#residual[0], this.#residual[1]);
  }

  /** A disk that is pressed against a larger one may belong on its far side, where no step leads. */
  #detour(j: number): void {
    const { unknowns } = this.#model;
    const [i, k] = [3 * j, this.#blocker];
    if (k < 0 || this.#detours[j] >= DETOUR.most) return;
    let [best, leastMiss] = [unknowns.slice(i, i + 3), this.#missOf(j)];
    if (leastMiss < Math.exp(unknowns[i + 2])) return;
    this.#detours[j]++;
    const [x, y] = unknowns.subarray(i, i + 2);
    const [missX, missY] = this.#residual;
    const [first, reach] = [best, 1.5 * Math.exp(unknowns[3 * k + 2]) + Math.exp(unknowns[i + 2])];
    const angle = Math.atan2(y - unknowns[3 * k + 1], x - unknowns[3 * k]);
    for (let place = 0; place < DETOUR.places; place++) {
      const turn = angle + (2 * Math.PI * place) / DETOUR.places;
      unknowns.set(first, i);
      unknowns[i] = place === 0 ? x + missX : unknowns[3 * k] + reach * Math.cos(turn);
      unknowns[i + 1] = place === 0 ? y + missY : unknowns[3 * k + 1] + reach * Math.sin(turn);
      this.#settle(i);
      for (let step = 0; step < DETOUR.steps; step++) this.#step(j);
      const miss = this.#missOf(j);
      if (miss < 0.7 * leastMiss) [best, leastMiss] = [unknowns.slice(i, i + 3), miss];
    }
    unknowns.set(best, i);
    this.#settle(i);
    [this.#isShort[j], this.#isDue[j]] = [1, Number(best !== first)];
  }

  #step(j: number): void {
    const model = this.#model;
    const { unknowns, jacobian: a } = model;
    const [i, residual] = [3 * j, this.#residual];
    const [x, y, size] = [unknowns[i], unknowns[i + 1], unknowns[i + 2]];
    this.#blocker = -1;
    this.#giveWay(j);
    this.#findResidual(j, true);

    // The radius is eliminated. A Jacobian that is near folding gives way to the lone bubble's.
    const perGrowth = 1 / Math.max(0.2, a[8]);
    let xx = a[0] - a[2] * perGrowth * a[6];
    let xy = a[1] - a[2] * perGrowth * a[7];
    let yx = a[3] - a[5] * perGrowth * a[6];
    let yy = a[4] - a[5] * perGrowth * a[7];
    if (!(xx * yy - xy * yx > 0.01)) [xx, xy, yx, yy] = [1, 0, 0, 1];
    const leftX = residual[0] - a[2] * perGrowth * residual[2];
    const leftY = residual[1] - a[5] * perGrowth * residual[2];
    const dx = (yy * leftX - xy * leftY) / (xx * yy - xy * yx);
    const dy = (xx * leftY - yx * leftX) / (xx * yy - xy * yx);
    const share = Math.min(1, (LONGEST_MOVE * model.nearest) / Math.sqrt(dx * dx + dy * dy));
    const [fromX, fromY, fromSize] = [unknowns[i], unknowns[i + 1], unknowns[i + 2]];
    unknowns[i] += share * dx;
    unknowns[i + 1] += share * dy;
    let isShort = share < 1;
    for (let attempt = 0; attempt < 2; attempt++) {
      const growth = perGrowth * (residual[2] - a[6] * (unknowns[i] - fromX) - a[7] * (unknowns[i + 1] - fromY));
      const least = Math.max(fromSize - LARGEST_GROWTH, this.#origin[i + 2] - GROWTH_IN_ALL);
      const most = Math.min(fromSize + LARGEST_GROWTH, this.#origin[i + 2] + GROWTH_IN_ALL);
      unknowns[i + 2] = Math.max(least, Math.min(most, fromSize + growth));
      isShort ||= unknowns[i + 2] !== fromSize + growth;
      const isAtWall = this.#settle(i);
      if (!this.#giveWay(j) && !isAtWall) break;
      isShort = true;
    }
    this.#isShort[j] = Number(isShort);
    const moved = Math.abs(unknowns[i] - x) + Math.abs(unknowns[i + 1] - y);
    this.#wakeAround(j, moved + Math.exp(size) * Math.abs(unknowns[i + 2] - size));
  }

  /** After a disk's boundary has moved by this much in s, the disks that feel it are due for a step. */
  #wakeAround(j: number, move: number): void {
    const { circles, neighbours } = this.#model;
    const { starts, others, ranks } = neighbours;
    const radius = circles[3 * j + 2];
    const felt = move / this.#model.stretchAt(j) / this.#precision;
    // Newton's step leaves its square, and a little of what the Jacobian lacks.
    if (felt > 5 * radius && starts[j + 1] > starts[j]) this.#isDue[j] = 1;
    for (let link = starts[j]; link < starts[j + 1]; link++) {
      const k = others[link];
      const other = circles[3 * k + 2];
      const square = (circles[3 * k] - circles[3 * j]) ** 2 + (circles[3 * k + 1] - circles[3 * j + 1]) ** 2;
      const gap = Math.sqrt(square) - radius - other;
      const isPressed = ranks[k] > ranks[j] && gap < 0.9 * this.#model.minGapOf(link, Math.min(radius, other));
      if (isPressed || felt * radius * radius > square * Math.min(other, Math.sqrt(other * Math.abs(gap))))
        this.#isDue[k] = 1;
    }
  }
}

/** `precision` is relative to each disk's radius. Disks of no weight stay. The model is spent afterwards. */
export function relax(model: PairModel, wanted: Float64Array, precision: number, weights: Float64Array): Move {
  // Among many, the few disks that never settle are no reason to give up the others' steps.
  const before = wanted.length <= 3 * FEW && [model.unknowns.slice(), model.circles.slice()];
  const settled = new Relaxation(model, wanted, precision, weights).run(MAX_SWEEPS);
  if (settled.isSettled || !before) return settled.move;
  model.unknowns.set(before[0]);
  model.circles.set(before[1]);
  return new Relaxation(model, wanted, precision, weights).run(MIN_SWEEPS).move;
}
