/** Each grid's cells are this many times as wide as those of the one below. */
const STEP = 4;
/** Cells are this many times as wide as the largest circle that they hold, so that a circle's neighbours are in four. */
const CELL_DIAMETERS = 2;

/**
 * Hashed grids, one for each range of sizes, that find which of many (x, y, radius) triples may be near each other. It
 * takes a fifth of the time of an R-tree, and for a solve on a GPU that time is much of what the host has left to do.
 */
export class CircleGrid {
  readonly #circles: Float64Array;
  /** The cells in a unit of length for each grid in use, from the coarsest; and each circle's grid. */
  readonly #densities: number[];
  readonly #grids: Uint8Array;
  /** Lists of circles plus 1, by the hash of their cell. */
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  /** The buckets of four cells, two of which may share one. */
  readonly #seen = new Int32Array(4);

  /** Circles count as `margin` larger than they are. */
  constructor(circles: Float64Array, margin: number) {
    const count = circles.length / 3;
    let largest = Number.MIN_VALUE;
    for (let i = 2; i < circles.length; i += 3) largest = Math.max(largest, circles[i] + margin);
    const levels = new Uint8Array(count);
    for (let j = 0; j < count; j++) {
      let level = 0;
      for (let limit = largest / STEP; circles[3 * j + 2] + margin < limit && level < 255; limit /= STEP) level++;
      levels[j] = level;
    }
    const isUsed = new Uint8Array(256);
    for (let j = 0; j < count; j++) isUsed[levels[j]] = 1;
    const used = [...isUsed.keys()].filter((level) => isUsed[level]);
    this.#circles = circles;
    this.#densities = used.map((level) => STEP ** level / (2 * CELL_DIAMETERS * largest));
    this.#grids = levels;
    this.#heads = new Int32Array(2 ** Math.ceil(Math.log2(4 * count + 4)));
    this.#next = new Int32Array(count);
    for (let j = count - 1; j >= 0; j--) {
      const grid = used.indexOf(levels[j]);
      const density = this.#densities[grid];
      const bucket = this.#bucketOf(
        Math.floor(circles[3 * j] * density),
        Math.floor(circles[3 * j + 1] * density),
        grid,
      );
      this.#grids[j] = grid;
      this.#next[j] = this.#heads[bucket];
      this.#heads[bucket] = j + 1;
    }
  }

  /** Over all i, this visits each pair whose centres are within the larger one's diameter, once, and few others. */
  visitNeighbours(i: number, visit: (i: number, j: number) => void): void {
    const own = this.#grids[i];
    const seen = this.#seen;
    for (let grid = own; grid >= 0; grid--) {
      const column = Math.floor(this.#circles[3 * i] * this.#densities[grid] - 0.5);
      const row = Math.floor(this.#circles[3 * i + 1] * this.#densities[grid] - 0.5);
      for (let corner = 0; corner < 4; corner++) {
        const bucket = this.#bucketOf(column + (corner & 1), row + (corner >> 1), grid);
        seen[corner] = bucket;
        if (
          corner > 0 &&
          (seen[0] === bucket || (corner > 1 && seen[1] === bucket) || (corner > 2 && seen[2] === bucket))
        )
          continue;
        for (let j = this.#heads[bucket] - 1; j >= 0; j = this.#next[j] - 1) {
          if (this.#grids[j] === grid && (grid < own || j > i)) visit(i, j);
        }
      }
    }
  }

  /** Columns and rows may be far beyond 32 bits. */
  #bucketOf(column: number, row: number, grid: number): number {
    const high = (column / 2 ** 32) ^ Math.imul(row / 2 ** 32, 0x27d4eb2f);
    const mixed = Math.imul(column, 0x9e3779b1) ^ Math.imul(row, 0x85ebca6b) ^ Math.imul(high + grid, 0xc2b2ae35);
    return (mixed ^ (mixed >>> 15)) & (this.#heads.length - 1);
  }
}
