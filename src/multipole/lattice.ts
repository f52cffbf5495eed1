import { type Address, FAR_INTERACTION_BYTES, LATTICE_BYTES, LATTICE_ROOT_BYTES } from "../cpu/generated.js";
import type { Tree } from "./tree.js";

/** The first guess at a lattice root's far interactions. Too few costs a second listing, and too many memory. */
const FAR_INTERACTIONS_PER_ROOT = 32;
/** A bound on a lattice root's series, in half-widths of the channel. More makes the lattice sums longer. */
const MAX_ROOT_STRENGTH = 2;
/** The lattice sums' maximum accuracy, in bits. f64 could hold no more. */
const MAX_BITS = 56;

/** Repeats the disks as walls at y = ±1 do, and along x if the period is finite. Returns the most disks in a root. */
export function setUpLattice(tree: Tree, period: number, tolerance: number): number {
  const { cpu, count, record: plan, smallestSize } = tree;
  const bits = Math.min(MAX_BITS, Math.log2(MAX_ROOT_STRENGTH / (tolerance * smallestSize)));
  const addresses = { lattice: cpu.allocate(LATTICE_BYTES), roots: cpu.allocate(LATTICE_ROOT_BYTES * count) };
  return cpu.kernels.setUpLattice({ plan, period, bits, ...addresses });
}

/** A lattice with the interactions between each of its roots and the far images. */
export class FarInteractions {
  readonly period: number;
  readonly rootCount: number;
  readonly maxRootDisks: number;
  readonly count: number;
  /** The maximum number of lattice sums in one of them. */
  readonly terms: number;
  readonly #tree: Tree;
  readonly #sums: Address;

  /** The tree must have its sizes. `tolerance` is the translation tolerance. */
  constructor(tree: Tree, period: number, tolerance: number) {
    const { cpu, record: plan } = tree;
    this.#tree = tree;
    this.period = period;
    this.maxRootDisks = setUpLattice(tree, period, tolerance);
    this.rootCount = cpu.kernels.countLatticeRoots({ plan });
    const list = (capacity: number) =>
      cpu.kernels.listFarInteractions({ plan, interactions: cpu.allocate(FAR_INTERACTION_BYTES * capacity), capacity });
    this.count = list(FAR_INTERACTIONS_PER_ROOT * this.rootCount);
    if (this.count > FAR_INTERACTIONS_PER_ROOT * this.rootCount) list(this.count);
    this.terms = cpu.kernels.maxLatticeSums({ plan });
    this.#sums = cpu.allocate(16 * (this.terms + 1) * this.count);
    this.sum();
  }

  /** Computes the lattice sums for the roots' current positions. Returns whether the far images are still far. */
  sum(): boolean {
    return this.#tree.cpu.kernels.computeAllLatticeSums({ plan: this.#tree.record, sums: this.#sums });
  }
}
