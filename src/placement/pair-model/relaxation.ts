// Inverts the pair model by nonlinear Gauss–Seidel: the disks take Newton steps one by one, from the largest down.
// Each is projected clear of those before it, so one narrow gap never shortens the step of all.

import { type Complex, divide, times, unit } from "../../numerics/complex.js";
import { radiusAt, setTriple, tripleAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import { addScaled } from "../../numerics/vectors.js";
import { logRadiusAt, writeDisk } from "../unknowns.js";
import { CLOSING_FRACTION, type PairModel } from "./pair-model.js";

/** Up to this many bubbles, repeated work costs little. More makes large layouts more robust, and slower. */
const MAX_SMALL_COUNT = 500;
/** More sweeps are slower. If they diverge, as in a tight crowd, only the first few give a useful direction. */
const SWEEPS = { max: 60, ifDiverged: 2 };
/** A Newton step's length, as a fraction of the distance to a neighbour's centre. More may jump past it. */
const MAX_MOVE = 0.3;
/** The change of a radius's logarithm in one Newton step, and in all. More leaves the model's range. */
const MAX_GROWTH = { step: 0.5, total: 1.5 };
/** Projections before a disk is shrunk instead. More spends time on disks that have no room. */
const MAX_PROJECTIONS = 4;
/** Restarts of a blocked disk: points, steps from each, tries, and sweeps between tries. More frees more, slowly. */
const RESTARTS = { points: 6, steps: 8, max: 3, interval: 8 };
/** For CLOSING_FRACTION, a gap to a wall counts as at most this many radii. More takes more steps to reach a wall. */
const WIDE_WALL_GAP = 0.25;

export const isSmallLayout = (layout: Float64Array) => tripleCount(layout) <= MAX_SMALL_COUNT;
const clamp = (value: number, mid: number, range: number) => Math.max(mid - range, Math.min(mid + range, value));

export interface Step {
  unknowns: Float64Array;
  /** The change of layout that the model predicts. It falls short of the wanted one where disks are blocked. */
  expected: Float64Array;
}

class GaussSeidel {
  readonly #origin: Float64Array;
  readonly #residual = new Float64Array(3);
  /** For each disk: whether it needs a step, whether its last was cut short, and its restarts so far. */
  readonly #isActive: Uint8Array;
  readonly #isLimited: Uint8Array;
  readonly #restarts: Uint8Array;
  /** The disk that blocked the last step, or −1. */
  #blocker = -1;

  constructor(
    readonly model: PairModel,
    readonly wanted: Float64Array,
    readonly tolerance: number,
  ) {
    this.#origin = model.unknowns.slice();
    this.#isActive = new Uint8Array(tripleCount(wanted)).fill(1);
    this.#isLimited = new Uint8Array(tripleCount(wanted));
    this.#restarts = this.#isLimited.slice();
  }

  run(sweeps: number): Step & { isConverged: boolean } {
    const [{ unknowns, neighbours }, { wanted }, isActive] = [this.model, this, this.#isActive];
    // Each disk begins with the step that a lone bubble would need.
    for (let j = 0; j < isActive.length; j++)
      this.#move(j, xAt(wanted, j), yAt(wanted, j), clamp(logRadiusAt(wanted, j), 0, MAX_GROWTH.step));
    let isMoving = true;
    for (let sweep = 1; isMoving && sweep <= sweeps; sweep++) {
      isMoving = false;
      for (let rank = 0; rank < isActive.length; rank++) {
        const j = neighbours.order[rank];
        if (!isActive[j]) continue;
        isActive[j] = 0;
        isMoving = true;
        this.#newtonStep(j);
        if (this.#isLimited[j] && (!isActive[j] || sweep % RESTARTS.interval === 0)) this.#restart(j);
      }
    }
    const expected = wanted.slice();
    for (let j = 0; j < isActive.length; j++)
      if (isActive[j] || this.#isLimited[j])
        addScaled(expected.subarray(3 * j, 3 * j + 3), -1, this.#residualOf(j, false));
    return { unknowns, expected, isConverged: !isMoving };
  }

  /** The nearest y at which disk j, with this radius, closes its gap to a wall no further than is allowed. */
  #clearOfWalls(j: number, y: number, radius: number): number {
    const isChannel = this.model.disks.geometry === "channel";
    // The greatest |y| of a disk in a channel, or its least y beside a wall.
    const limitFor = (r: number) => (isChannel ? (2 / Math.PI) * Math.atan(1 / Math.sinh((Math.PI / 2) * r)) : r);
    const [firstY, firstRadius] = [yAt(this.#origin, j), Math.exp(logRadiusAt(this.#origin, j))];
    const [limit, firstLimit] = [limitFor(radius), limitFor(firstRadius)];
    const firstGap =
      (isChannel ? firstLimit - Math.abs(firstY) : firstY - firstLimit) / Math.min(firstLimit, firstRadius);
    const gap = CLOSING_FRACTION * Math.min(WIDE_WALL_GAP, firstGap > 0 ? firstGap : 1) * Math.min(limit, radius);
    return isChannel ? clamp(y, 0, limit - gap) : Math.max(limit + gap, y);
  }

  /** Changes a disk's unknowns, keeps it off the walls, and writes its circle. Returns whether a wall stopped it. */
  #move(j: number, dx: number, dy: number, growth: number): boolean {
    const { unknowns, disks, anchor } = this.model;
    const radius = Math.exp(logRadiusAt(unknowns, j) + growth);
    const free = yAt(unknowns, j) + dy;
    const toWall = disks.geometry === "channel" ? 1 - Math.abs(free) : free;
    const y = disks.geometry !== "free-space" && toWall < 2 * radius ? this.#clearOfWalls(j, free, radius) : free;
    setTriple(unknowns, j, xAt(unknowns, j) + dx, y, logRadiusAt(unknowns, j) + growth);
    writeDisk(disks, unknowns, anchor, j);
    return y !== free;
  }

  /** Moves a disk clear of the larger ones, or shrinks it between them. Returns whether it had to. */
  #project(j: number): boolean {
    const { geometry, circles } = this.model.disks;
    const { starts, others, ranks } = this.model.neighbours;
    for (let round = 0; round <= MAX_PROJECTIONS; round++) {
      let isClear = true;
      for (let pair = starts[j]; pair < starts[j + 1]; pair++) {
        const k = others[pair];
        if (ranks[k] >= ranks[j]) continue;
        const dx = xAt(circles, j) - xAt(circles, k);
        const dy = yAt(circles, j) - yAt(circles, k);
        const distance = Math.sqrt(dx * dx + dy * dy);
        const minGap = this.model.minGapOf(pair, Math.min(radiusAt(circles, j), radiusAt(circles, k)));
        const overlap = radiusAt(circles, j) + radiusAt(circles, k) + minGap - distance;
        if (overlap <= 0.01 * minGap) continue;
        [isClear, this.#blocker] = [false, k];
        const [push, center]: Complex[] = [times([dx, dy], overlap / distance), [xAt(circles, j), yAt(circles, j)]];
        if (round === MAX_PROJECTIONS) this.#move(j, 0, 0, Math.log(Math.max(0.1, 1 - overlap / radiusAt(circles, j))));
        else this.#move(j, ...(geometry === "channel" ? divide(push, times(center, Math.PI / 2)) : push), 0);
      }
      if (isClear) return round > 0;
    }
    return true;
  }

  #residualOf(j: number, withJacobian: boolean): Float64Array {
    const { unknowns, interaction, base } = this.model;
    this.model.evaluate(j, withJacobian);
    for (let member = 0, i = 3 * j; member < 3; member++, i++)
      this.#residual[member] = this.wanted[i] - (unknowns[i] - this.#origin[i]) - (interaction[member] - base[i]);
    return this.#residual;
  }

  /** A disk that is pressed against a larger one may belong on its far side, so it is tried from points around that. */
  #restart(j: number): void {
    if (this.#blocker < 0 || this.#restarts[j] >= RESTARTS.max) return;
    const { unknowns } = this.model;
    const [first, [missX, missY]] = [tripleAt(unknowns, j), this.#residualOf(j, false)];
    const [[x, y, logRadius], [centerX, centerY, blockerLogRadius]] = [first, tripleAt(unknowns, this.#blocker)];
    let [best, minMiss] = [first, Math.hypot(missX, missY)];
    if (minMiss < Math.exp(logRadius)) return;
    this.#restarts[j]++;
    const distance = 1.5 * Math.exp(blockerLogRadius) + Math.exp(logRadius);
    for (let point = 0; point < RESTARTS.points; point++) {
      const angle = Math.atan2(y - centerY, x - centerX) + (2 * Math.PI * point) / RESTARTS.points;
      setTriple(unknowns, j, point === 0 ? x : centerX, point === 0 ? y : centerY, logRadius);
      this.#move(j, ...(point === 0 ? ([missX, missY] as const) : times(unit(angle), distance)), 0);
      for (let step = 0; step < RESTARTS.steps; step++) this.#newtonStep(j);
      const [leftX, leftY] = this.#residualOf(j, false);
      if (Math.hypot(leftX, leftY) < 0.7 * minMiss) [best, minMiss] = [tripleAt(unknowns, j), Math.hypot(leftX, leftY)];
    }
    setTriple(unknowns, j, ...best);
    this.#move(j, 0, 0, 0);
    [this.#isLimited[j], this.#isActive[j]] = [1, Number(best !== first)];
  }

  #newtonStep(j: number): void {
    const { unknowns, jacobian: a } = this.model;
    const [x, y, logRadius] = tripleAt(unknowns, j);
    this.#blocker = -1;
    this.#project(j);
    const residual = this.#residualOf(j, true);

    // The Schur complement eliminates the radius. If it is near singular, the lone bubble's identity replaces it.
    const inverse = 1 / Math.max(0.2, a[8]);
    let xx = a[0] - a[2] * inverse * a[6];
    let xy = a[1] - a[2] * inverse * a[7];
    let yx = a[3] - a[5] * inverse * a[6];
    let yy = a[4] - a[5] * inverse * a[7];
    if (!(xx * yy - xy * yx > 0.01)) [xx, xy, yx, yy] = [1, 0, 0, 1];
    const rightX = residual[0] - a[2] * inverse * residual[2];
    const rightY = residual[1] - a[5] * inverse * residual[2];
    const dx = (yy * rightX - xy * rightY) / (xx * yy - xy * yx);
    const dy = (xx * rightY - yx * rightX) / (xx * yy - xy * yx);
    const fraction = Math.min(1, (MAX_MOVE * this.model.nearest) / Math.sqrt(dx * dx + dy * dy));
    const [fromX, fromY, from] = tripleAt(unknowns, j);
    setTriple(unknowns, j, fromX + fraction * dx, fromY + fraction * dy, from);
    let isLimited = fraction < 1;
    // The radius follows from the move, so it is found again if the move is blocked.
    for (let attempt = 0; attempt < 2; attempt++) {
      const free =
        from + inverse * (residual[2] - a[6] * (xAt(unknowns, j) - fromX) - a[7] * (yAt(unknowns, j) - fromY));
      const allowed = clamp(clamp(free, from, MAX_GROWTH.step), logRadiusAt(this.#origin, j), MAX_GROWTH.total);
      const isAtWall = this.#move(j, 0, 0, allowed - logRadiusAt(unknowns, j));
      const isBlocked = this.#project(j) || isAtWall;
      isLimited ||= isBlocked || allowed !== free;
      if (!isBlocked) break;
    }
    this.#isLimited[j] = Number(isLimited);
    const move = Math.abs(xAt(unknowns, j) - x) + Math.abs(yAt(unknowns, j) - y);
    this.#activateAround(j, move + Math.exp(logRadius) * Math.abs(logRadiusAt(unknowns, j) - logRadius));
  }

  /** Activates the disks that are affected when disk j's boundary moves by this length in s. */
  #activateAround(j: number, move: number): void {
    const { circles } = this.model.disks;
    const { starts, others, ranks } = this.model.neighbours;
    const radius = radiusAt(circles, j);
    const change = move / this.model.stretchAt(j) / this.tolerance;
    // A Newton step leaves its square, and a little of what the Jacobian neglects.
    if (change > 5 * radius && starts[j + 1] > starts[j]) this.#isActive[j] = 1;
    for (let pair = starts[j]; pair < starts[j + 1]; pair++) {
      const k = others[pair];
      const other = radiusAt(circles, k);
      const square = (xAt(circles, k) - xAt(circles, j)) ** 2 + (yAt(circles, k) - yAt(circles, j)) ** 2;
      const gap = Math.sqrt(square) - radius - other;
      const isPressed = ranks[k] > ranks[j] && gap < 0.9 * this.model.minGapOf(pair, Math.min(radius, other));
      if (isPressed || change * radius * radius > square * Math.min(other, Math.sqrt(other * Math.abs(gap))))
        this.#isActive[k] = 1;
    }
  }
}

/** Moves the model's disks to change its layout as `wanted`, to a `tolerance` in radii. */
export function invertModel(model: PairModel, wanted: Float64Array, tolerance: number): Step {
  // In a large layout, the few disks that never converge are no reason to discard the others' steps.
  const saved = isSmallLayout(wanted) && model.unknowns.slice();
  const step = new GaussSeidel(model, wanted, tolerance).run(SWEEPS.max);
  if (step.isConverged || !saved) return step;
  model.unknowns.set(saved);
  return new GaussSeidel(model, wanted, tolerance).run(SWEEPS.ifDiverged);
}
