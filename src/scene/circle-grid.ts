import { type PackedCircles, radiusAt, tripleCount, xAt, yAt } from "../numerics/triples.js";

/** The ratio of cell widths on successive levels. A larger one gives fewer levels to search, and fuller cells. */
const LEVEL_RATIO = 4;
/** A cell's width in diameters of its largest circle. With less than 2, neighbours could lie beyond 2×2 cells. */
const CELL_DIAMETERS = 2;

/**
 * A hierarchical spatial hash, with one uniform grid for each range of radii, that finds candidate pairs of nearby
 * circles. It is several times as fast as an R-tree, which matters because a GPU solve leaves this work to the host.
 */
export class CircleGrid {
  readonly #circles: PackedCircles;
  /** The inverse cell width of each grid in use, from the coarsest. */
  readonly #cellsPerUnit: number[];
  /** The grid of each circle. */
  readonly #grids: Uint8Array;
  /** A linked list of circles for each hash bucket. Entries are indices plus 1, so that 0 ends a list. */
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  /** The buckets of a query's four cells. Two cells may hash to one bucket, which must be visited once. */
  readonly #seen = new Int32Array(4);

  /** `margin` is added to every radius. */
  constructor(circles: PackedCircles, margin: number) {
    const count = tripleCount(circles);
    let largest = Number.MIN_VALUE;
    for (let j = 0; j < count; j++) largest = Math.max(largest, radiusAt(circles, j) + margin);
    const levels = new Uint8Array(count);
    for (let j = 0; j < count; j++) {
      let level = 0;
      const radius = radiusAt(circles, j) + margin;
      for (let limit = largest / LEVEL_RATIO; radius < limit && level < 255; limit /= LEVEL_RATIO) level++;
      levels[j] = level;
    }
    const isUsed = new Uint8Array(256);
    for (let j = 0; j < count; j++) isUsed[levels[j]] = 1;
    const used = [...isUsed.keys()].filter((level) => isUsed[level]);
    this.#circles = circles;
    this.#cellsPerUnit = used.map((level) => LEVEL_RATIO ** level / (2 * CELL_DIAMETERS * largest));
    this.#grids = levels;
    this.#heads = new Int32Array(2 ** Math.ceil(Math.log2(4 * count + 4)));
    this.#next = new Int32Array(count);
    for (let j = count - 1; j >= 0; j--) {
      const grid = used.indexOf(levels[j]);
      const cellsPerUnit = this.#cellsPerUnit[grid];
      const column = Math.floor(xAt(circles, j) * cellsPerUnit);
      const bucket = this.#bucketOf(column, Math.floor(yAt(circles, j) * cellsPerUnit), grid);
      this.#grids[j] = grid;
      this.#next[j] = this.#heads[bucket];
      this.#heads[bucket] = j + 1;
    }
  }

  /** Over all i, it visits once each pair whose centres are within the larger one's diameter, and few others. */
  visitNeighbours(i: number, visit: (i: number, j: number) => void): void {
    const ownGrid = this.#grids[i];
    const seen = this.#seen;
    for (let grid = ownGrid; grid >= 0; grid--) {
      const column = Math.floor(xAt(this.#circles, i) * this.#cellsPerUnit[grid] - 0.5);
      const row = Math.floor(yAt(this.#circles, i) * this.#cellsPerUnit[grid] - 0.5);
      for (let corner = 0; corner < 4; corner++) {
        const bucket = this.#bucketOf(column + (corner & 1), row + (corner >> 1), grid);
        seen[corner] = bucket;
        if (corner > 0 && seen[0] === bucket) continue;
        if ((corner > 1 && seen[1] === bucket) || (corner > 2 && seen[2] === bucket)) continue;
        for (let j = this.#heads[bucket] - 1; j >= 0; j = this.#next[j] - 1) {
          if (this.#grids[j] === grid && (grid < ownGrid || j > i)) visit(i, j);
        }
      }
    }
  }

  /** Columns and rows may exceed 32 bits, so their high words are hashed too. */
  #bucketOf(column: number, row: number, grid: number): number {
    const high = (column / 2 ** 32) ^ Math.imul(row / 2 ** 32, 0x27d4eb2f);
    const mixed = Math.imul(column, 0x9e3779b1) ^ Math.imul(row, 0x85ebca6b) ^ Math.imul(high + grid, 0xc2b2ae35);
    return (mixed ^ (mixed >>> 15)) & (this.#heads.length - 1);
  }
}
