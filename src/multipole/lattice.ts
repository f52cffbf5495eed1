import { type Address, FAR_LINK_BYTES, LATTICE_BYTES, TOP_BYTES } from "../cpu/generated.js";
import type { Tree } from "./tree.js";

const FAR_LINKS_PER_TOP = 32;
/** A top's series is at most about this large, in half-widths of the channel. */
const STRONGEST_TOP = 2;

/** Repeats a tree's disks as walls at y = ±1 do, and along x if the period is finite. Returns the most disks in a top. */
export function setUpLattice(
  { cpu, count, record: plan, smallestSize }: Tree,
  period: number,
  allowed: number,
): number {
  const bits = Math.min(56, Math.log2(STRONGEST_TOP / (allowed * smallestSize)));
  const places = { lattice: cpu.allocate(LATTICE_BYTES), tops: cpu.allocate(TOP_BYTES * count) };
  return cpu.kernels.setUpLattice({ plan, period, bits, ...places });
}

/** A lattice with the links that bring each top the images that are far from it. */
export class FarLinks {
  readonly period: number;
  readonly tops: number;
  readonly largestTop: number;
  readonly count: number;
  /** The most sums that one of them has. */
  readonly terms: number;
  readonly #tree: Tree;
  readonly #sums: Address;

  /** The tree must have its sizes. `allowed` is the error of a translation, relative to the smallest. */
  constructor(tree: Tree, period: number, allowed: number) {
    const { cpu, record: plan } = tree;
    this.#tree = tree;
    this.period = period;
    this.largestTop = setUpLattice(tree, period, allowed);
    this.tops = cpu.kernels.countTops({ plan });
    const list = (capacity: number) =>
      cpu.kernels.listFarLinks({ plan, links: cpu.allocate(FAR_LINK_BYTES * capacity), capacity });
    this.count = list(FAR_LINKS_PER_TOP * this.tops);
    if (this.count > FAR_LINKS_PER_TOP * this.tops) list(this.count);
    this.terms = cpu.kernels.farTermsOf({ plan });
    this.#sums = cpu.allocate(16 * (this.terms + 1) * this.count);
    this.sum();
  }

  /** Works out the sums for the tops as they now lie. Returns whether the far images are still far. */
  sum(): boolean {
    return this.#tree.cpu.kernels.sumFarLinks({ plan: this.#tree.record, sums: this.#sums });
  }
}
