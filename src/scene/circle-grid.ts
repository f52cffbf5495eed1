import { type PackedCircles, radiusAt, tripleCount, xAt, yAt } from "../numerics/triples.js";

/** The ratio of cell widths on successive levels. A larger one gives fewer levels to search, and fuller cells. */
const LEVEL_RATIO = 4;
/** A cell's width in diameters of its largest circle. With less than 2, neighbours could lie beyond 2×2 cells. */
const CELL_DIAMETERS = 2;
/** One over the square of the distance, in radii, within which pairs are visited. It allows for rounding. */
const INVERSE_SQUARED_REACH = 1 / 4.001;
/** The numbers of a sorted circle: x, y, the radius with the margin, and its index. */
const ENTRY = 4;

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
  /** The circles in the order of their hash buckets, which a query reads in one run, and where each bucket begins. */
  readonly #sorted: Float64Array;
  readonly #starts: Uint32Array;
  readonly #margin: number;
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
    this.#margin = margin;
    const starts = new Uint32Array(2 ** Math.ceil(Math.log2(2 * count + 4)) + 1);
    const [sorted, buckets] = [new Float64Array(ENTRY * count), new Uint32Array(count)];
    [this.#starts, this.#sorted] = [starts, sorted];
    for (let j = 0; j < count; j++) {
      const grid = used.indexOf(levels[j]);
      const cellsPerUnit = this.#cellsPerUnit[grid];
      const column = Math.floor(xAt(circles, j) * cellsPerUnit);
      buckets[j] = this.#bucketOf(column, Math.floor(yAt(circles, j) * cellsPerUnit), grid);
      this.#grids[j] = grid;
      starts[buckets[j]]++;
    }
    for (let bucket = 1; bucket < starts.length; bucket++) starts[bucket] += starts[bucket - 1];
    for (let j = count - 1; j >= 0; j--) {
      const at = ENTRY * --starts[buckets[j]];
      sorted[at] = xAt(circles, j);
      sorted[at + 1] = yAt(circles, j);
      sorted[at + 2] = radiusAt(circles, j) + margin;
      sorted[at + 3] = j;
    }
  }

  /** Over all i, it visits once each pair whose centres are within the larger one's diameter. */
  visitNeighbours(i: number, visit: (i: number, j: number) => void): void {
    const [grids, seen, sorted, starts] = [this.#grids, this.#seen, this.#sorted, this.#starts];
    const x = xAt(this.#circles, i);
    const y = yAt(this.#circles, i);
    const radius = radiusAt(this.#circles, i) + this.#margin;
    const ownGrid = grids[i];
    for (let grid = ownGrid; grid >= 0; grid--) {
      const column = Math.floor(x * this.#cellsPerUnit[grid] - 0.5);
      const row = Math.floor(y * this.#cellsPerUnit[grid] - 0.5);
      for (let corner = 0; corner < 4; corner++) {
        const bucket = this.#bucketOf(column + (corner & 1), row + (corner >> 1), grid);
        seen[corner] = bucket;
        if (corner > 0 && seen[0] === bucket) continue;
        if ((corner > 1 && seen[1] === bucket) || (corner > 2 && seen[2] === bucket)) continue;
        for (let at = ENTRY * starts[bucket], end = ENTRY * starts[bucket + 1]; at < end; at += ENTRY) {
          const dx = sorted[at] - x;
          const dy = sorted[at + 1] - y;
          const square = (dx * dx + dy * dy) * INVERSE_SQUARED_REACH;
          if (square > radius * radius && square > sorted[at + 2] * sorted[at + 2]) continue;
          const j = sorted[at + 3] | 0;
          if (grids[j] === grid && (grid < ownGrid || j > i)) visit(i, j);
        }
      }
    }
  }

  /** Columns and rows may exceed 32 bits, so their high words are hashed too. */
  #bucketOf(column: number, row: number, grid: number): number {
    const high = (column / 2 ** 32) ^ Math.imul(row / 2 ** 32, 0x27d4eb2f);
    const mixed = Math.imul(column, 0x9e3779b1) ^ Math.imul(row, 0x85ebca6b) ^ Math.imul(high + grid, 0xc2b2ae35);
    return (mixed ^ (mixed >>> 15)) & (this.#starts.length - 2);
  }
}
