import { SolveError } from "../errors.js";
import { Buffers } from "../gpu/buffers.js";
import { GpuPlanStatus, GpuShape } from "../gpu/generated.js";
import type { Gpu } from "../gpu/gpu.js";
import { asFloats, unpackRecord } from "../gpu/records.js";
import { TAIL_FRACTION } from "./budget.js";
import { planKernels } from "./gpu-kernels.js";
import { GpuPlan, type PlanSettings } from "./gpu-plan.js";
import { uploadTree } from "./gpu-tree.js";
import type { FarLinks } from "./lattice.js";
import type { Plan } from "./plan.js";
import { SEPARATION, type Tree } from "./tree.js";

/** Past this order a focus may pay, and only the CPU looks for one. */
const MAX_OWN_ORDER = 192;
/** Links are listed again once disks may have moved by this many radii. */
const MAX_WANDER = 0.1;
/** Room that has proved too small becomes this many times what was counted. */
const SLACK = 1.2;

/** Buffers are given back for a scene this much smaller than the last, unless that was itself small. */
const SHRINKING_FRACTION = 1 / 8;
const SMALL_COUNT = 1000;

export interface PlanRequest {
  tolerance: number;
  /** The CPU's plan, whose orders and foci the device is to take instead of choosing its own. */
  orders?: Pick<Plan, "slots" | "maxOrder">;
  /** The tree's lattice, if it has one. */
  far?: FarLinks;
  /** Whether the vectors' terms will fall as a solution's do, which those of a rounding error do not. */
  isSmooth: boolean;
  /** Whether disks that overlap are left to the user. */
  hasOverlaps?: boolean;
  /** A narrower gap than this many radii refuses the plan. */
  minGap?: number;
}

export interface PlanStatus {
  /** Whether the plan was refused for what the next one will mend. */
  needsAnother: boolean;
  slots: number;
  maxOrder: number;
  amplification: number;
  /** A disk at the narrowest gap. */
  leastGapDisk: number;
}

type Room = Pick<PlanSettings, "listRoom" | "linkRoom" | "slotRoom">;

/** What most scenes need, as far as buffers of `limit` bytes allow. */
function usualRoom(count: number, tolerance: number, limit: number): Room {
  return {
    listRoom: Math.min(130 * count + 20_000, Math.floor(limit / 4)),
    linkRoom: Math.min(56 * count + 5000, Math.floor(limit / GpuShape.bytes)),
    slotRoom: Math.min(Math.ceil((6 - 3.5 * Math.log10(tolerance)) * count) + 400, Math.floor(limit / 32)),
  };
}

/** Links in a buffer, and how far their tree had wandered when they were listed. */
interface Listing {
  tree: Tree;
  wander: number;
  buffer: GPUBuffer;
}

export function planRefusal(): SolveError {
  return new SolveError("device", 'The GPU refused the plan. Use the backend "cpu".');
}

const planners = new WeakMap<Gpu, GpuPlanner>();

/** Makes one device's plans. Buffers and bind groups last from each to the next, and links too if the tree does. */
export class GpuPlanner {
  readonly gpu: Gpu;
  readonly buffers: Buffers;
  /** What the device has counted beyond the usual room, for this many disks. */
  #learnt: Partial<Room> & { count: number } = { count: 0 };
  /** The links of the last plan. They count once its status has been read. */
  #listing: (Listing & { isSound: boolean }) | undefined;

  static of(gpu: Gpu): GpuPlanner {
    const planner = planners.get(gpu) ?? new GpuPlanner(gpu);
    planners.set(gpu, planner);
    return planner;
  }

  private constructor(gpu: Gpu) {
    this.gpu = gpu;
    this.buffers = new Buffers(gpu);
  }

  /** Uploads the tree, and submits the work on it. Read the plan's status with the first results, and pass it to `review`. */
  async plan(tree: Tree, request: PlanRequest): Promise<GpuPlan> {
    const { gpu, buffers } = this;
    const last = this.#listing;
    this.#listing = undefined;
    if (Math.max(tree.count, SMALL_COUNT) < SHRINKING_FRACTION * this.#learnt.count) buffers.dispose();
    if (!request.orders) tree.gatherSizes();
    const uploaded = gpu.queue.guard(() => uploadTree(tree, buffers, request.orders !== undefined, request.far));
    const kernels = await gpu.queue.wait(
      planKernels(gpu, uploaded.stages.length > 0, uploaded.hasFoci, request.far !== undefined),
    );
    const { isMirrored, isLogarithmic, datum } = tree.disks;
    const plan = new GpuPlan(gpu, buffers, kernels, uploaded, {
      ...this.#roomFor(tree.count, request, uploaded.images.entries.length),
      ...uploaded.images.settings,
      hasDatum: Number(datum !== undefined),
      isMirrored: Number(isMirrored),
      isLogarithmic: Number(isLogarithmic),
      hasOrders: Number(request.orders !== undefined),
      hasOverlaps: Number(request.hasOverlaps ?? false),
      diskCount: tree.count,
      ballCount: uploaded.ballCount,
      rootEntries: uploaded.images.entries.length,
      maxOrder: request.orders?.maxOrder ?? MAX_OWN_ORDER,
      minGap: request.minGap ?? -3e38,
      separation: SEPARATION,
      smallestSize: tree.smallestSize / uploaded.unit,
      logAllowedTail: Math.log2(TAIL_FRACTION * request.tolerance),
      smoothness: Number(request.isSmooth),
    });
    const buffer = plan.bound.listed;
    const serves =
      last?.isSound && last.tree === tree && last.buffer === buffer && tree.wander - last.wander <= MAX_WANDER;
    gpu.queue.guard(() => plan.submit(!serves));
    this.#listing = { tree, buffer, wander: serves ? last.wander : tree.wander, isSound: false };
    return plan;
  }

  /** Makes attempts on plans until one gives something. After a failure nothing on the device is kept. */
  async persist<Result>(attempt: () => Promise<Result | undefined>): Promise<Result> {
    try {
      for (;;) {
        const result = await attempt();
        if (result) return result;
      }
    } catch (error) {
      // The device may have refused any of them.
      this.buffers.dispose();
      throw error;
    }
  }

  review({ settings }: GpuPlan, words: Uint32Array): PlanStatus {
    const { listed, links, slots, isSpoilt, maxOrder, leastGapDisk } = unpackRecord(GpuPlanStatus, words);
    const counts = { listRoom: settings.rootEntries + listed, linkRoom: links, slotRoom: slots };
    const short = (Object.keys(counts) as (keyof Room)[]).filter((name) => counts[name] > settings[name]);
    // Lists that did not fit hide those below them, so that count is only a beginning.
    for (const name of short) this.#learnt[name] = Math.ceil((name === "listRoom" ? 2 : SLACK) * counts[name]);
    if (this.#listing) this.#listing.isSound = !isSpoilt && !short.includes("listRoom");
    const isHopeless = maxOrder > settings.maxOrder && !short.includes("listRoom") && !isSpoilt;
    return {
      needsAnother: !isHopeless && (short.length > 0 || isSpoilt > 0),
      amplification: 1 / (1 - asFloats(words)[GpuPlanStatus.at.coupling]),
      slots,
      maxOrder,
      leastGapDisk,
    };
  }

  #roomFor(count: number, { tolerance, orders }: PlanRequest, entries: number): Room {
    if (this.#learnt.count !== count) this.#learnt = { count };
    const room = usualRoom(count, tolerance, this.buffers.limit);
    for (const name of Object.keys(room) as (keyof Room)[]) room[name] = Math.max(room[name], this.#learnt[name] ?? 0);
    room.listRoom = Math.max(room.listRoom, entries);
    return orders ? { ...room, slotRoom: orders.slots } : room;
  }
}
