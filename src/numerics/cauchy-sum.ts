/** Points in consecutive groups: group g is points `starts[g]` up to `starts[g + 1]`. */
export interface PointGroups {
  /** Pairs (x, y) in the square from −1 to 1. */
  points: Float64Array;
  starts: Uint32Array;
}

/**
 * sum(s) = Σ_t charge(t) / (source(t) − target(s)), for two channels of complex charges in one pass over the pairs.
 * Charges and sums have four numbers a point: the first channel's real and imaginary parts, then the second's.
 */
export interface CauchySum {
  evaluate(charges: Float64Array): Promise<Float64Array>;
  dispose(): void;
}

/** The offsets of those four numbers in a record. */
export function partsOf(at: Record<"firstRe" | "firstIm" | "secondRe" | "secondIm", number>): number[] {
  return [at.firstRe, at.firstIm, at.secondRe, at.secondIm];
}

/** Without `targets`, the sources are the targets, and each skips its own group. */
export type CauchySumMaker = (sources: PointGroups, targets?: Float64Array) => Promise<CauchySum>;

export interface TargetBlock {
  first: number;
  count: number;
  /** The group of sources to skip, or −1. */
  group: number;
}

/** Splits the targets into blocks of at most `size` that do not straddle groups. */
export function targetBlocks(sources: PointGroups, targets: Float64Array | undefined, size: number): TargetBlock[] {
  const starts = targets ? [0, targets.length / 2] : sources.starts;
  const blocks: TargetBlock[] = [];
  for (let group = 0; group + 1 < starts.length; group++) {
    for (let first = starts[group]; first < starts[group + 1]; first += size) {
      blocks.push({ first, count: Math.min(size, starts[group + 1] - first), group: targets ? -1 : group });
    }
  }
  return blocks;
}
