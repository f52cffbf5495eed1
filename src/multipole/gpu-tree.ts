import {
  COUNTER_WORDS,
  FOCUS_COUNTER,
  LEVEL_COUNTERS,
  MAX_LEVELS,
  MAX_STAGES,
  STAGE_COUNTERS,
  STAGE_ROOT_COUNTERS,
} from "../cpu/generated.js";
import type { Buffers } from "../gpu/buffers.js";
import { GpuBall, GpuLeaf, type GpuSpan, MIRRORED } from "../gpu/generated.js";
import type { Fields } from "../gpu/records.js";
import { type GpuImages, uploadLattice, withoutLattice } from "./gpu-lattice.js";
import type { FarInteractions } from "./lattice.js";
import type { Tree } from "./tree.js";

/** The roots number between this and twice this. All their pairs are tested; fewer roots need more levels. */
const MIN_ROOTS = 24;
/** The maximum number of disks in a cluster of the first stage. Smaller clusters save fewer M2L than they cost. */
const MAX_GROUP_DISKS = 5;
/** The most levels in one stage above the groups. More saves two dispatches, and lengthens the lists of M2M and L2L. */
const MAX_LEVELS_PER_STAGE = 4;

/** Units are powers of this, so that most scenes have the unit 1 and their series need no scaling. */
const UNIT_STEP = 2 ** 16;

export type Span = Fields<typeof GpuSpan>;

/** A tree on a device. */
export interface GpuTree {
  buffers: Record<"balls" | "leaves" | "members", GPUBuffer>;
  /** The size that is 1 on the device. */
  unit: number;
  ballCount: number;
  hasFoci: boolean;
  images: GpuImages;
  /** The clusters of each stage from the lowest, by their numbers. */
  stages: Span[];
  /** The balls of each level below the roots, and each stage's stage roots, as ranges of `members`. */
  levels: Span[];
  stageRoots: Span[];
}

/** The most disks in a ball of each stage. The middle stage has far more clusters than the last, so fewer levels. */
function stageLimits(root: number): Int32Array {
  const group = Math.min(root, MAX_GROUP_DISKS);
  const middle = root > group * 2 ** MAX_LEVELS_PER_STAGE ? Math.sqrt((root * group) / 2) : root;
  return Int32Array.of(1, group, middle, root);
}

/** Replaces each group's count by where it begins, and returns the groups. */
function layOutGroups(counters: Uint32Array, from: number, length: number, start: number): Span[] {
  let first = start;
  return Array.from(counters.subarray(from, from + length), (count, i) => {
    counters[from + i] = first;
    first += count;
    return { first: first - count, count };
  });
}

/** The balls must have their sizes. With `hasOrders`, the orders and foci of the CPU's plan are uploaded too. */
export function uploadTree(tree: Tree, buffers: Buffers, hasOrders: boolean, far?: FarInteractions): GpuTree {
  const { cpu, count, record: plan } = tree;
  const unit = UNIT_STEP ** Math.round(Math.log(cpu.kernels.rootSize({ plan })) / Math.log(UNIT_STEP));
  const mark = cpu.mark;
  const shared = {
    plan,
    maxDisks: cpu.store(stageLimits(far?.maxRootDisks ?? Math.max(1, Math.floor(count / MIN_ROOTS)))),
    counters: cpu.allocateZeros(4 * COUNTER_WORDS),
    numberList: cpu.allocate(8 * count),
  };
  cpu.kernels.numberBalls({ ...shared, memberList: 0 });

  const counters = cpu.words(shared.counters, COUNTER_WORDS);
  const endOf = (spans: Span[]) => spans[spans.length - 1].first + spans[spans.length - 1].count;
  const stages = layOutGroups(counters, STAGE_COUNTERS, MAX_STAGES + 1, 0);
  const levels = layOutGroups(counters, LEVEL_COUNTERS, MAX_LEVELS, 0);
  const ballCount = endOf(stages);
  const stageRoots = layOutGroups(counters, STAGE_ROOT_COUNTERS, MAX_STAGES + 1, ballCount);
  counters[FOCUS_COUNTER] = ballCount;
  const focusCount = hasOrders ? cpu.kernels.countFoci({ plan }) : 0;
  const sizes = [GpuBall.words * (ballCount + 1 + focusCount), GpuLeaf.words * count, endOf(stageRoots)];
  const [ballList, leafList, memberList] = sizes.map((words) => cpu.allocate(4 * words));
  cpu.kernels.numberBalls({ ...shared, memberList });
  cpu.kernels.packBalls({ plan, ballList, leafList, unit, hasOrders });
  const lattice = far && uploadLattice(tree, far, buffers);
  cpu.release(mark);

  const [balls, leaves, members] = [ballList, leafList, memberList].map((address, i) => cpu.words(address, sizes[i]));
  const roots = levels[0].count;
  const entryAt = (_: unknown, i: number) => members[i % roots] + (i < roots ? 0 : MIRRORED);
  const filled = (spans: Span[]) => spans.filter((span) => span.count > 0);
  return {
    buffers: {
      balls: buffers.storage("balls", balls),
      leaves: buffers.storage("leaves", leaves),
      members: buffers.storage("members", members),
    },
    unit,
    ballCount,
    hasFoci: focusCount > 0,
    images:
      lattice ??
      withoutLattice(buffers, Uint32Array.from({ length: roots * (tree.disks.isMirrored ? 2 : 1) }, entryAt)),
    stages: filled(stages.slice(1)),
    levels: filled(levels),
    stageRoots: filled(stageRoots),
  };
}
