// How far disks may move in one step. The flow changes over the length of a gap, so the bounds are on each pair's
// relative motion: a cluster may travel far together, and a jammed pair may still slide.

import { WALL } from "../../multipole/least-gap.js";
import { type Constraint, evaluateForm } from "../../numerics/constrained-least-squares.js";
import type { Geometry } from "../../scene/scene.js";
import { CLOSING_FRACTION } from "../pair-model.js";
import { anchorOf, bySize, disksFrom, pushDisk, writeDisk } from "../unknowns.js";
import { motionsOf } from "./jacobian.js";

/** A gap at its least may still close by this share, since the bounds need an inside. */
const CREEP = 0.005;
/** A radius may grow by this many strides, since its gaps have bounds of their own. */
const GROWTH = 2.5;
/** In a channel, a gap over which the plane u swells by more than this is not narrow, whatever the radii. */
const MAX_SWELLING = 0.5;
const GAP_CORRECTIONS = 3;
/** Keeps a correction from moving a disk along its only narrow gap. */
const DAMPING = 0.01;

/** A disk's gap to a larger one or to the wall, and the bound whose form is that gap's change. */
interface Gap {
  other: number;
  width: number;
  /** The share of the disk's radius that is kept clear. The form leaves out the change of that part. */
  clear: number;
  bound: Constraint;
}

/** The gap between disk j and another or the wall, and the direction in which j would widen it. */
function gapBetween(circles: Float64Array, j: number, other: number): [width: number, nx: number, ny: number] {
  if (other === WALL) return [circles[3 * j + 1] - circles[3 * j + 2], 0, 1];
  const dx = circles[3 * j] - circles[3 * other];
  const dy = circles[3 * j + 1] - circles[3 * other + 1];
  const distance = Math.sqrt(dx * dx + dy * dy);
  return [distance - circles[3 * j + 2] - circles[3 * other + 2], dx / distance, dy / distance];
}

export class Leeway {
  readonly bounds: Constraint[] = [];
  readonly #geometry: Geometry;
  readonly #unknowns: Float64Array;
  readonly #motions: Float64Array;
  /** From the largest disk down. */
  readonly #order: number[];
  readonly #narrowGaps: Gap[][] = [];
  /** The rate at which the plane u swells along a channel. That alone changes no gap. */
  readonly #swelling: number;

  /** `stride` is the share of its own scale by which anything may change, and `minGap` is in radii. */
  constructor(geometry: Geometry, unknowns: Float64Array, stride: number, minGap: number) {
    const disks = disksFrom(geometry, unknowns);
    const [{ circles }, shrinking] = [disks, stride / (1 + stride)];
    this.#geometry = geometry;
    this.#unknowns = unknowns;
    this.#swelling = geometry === "channel" ? Math.PI / 2 : 0;
    this.#motions = motionsOf(disks, unknowns);
    this.#order = bySize(unknowns);
    for (const [rank, j] of this.#order.entries()) {
      for (let part = geometry === "channel" ? 0 : 2; part < 3; part++) {
        const max = part === 2 ? GROWTH * stride : stride;
        this.bounds.push({ indices: [3 * j + part], factors: [1], min: -shrinking, max });
      }
      const [x, y, radius] = circles.subarray(3 * j);
      const others = [...this.#order.slice(0, rank), ...(geometry === "free-space" ? [] : [WALL])];
      this.#narrowGaps[j] = others.flatMap((other) => {
        const [width, nx, ny] = gapBetween(circles, j, other);
        const otherRadius = other === WALL ? radius : circles[3 * other + 2];
        const smaller = Math.min(radius, otherRadius);
        const clear = Math.min(minGap * smaller, width) / radius;
        const closing = Math.max(CREEP * width, shrinking * (width - clear * radius));
        const bound = this.#bound(j, other, [nx, ny, -1 - clear, -1], -closing, stride * (width + smaller / 2));
        bound.factors[0] -= this.#swelling * (width - clear * radius);
        const sliding = stride * (width + smaller + Math.sqrt(width * (radius + otherRadius)));
        if (other !== WALL) this.#bound(j, other, [-ny, nx, 0, 0], -sliding, sliding);
        const isNarrow = width < otherRadius && width * this.#swelling < MAX_SWELLING * Math.hypot(x, y);
        return isNarrow ? [{ other, width, clear, bound }] : [];
      });
    }
  }

  /** The disks after a step. Each follows the curve of the larger ones, so that narrow gaps come out as predicted. */
  after(step: Float64Array): Float64Array {
    const geometry = this.#geometry;
    const unknowns = this.#unknowns.map((value, i) => value + (i % 3 === 2 ? Math.log1p(step[i]) : step[i]));
    const [straight, anchor] = [unknowns.slice(), anchorOf(this.#unknowns)];
    const { circles } = disksFrom(geometry, unknowns, anchor);
    for (const j of this.#order) {
      const [i, gaps] = [3 * j, this.#predictedGaps(j, step, circles)];
      const total = gaps.reduce((sum, { width }) => sum + width ** -2, 0);
      // It begins by going along with the corrections of its nearest neighbours.
      for (const { other, width } of gaps) {
        for (let axis = 0; axis < 2 && other !== WALL; axis++)
          unknowns[i + axis] += (unknowns[3 * other + axis] - straight[3 * other + axis]) / (total * width * width);
      }
      writeDisk(geometry, unknowns, anchor, circles, i);
      for (let round = 0; round < GAP_CORRECTIONS && gaps.length > 0; round++) {
        const [dx, dy] = correctionFor(circles, j, gaps, total);
        pushDisk(geometry, unknowns, circles, i, dx, dy);
        writeDisk(geometry, unknowns, anchor, circles, i);
      }
    }
    return unknowns;
  }

  /** `circles` has disk j after the straight step. */
  #predictedGaps(j: number, step: Float64Array, circles: Float64Array): Pick<Gap, "other" | "width">[] {
    const growth = this.#motions[9 * j + 8] * step[3 * j + 2];
    const scale = Math.exp(this.#swelling * step[3 * j]);
    return this.#narrowGaps[j].map(({ other, width, clear, bound }) => {
      if (other !== WALL || !this.#swelling)
        return { other, width: scale * (width + evaluateForm(bound, step) + clear * growth) };
      // A channel's walls are straight in the unknowns, and so need no curve to be followed.
      return { other, width: Math.max(CLOSING_FRACTION * scale * width, gapBetween(circles, j, WALL)[0]) };
    });
  }

  /** Bounds disk j's motion against another's along (x, y), plus multiples of the two growths. */
  #bound(j: number, other: number, [x, y, own, others]: number[], min: number, max: number): Constraint {
    const bound: Constraint = { indices: [], factors: [], min, max };
    const motions = this.#motions;
    for (const disk of other === WALL ? [j] : [j, other]) {
      for (let i = 3 * disk; i < 3 * disk + 3; i++) {
        const along = x * motions[3 * i] + y * motions[3 * i + 1];
        bound.indices.push(i);
        bound.factors.push(disk === j ? own * motions[3 * i + 2] + along : others * motions[3 * i + 2] - along);
      }
    }
    this.bounds.push(bound);
    return bound;
  }
}

/** The move of disk j that best gives its gaps these widths, each relative to itself. */
function correctionFor(
  circles: Float64Array,
  j: number,
  gaps: Pick<Gap, "other" | "width">[],
  total: number,
): number[] {
  let [xx, xy, yy, x, y] = [DAMPING * total, 0, DAMPING * total, 0, 0];
  for (const { other, width } of gaps) {
    const [actual, nx, ny] = gapBetween(circles, j, other);
    const weight = width ** -2;
    xx += weight * nx * nx;
    xy += weight * nx * ny;
    yy += weight * ny * ny;
    x += weight * nx * (width - actual);
    y += weight * ny * (width - actual);
  }
  return [(yy * x - xy * y) / (xx * yy - xy * xy), (xx * y - xy * x) / (xx * yy - xy * xy)];
}
