import { SolveError } from "../errors.js";
import { Buffers } from "../gpu/buffers.js";
import { DeviceFault } from "../gpu/faults.js";
import { GpuPlanStatus, GpuTranslation } from "../gpu/generated.js";
import type { Gpu } from "../gpu/gpu.js";
import { asFloats, unpackRecord } from "../gpu/records.js";
import { TAIL_FRACTION } from "./budget.js";
import { planKernels } from "./gpu-kernels.js";
import { GpuPlan, type PlanSettings } from "./gpu-plan.js";
import { uploadTree } from "./gpu-tree.js";
import type { FarInteractions } from "./lattice.js";
import type { Plan } from "./plan.js";
import { SEPARATION, type Tree } from "./tree.js";

/** The highest order that the GPU chooses itself. Past it a focus may pay, and only the CPU searches for one. */
const MAX_GPU_ORDER = 192;
/** The displacement, in radii, after which the lists are rebuilt. More risks a stale plan, which costs a round trip. */
const MAX_LIST_DISPLACEMENT = 0.1;
/** A capacity that overflowed becomes this many times what was counted. More replans less often, and takes memory. */
const GROWTH_FACTOR = 1.2;
/** Each overflow at least raises a capacity by that factor, and no real scene needs this many plans. */
const MAX_ATTEMPTS = 32;

/** Buffers are freed for a scene below this fraction of the last. More returns memory sooner, and reallocates more. */
const SHRINKING_FRACTION = 1 / 8;
/** Scenes count as at least this many disks in that test, since their buffers are not worth freeing. */
const MIN_COUNT = 1000;

export interface PlanRequest {
  tolerance: number;
  /** The CPU's plan, whose orders and foci the device is to take instead of choosing its own. */
  orders?: Pick<Plan, "slots" | "maxOrder">;
  /** The tree's lattice, if it has one. */
  far?: FarInteractions;
  /** Whether the vectors' terms will decay as a solution's do. Those of a rounding error do not. */
  isSmooth: boolean;
  /** Whether overlapping disks are left out of the interaction lists, for the caller to sum. */
  hasOverlaps?: boolean;
  /** The plan is refused if the least gap is below this many radii. */
  minGap?: number;
}

export interface PlanStatus {
  /** Whether the plan was refused for an overflow or for stale lists, which the next plan will fix. */
  needsRetry: boolean;
  slots: number;
  maxOrder: number;
  amplification: number;
  /** A disk at the least gap. */
  leastGapDisk: number;
}

type Capacities = Pick<PlanSettings, "sourceCapacity" | "interactionCapacity" | "slotCapacity">;

/** The capacities that most scenes need, as far as buffers of `limit` bytes allow. */
function defaultCapacities(count: number, tolerance: number, limit: number): Capacities {
  return {
    sourceCapacity: Math.min(130 * count + 20_000, Math.floor(limit / 4)),
    interactionCapacity: Math.min(56 * count + 5000, Math.floor(limit / GpuTranslation.bytes)),
    slotCapacity: Math.min(Math.ceil((6 - 3.5 * Math.log10(tolerance)) * count) + 400, Math.floor(limit / 32)),
  };
}

/** Interaction lists in a buffer, and their tree's displacement when they were built. */
interface CachedLists {
  tree: Tree;
  displacement: number;
  buffer: GPUBuffer;
}

export function planRefusal(): SolveError {
  return new SolveError("device", 'The GPU refused the plan. Use the backend "cpu".');
}

const planners = new WeakMap<Gpu, GpuPlanner>();

/** Makes one device's plans. It reuses buffers and bind groups, and the interaction lists too while the tree lasts. */
export class GpuPlanner {
  readonly gpu: Gpu;
  readonly buffers: Buffers;
  /** The capacities beyond the defaults that the device has needed for this many disks. */
  #required: Partial<Capacities> & { count: number } = { count: 0 };
  /** The last plan's lists. They are valid only once its status has been read. */
  #lists: (CachedLists & { isValid: boolean }) | undefined;

  static of(gpu: Gpu): GpuPlanner {
    const planner = planners.get(gpu) ?? new GpuPlanner(gpu);
    planners.set(gpu, planner);
    return planner;
  }

  private constructor(gpu: Gpu) {
    this.gpu = gpu;
    this.buffers = new Buffers(gpu);
  }

  /** Uploads the tree and submits the planning. Read the status back with the first results, for `readStatus`. */
  async plan(tree: Tree, request: PlanRequest): Promise<GpuPlan> {
    const { gpu, buffers } = this;
    const last = this.#lists;
    this.#lists = undefined;
    if (Math.max(tree.count, MIN_COUNT) < SHRINKING_FRACTION * this.#required.count) buffers.dispose();
    if (!request.orders) tree.computeSizes();
    const uploaded = gpu.queue.guard(() => uploadTree(tree, buffers, request.orders !== undefined, request.far));
    const kernels = await gpu.queue.compiled(
      planKernels(gpu, uploaded.stages.length > 0, uploaded.hasFoci, request.far !== undefined),
    );
    const { isMirrored, isLogarithmic, datum } = tree.disks;
    const plan = new GpuPlan(gpu, buffers, kernels, uploaded, {
      ...this.#capacitiesFor(tree.count, request, uploaded.images.entries.length),
      ...uploaded.images.settings,
      hasDatum: Number(datum !== undefined),
      isMirrored: Number(isMirrored),
      isLogarithmic: Number(isLogarithmic),
      hasOrders: Number(request.orders !== undefined),
      hasOverlaps: Number(request.hasOverlaps ?? false),
      diskCount: tree.count,
      ballCount: uploaded.ballCount,
      rootEntries: uploaded.images.entries.length,
      maxOrder: request.orders?.maxOrder ?? MAX_GPU_ORDER,
      minGap: request.minGap ?? -3e38,
      separation: SEPARATION,
      smallestSize: tree.smallestSize / uploaded.unit,
      logTailTolerance: Math.log2(TAIL_FRACTION * request.tolerance),
      decayFactor: Number(request.isSmooth),
    });
    const buffer = plan.bound.sources;
    const canReuse =
      last?.isValid &&
      last.tree === tree &&
      last.buffer === buffer &&
      tree.displacement - last.displacement <= MAX_LIST_DISPLACEMENT;
    gpu.queue.guard(() => plan.submit(!canReuse));
    this.#lists = { tree, buffer, displacement: canReuse ? last.displacement : tree.displacement, isValid: false };
    return plan;
  }

  /** Repeats an attempt until it gives a result. After an error nothing on the device is kept. */
  async retry<Result>(attempt: () => Promise<Result | undefined>): Promise<Result> {
    try {
      for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
        const result = await attempt();
        if (result !== undefined) return result;
      }
      throw new DeviceFault("it refuses every plan");
    } catch (error) {
      // The device may have refused any of them.
      this.buffers.dispose();
      throw error;
    }
  }

  readStatus({ settings }: GpuPlan, words: Uint32Array): PlanStatus {
    const { sources, interactions, slots, isStale, maxOrder, leastGapDisk } = unpackRecord(GpuPlanStatus, words);
    const counts = {
      sourceCapacity: settings.rootEntries + sources,
      interactionCapacity: interactions,
      slotCapacity: slots,
    };
    const overflows = (Object.keys(counts) as (keyof Capacities)[]).filter((name) => counts[name] > settings[name]);
    // Lists that overflowed hide those below them, so that count is only a lower bound.
    for (const name of overflows)
      this.#required[name] = Math.ceil((name === "sourceCapacity" ? 2 : GROWTH_FACTOR) * counts[name]);
    if (this.#lists) this.#lists.isValid = !isStale && !overflows.includes("sourceCapacity");
    const exceedsMaxOrder = maxOrder > settings.maxOrder && !overflows.includes("sourceCapacity") && !isStale;
    return {
      needsRetry: !exceedsMaxOrder && (overflows.length > 0 || isStale > 0),
      amplification: 1 / (1 - asFloats(words)[GpuPlanStatus.at.coupling]),
      slots,
      maxOrder,
      leastGapDisk,
    };
  }

  #capacitiesFor(count: number, { tolerance, orders }: PlanRequest, entries: number): Capacities {
    if (this.#required.count !== count) this.#required = { count };
    const capacities = defaultCapacities(count, tolerance, this.buffers.limit);
    for (const name of Object.keys(capacities) as (keyof Capacities)[])
      capacities[name] = Math.max(capacities[name], this.#required[name] ?? 0);
    capacities.sourceCapacity = Math.max(capacities.sourceCapacity, entries);
    return orders ? { ...capacities, slotCapacity: orders.slots } : capacities;
  }
}
