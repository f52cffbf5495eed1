import type { Cpu } from "../../cpu/cpu.js";
import { type Address, MAX_CLUSTER_TERMS } from "../../cpu/generated.js";
import type { SlitMaps } from "../../maps/slit-maps.js";
import { setUpLattice } from "../../multipole/lattice.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import { Tree } from "../../multipole/tree.js";

/** Each translation's error, as a share of the tolerance. It is small because the velocity is a derivative. */
const LINK_FRACTION = 1 / 64;

/** Both maps' multipole series on every ball of one tree. */
export class LoadedMaps {
  /** Complex numbers in each map's vector, with those that are spare. */
  readonly slots: number;
  readonly #cpu: Cpu;
  readonly #field: Address;
  readonly #tree: Tree;
  readonly #starts: Address;
  /** The most terms that each disk has room for. */
  readonly #orders: Address;
  readonly #vectors: Address[];
  #used: number;

  /** It sets up the record `field`. `spare` slots are for series that grow. */
  constructor(cpu: Cpu, field: Address, sum: SeriesSum, tolerance: number, spare: number) {
    const allowed = LINK_FRACTION * tolerance;
    const [starts, orders] = [cpu.store(sum.starts), cpu.store(sum.orders)];
    const foci = sum.foci ? cpu.store(sum.foci) : cpu.allocateZeros(16 * sum.orders.length);
    this.#used = sum.vectors[0].length / 2;
    this.slots = this.#used + spare;
    const [vertical, horizontal] = [sum.vectors[0], sum.vectors[1]].map((series) => {
      if (!series) return cpu.allocateZeros(16 * this.slots);
      const vector = cpu.allocate(16 * this.slots);
      cpu.doubles(vector, 2 * this.slots).set(series);
      return vector;
    });
    const tree = new Tree(cpu, sum.disks);
    const plan = tree.record;
    tree.gatherSizes();
    if (sum.disks.period !== undefined) setUpLattice(tree, sum.disks.period, allowed);
    cpu.kernels.adoptMaps({ plan, starts, orders, foci, vertical, horizontal });
    tree.allocateScratch();
    for (const vector of [horizontal, vertical]) {
      tree.allocateSeries(allowed);
      tree.gatherUpward(vector, allowed);
      if (vector === horizontal) cpu.kernels.keepAsTwins({ plan });
    }
    const [verticalDatum, horizontalDatum] = [vertical, horizontal].map(
      (map, i) => tree.datumOf(map) - (sum.datumValues?.[i] ?? 0),
    );
    cpu.kernels.setUpField({
      field,
      plan,
      verticalDatum,
      horizontalDatum,
      tolerance,
      logAllowed: tree.logAllowed(allowed),
    });
    this.#cpu = cpu;
    this.#field = field;
    this.#tree = tree;
    this.#starts = starts;
    this.#orders = orders;
    this.#vectors = [vertical, horizontal];
  }

  /** Views, until the next allocation. */
  get series(): Pick<SlitMaps, "starts" | "vertical" | "horizontal"> {
    const [vertical, horizontal] = this.#vectors.map((vector) => this.#cpu.doubles(vector, 2 * this.slots));
    return { starts: this.#cpu.words(this.#starts, this.#tree.count), vertical, horizontal };
  }

  /** Gives these bubbles the disks and series of `maps`, which have no focus. If they do not fit, it changes nothing. */
  replace(bubbles: number[], maps: SlitMaps): boolean {
    const [cpu, field, { count, diskBalls, root }] = [this.#cpu, this.#field, this.#tree];
    const [rooms, balls, { starts, ...series }] = [
      cpu.words(this.#orders, count),
      cpu.words(diskBalls, count),
      this.series,
    ];
    const needed = maps.orders.reduce((sum, order, k) => sum + (order > rooms[bubbles[k]] ? order + 1 : 0), 0);
    // The threads' working space is sure to hold no more than a cluster's terms.
    const isTooLong = maps.orders.some((order, k) => order > Math.max(MAX_CLUSTER_TERMS, rooms[bubbles[k]]));
    if (this.#used + needed > this.slots || isTooLong) return false;
    const [vertical, horizontal] = this.#vectors;
    bubbles.forEach((j, k) => {
      const order = maps.orders[k];
      if (order > rooms[j]) [starts[j], rooms[j], this.#used] = [this.#used, order, this.#used + order + 1];
      for (const map of ["vertical", "horizontal"] as const)
        series[map].set(maps[map].subarray(2 * maps.starts[k], 2 * (maps.starts[k] + order + 1)), 2 * starts[j]);
      const [x, y, radius] = maps.disks.circles.subarray(3 * k, 3 * k + 3);
      cpu.kernels.replaceDisk({ field, disk: balls[j], x, y, radius, start: starts[j], order, vertical, horizontal });
    });
    cpu.kernels.refreshClusters({ field, ball: root });
    return true;
  }
}
