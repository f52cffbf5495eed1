import type { Cpu } from "../../cpu/cpu.js";
import { type Address, MAX_CLUSTER_TERMS } from "../../cpu/generated.js";
import { setUpLattice } from "../../multipole/lattice.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import { Tree } from "../../multipole/tree.js";
import { tripleAt } from "../../numerics/triples.js";

/** The translation tolerance over the field's. More saves terms, but the velocity is a derivative and magnifies errors. */
export const TRANSLATION_FRACTION = 1 / 64;

/** A SeriesSum in the kernels' memory after the upward pass: each ball has a multipole expansion of both vectors. */
export class LoadedSum {
  /** The complex numbers in each vector, including the spare ones. */
  readonly slots: number;
  readonly #cpu: Cpu;
  readonly #field: Address;
  readonly #tree: Tree;
  readonly #starts: Address;
  /** The largest order that each disk's slots can hold. */
  readonly #capacities: Address;
  readonly #vectors: Address[];
  #usedSlots: number;

  /** Sets up the record `field`. An absent second vector is zero. `spareSlots` let `replaceDisks` raise orders. */
  constructor(cpu: Cpu, field: Address, sum: SeriesSum, tolerance: number, spareSlots: number) {
    const translationTolerance = TRANSLATION_FRACTION * tolerance;
    const [starts, orders] = [cpu.store(sum.starts), cpu.store(sum.orders)];
    const foci = sum.foci ? cpu.store(sum.foci) : cpu.allocateZeros(16 * sum.orders.length);
    this.#usedSlots = sum.vectors[0].length / 2;
    this.slots = this.#usedSlots + spareSlots;
    const [first, second] = [sum.vectors[0], sum.vectors[1]].map((coefficients) => {
      if (!coefficients) return cpu.allocateZeros(16 * this.slots);
      const vector = cpu.allocate(16 * this.slots);
      cpu.doubles(vector, 2 * this.slots).set(coefficients);
      return vector;
    });
    const tree = new Tree(cpu, sum.disks);
    const plan = tree.record;
    tree.computeSizes();
    if (sum.disks.period !== undefined) setUpLattice(tree, sum.disks.period, translationTolerance);
    cpu.kernels.attachSum({ plan, starts, orders, foci, first, second });
    tree.allocateScratch();
    for (const vector of [second, first]) {
      tree.allocateSeries(translationTolerance);
      tree.upwardPass(vector, translationTolerance);
      if (vector === second) cpu.kernels.saveAsSecondSeries({ plan });
    }
    const [firstDatum, secondDatum] = [first, second].map((at, i) => tree.datumOf(at) - (sum.datumValues?.[i] ?? 0));
    const logTolerance = tree.logTolerance(translationTolerance);
    cpu.kernels.setUpField({ field, plan, firstDatum, secondDatum, tolerance, logTolerance });
    this.#cpu = cpu;
    this.#field = field;
    this.#tree = tree;
    this.#starts = starts;
    this.#capacities = orders;
    this.#vectors = [first, second];
  }

  /** Views that last until the next allocation. */
  get series(): { starts: Uint32Array; first: Float64Array; second: Float64Array } {
    const [first, second] = this.#vectors.map((vector) => this.#cpu.doubles(vector, 2 * this.slots));
    return { starts: this.#cpu.words(this.#starts, this.#tree.count), first, second };
  }

  /**
   * Replaces the disks at `indices`, and their series, with those of a sum that has no foci.
   * Returns false, and changes nothing, if the series do not fit.
   */
  replaceDisks(indices: number[], { disks, starts: sourceStarts, orders, vectors }: SeriesSum): boolean {
    const [cpu, field, { count, diskBalls, root }] = [this.#cpu, this.#field, this.#tree];
    const [capacities, balls] = [cpu.words(this.#capacities, count), cpu.words(diskBalls, count)];
    const needed = orders.reduce((sum, order, k) => sum + (order > capacities[indices[k]] ? order + 1 : 0), 0);
    // The threads' scratch space is only guaranteed to hold a cluster's terms.
    const isTooLong = orders.some((order, k) => order > Math.max(MAX_CLUSTER_TERMS, capacities[indices[k]]));
    if (this.#usedSlots + needed > this.slots || isTooLong) return false;
    const [series, [first, second]] = [this.series, this.#vectors];
    indices.forEach((j, k) => {
      const order = orders[k];
      if (order > capacities[j]) {
        [series.starts[j], capacities[j]] = [this.#usedSlots, order];
        this.#usedSlots += order + 1;
      }
      const [start, from, to] = [series.starts[j], 2 * sourceStarts[k], 2 * (sourceStarts[k] + order + 1)];
      series.first.set(vectors[0].subarray(from, to), 2 * start);
      series.second.set(vectors[1]?.subarray(from, to) ?? new Float64Array(to - from), 2 * start);
      const [x, y, radius] = tripleAt(disks.circles, k);
      cpu.kernels.replaceDisk({ field, disk: balls[j], x, y, radius, start, order, first, second });
    });
    cpu.kernels.refreshClusters({ field, ball: root });
    return true;
  }
}
