// One slit map with each disk's series replaced by Σ α r/(u − w) over its poles w = c + rω. Galerkin's method asks that
//
//     Σ α′/(1 − ω′ ω̄)² = ± conj(r L′(w))        at each pole,
//
// where the sum is over the disk's own poles and L is all the rest of the map. That system is symmetric and positive.

import type { Disks } from "../../maps/disks.js";
import { Cholesky } from "../../numerics/cholesky.js";
import type { Pole } from "./poles.js";

/** Complex numbers are pairs throughout. */
export interface Response {
  /** α for each pole. */
  strengths: Float64Array;
  /** L at each disk's centre. */
  constants: Float64Array;
}

export class DipoleMap {
  readonly #disks: Disks;
  readonly #poles: Pole[];
  /** The number of each disk's first pole, and then their count. */
  readonly #starts: Uint32Array;
  /** +1 for horizontal slits and −1 for vertical ones. */
  readonly #sign: number;
  /** 1 for a disk itself, and −1 for its mirror image. */
  readonly #sides: number[];
  readonly #factor: Cholesky;
  /** By rows, what the strengths add to the constants. */
  readonly #reach: Float64Array;
  readonly strengths: Float64Array;

  constructor(disks: Disks, poles: Pole[], starts: Uint32Array, sign: number) {
    this.#disks = disks;
    this.#poles = poles;
    this.#starts = starts;
    this.#sign = sign;
    this.#sides = disks.geometry === "free-space" ? [1] : [1, -1];
    this.#factor = new Cholesky(this.#matrix(), 2 * poles.length);
    this.#reach = this.#findReach();
    const forcing = poles.flatMap(({ disk, x, y }) => {
      const scale = sign * disks.circles[3 * disk + 2];
      const [slopeX, slopeY] = this.#uniformAt(x, y);
      return [scale * slopeX, -scale * slopeY];
    });
    this.strengths = this.#factor.solve(Float64Array.from(forcing));
  }

  /** The derivatives along each of `motions`: three for each disk in turn, each a triple (δx, δy, δr). */
  responsesTo(motions: Float64Array): Response[] {
    const [size, count] = [2 * this.#poles.length, this.#starts.length - 1];
    const sides = new Float64Array(3 * count * size);
    const responses = Array.from({ length: 3 * count }, (_, column) => ({
      strengths: sides.subarray(column * size, (column + 1) * size),
      constants: new Float64Array(2 * count),
    }));
    const incident = this.#poles.map((pole) => this.#incidentAt(pole));
    for (const [column, response] of responses.entries()) {
      const [disk, motion] = [Math.floor(column / 3), motions.subarray(3 * column, 3 * column + 3)];
      this.#addSourcesMove(disk, motion, response);
      this.#addTargetsMove(disk, motion, incident, response);
    }
    this.#factor.solve(sides);
    const reach = this.#reach;
    for (const { strengths, constants } of responses) {
      for (let row = 0; row < constants.length; row++) {
        let sum = 0;
        for (let k = 0; k < size; k++) sum += reach[row * size + k] * strengths[k];
        constants[row] += sum;
      }
    }
    return responses;
  }

  /** Ψ′ and Ψ″. */
  #uniformAt(x: number, y: number): number[] {
    if (this.#disks.geometry !== "channel") return [1, 0, 0, 0];
    const [re, im] = [x / (x * x + y * y), -y / (x * x + y * y)];
    return [re, im, im * im - re * re, -2 * re * im].map((value) => (2 / Math.PI) * value);
  }

  #matrix(): Float64Array {
    const [poles, { circles }] = [this.#poles, this.#disks];
    const size = 2 * poles.length;
    const matrix = new Float64Array(size * size);
    /** Adds scale · conj(1/d²) times α, or times its conjugate if `turn` is −1. */
    const add = (at: number, dx: number, dy: number, scale: number, turn: number) => {
      const factor = scale / (dx * dx + dy * dy) ** 2;
      const re = factor * (dx * dx - dy * dy);
      const im = factor * 2 * dx * dy;
      matrix[at] += re;
      matrix[at + 1] -= turn * im;
      matrix[at + size] += im;
      matrix[at + size + 1] += turn * re;
    };
    for (let m = 0; m < poles.length; m++) {
      const { disk, x, y, offsetX, offsetY } = poles[m];
      for (let k = 0; k <= m; k++) {
        const source = poles[k];
        const at = 2 * (m * size + k);
        const scale = this.#sign * circles[3 * disk + 2] * circles[3 * source.disk + 2];
        const inner = offsetX * source.offsetX + offsetY * source.offsetY;
        if (source.disk === disk) add(at, 1 - inner, offsetX * source.offsetY - offsetY * source.offsetX, 1, 1);
        else add(at, x - source.x, y - source.y, scale, -1);
        if (this.#sides.length > 1) add(at, x - source.x, y + source.y, scale, 1);
      }
    }
    return matrix;
  }

  #findReach(): Float64Array {
    const [poles, { circles }] = [this.#poles, this.#disks];
    const size = 2 * poles.length;
    const reach = new Float64Array((2 * size * circles.length) / 3);
    for (let j = 0; 3 * j < circles.length; j++) {
      for (const side of this.#sides) {
        for (let k = 0; k < poles.length; k++) {
          const { disk, x, y } = poles[k];
          if (side > 0 && disk === j) continue;
          const dx = circles[3 * j] - x;
          const dy = circles[3 * j + 1] - side * y;
          const scale = circles[3 * disk + 2] / (dx * dx + dy * dy);
          const at = 2 * (j * size + k);
          reach[at] += scale * dx;
          reach[at + 1] += side * scale * dy;
          reach[at + size] -= scale * dy;
          reach[at + size + 1] += side * scale * dx;
        }
      }
    }
    return reach;
  }

  /** L′ and L″ at a pole. */
  #incidentAt({ disk, x, y }: Pole): number[] {
    const [poles, { circles }, { strengths }] = [this.#poles, this.#disks, this];
    const sums = this.#uniformAt(x, y);
    for (const side of this.#sides) {
      for (let k = 0; k < poles.length; k++) {
        const source = poles[k];
        if (side > 0 && source.disk === disk) continue;
        const dx = x - source.x;
        const dy = y - side * source.y;
        const re = dx / (dx * dx + dy * dy);
        const im = -dy / (dx * dx + dy * dy);
        const squareX = circles[3 * source.disk + 2] * (re * re - im * im);
        const squareY = circles[3 * source.disk + 2] * 2 * re * im;
        const termX = strengths[2 * k] * squareX - side * strengths[2 * k + 1] * squareY;
        const termY = strengths[2 * k] * squareY + side * strengths[2 * k + 1] * squareX;
        sums[0] -= termX;
        sums[1] -= termY;
        sums[2] += 2 * (termX * re - termY * im);
        sums[3] += 2 * (termX * im + termY * re);
      }
    }
    return sums;
  }

  /** What changes at all poles because one disk takes its dipoles along. */
  #addSourcesMove(moved: number, [moveX, moveY, growth]: Float64Array, { strengths, constants }: Response): void {
    const [poles, starts, { circles }] = [this.#poles, this.#starts, this.#disks];
    const radius = circles[3 * moved + 2];
    for (const side of this.#sides) {
      for (let k = starts[moved]; k < starts[moved + 1]; k++) {
        const source = poles[k];
        const [alphaX, alphaY] = [this.strengths[2 * k], side * this.strengths[2 * k + 1]];
        const shiftX = radius * (moveX + growth * source.offsetX);
        const shiftY = radius * side * (moveY + growth * source.offsetY);
        for (let m = 0; m < poles.length; m++) {
          const { disk, x, y } = poles[m];
          if (side > 0 && disk === moved) continue;
          // L changes by (α/d)(δr + r δw/d), and L′ by −(α/d²)(δr + 2r δw/d).
          const dx = x - source.x;
          const dy = y - side * source.y;
          const re = dx / (dx * dx + dy * dy);
          const im = -dy / (dx * dx + dy * dy);
          const valueX = alphaX * re - alphaY * im;
          const valueY = alphaX * im + alphaY * re;
          const nearX = shiftX * re - shiftY * im;
          const nearY = shiftX * im + shiftY * re;
          const slopeX = valueX * re - valueY * im;
          const slopeY = valueX * im + valueY * re;
          const scale = this.#sign * circles[3 * disk + 2];
          strengths[2 * m] -= scale * (slopeX * (growth + 2 * nearX) - slopeY * 2 * nearY);
          strengths[2 * m + 1] += scale * (slopeX * 2 * nearY + slopeY * (growth + 2 * nearX));
          if (m !== starts[disk]) continue;
          constants[2 * disk] += valueX * (growth + nearX) - valueY * nearY;
          constants[2 * disk + 1] += valueX * nearY + valueY * (growth + nearX);
        }
      }
    }
  }

  /** What changes at one disk's poles because they move through the flow. */
  #addTargetsMove(moved: number, [moveX, moveY, growth]: Float64Array, incident: number[][], response: Response): void {
    const [{ strengths, constants }, first] = [response, this.#starts[moved]];
    const radius = this.#disks.circles[3 * moved + 2];
    for (let m = first; m < this.#starts[moved + 1]; m++) {
      const [slopeX, slopeY, bendX, bendY] = incident[m];
      const shiftX = radius * (moveX + growth * this.#poles[m].offsetX);
      const shiftY = radius * (moveY + growth * this.#poles[m].offsetY);
      strengths[2 * m] += this.#sign * (growth * slopeX + bendX * shiftX - bendY * shiftY);
      strengths[2 * m + 1] -= this.#sign * (growth * slopeY + bendX * shiftY + bendY * shiftX);
    }
    const [slopeX, slopeY] = incident[first];
    constants[2 * moved] += slopeX * moveX - slopeY * moveY;
    constants[2 * moved + 1] += slopeX * moveY + slopeY * moveX;
  }
}
