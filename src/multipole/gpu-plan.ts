import type { Cpu } from "../cpu/cpu.js";
import type { Address } from "../cpu/generated.js";
import type { Buffers } from "../gpu/buffers.js";
import {
  BLOCK_TERMS,
  CLUSTER_SLOTS,
  CLUSTER_TERMS,
  GpuControl,
  GpuInteraction,
  GpuLongBlock,
  GpuPlanSettings,
  GpuPlanStatus,
  GpuSourceList,
  GpuSpan,
  GpuTarget,
  GpuTranslation,
  L2L,
  M2L,
  M2M,
} from "../gpu/generated.js";
import type { Gpu, Kernel } from "../gpu/gpu.js";
import type { BufferRange, Dispatch } from "../gpu/queue.js";
import { type Fields, packRecord } from "../gpu/records.js";
import { type PlanKernels, threadLayoutFor, WORKGROUP_SIZE } from "./gpu-kernels.js";
import type { GpuTree, Span } from "./gpu-tree.js";

/** Every device allows a uniform at a multiple of this many words. */
const SPAN_STRIDE = 64;
/** The capacity for spans. It must cover the kinds, the stages twice, and every level of the tree. */
const MAX_SPANS = 80;
/** In disks of low order, about 30,000 operations each. More saves submits, and comes nearer a weak GPU's time-out. */
const MAX_WORK_PER_SUBMIT = 50_000;
const KINDS = [M2M, M2L, L2L];

export type PlanSettings = Fields<typeof GpuPlanSettings>;

function reserve(buffers: Buffers, tree: GpuTree, settings: PlanSettings, carries: number) {
  const { diskCount, ballCount, sourceCapacity, interactionCapacity, slotCapacity } = settings;
  const slots = slotCapacity + CLUSTER_SLOTS * (ballCount - diskCount);
  // Blocks are read whole, even at the end.
  const seriesBytes = 8 * (slots + CLUSTER_SLOTS);
  return {
    ...tree.buffers,
    ...tree.images.buffers,
    settings: buffers.uniform("plan settings", packRecord(GpuPlanSettings, settings)),
    spans: buffers.uniform("spans", 4 * SPAN_STRIDE * MAX_SPANS),
    status: buffers.storage("plan status", GpuPlanStatus.bytes),
    control: buffers.storage("control", GpuControl.bytes),
    sourceLists: buffers.storage("source lists", GpuSourceList.bytes * ballCount),
    sources: buffers.storage("listed sources", 4 * sourceCapacity),
    targets: buffers.storage("targets", GpuTarget.bytes * ballCount),
    m2lQueue: buffers.storage("M2L queue", GpuLongBlock.bytes * (Math.ceil(slots / BLOCK_TERMS) + ballCount)),
    interactions: buffers.storage("interactions", GpuInteraction.bytes * interactionCapacity),
    translations: buffers.storage("translations", GpuTranslation.bytes * interactionCapacity),
    series: buffers.storage("series", seriesBytes),
    locals: buffers.storage("local series", seriesBytes),
    result: buffers.storage("product", 8 * slotCapacity),
    parts: buffers.storage("parts", 16 * diskCount),
    carries: buffers.storage("carries", 8 * carries),
  };
}

type Binding = keyof ReturnType<typeof reserve> | "span";

/** The operator product on a device, with interaction lists that shaders compute and the host never reads. */
export class GpuPlan {
  readonly gpu: Gpu;
  readonly buffers: Buffers;
  readonly settings: PlanSettings;
  /** The size that is 1 on the device. */
  readonly unit: number;
  /** The vector goes in `series`, with each disk's bound in its slot 0. l2p.wgsl states the result. */
  readonly bound: ReturnType<typeof reserve>;
  readonly #tree: GpuTree;
  readonly #kernels: PlanKernels;
  readonly #kinds: Span[];
  readonly #spans: Span[];

  constructor(gpu: Gpu, buffers: Buffers, kernels: PlanKernels, tree: GpuTree, settings: PlanSettings) {
    const carryCapacity = tree.hasFoci ? Math.max(CLUSTER_SLOTS, settings.maxOrder) : 0;
    this.gpu = gpu;
    this.buffers = buffers;
    this.settings = settings;
    this.unit = tree.unit;
    this.bound = reserve(buffers, tree, settings, threadLayoutFor(gpu).teamCount * carryCapacity);
    this.#tree = tree;
    this.#kernels = kernels;
    this.#kinds = KINDS.map((first) => ({ first, count: carryCapacity }));
    this.#spans = [...this.#kinds, ...tree.stages, ...tree.stageRoots, ...tree.levels];
  }

  /** Submits the planning. Without `buildsLists`, the last plan's interaction lists are kept and get new rates. */
  submit(buildsLists: boolean): void {
    const [{ queue }, { bound, settings }, { levels, images }] = [this.gpu, this, this.#tree];
    const { buildInteractionLists, chooseOrders, updateRates } = this.#kernels;
    const spans = new Uint32Array(SPAN_STRIDE * this.#spans.length);
    for (const [i, span] of this.#spans.entries()) spans.set(packRecord(GpuSpan, span), SPAN_STRIDE * i);
    queue.write(bound.spans, spans);
    if (buildsLists) queue.write(bound.sources, images.entries);
    const dispatches = [
      ...(buildsLists ? levels.map((level) => this.#dispatch(buildInteractionLists, level.count, level)) : []),
      this.#dispatch(chooseOrders, settings.diskCount),
      this.#dispatch(updateRates, settings.ballCount),
    ];
    queue.submit(dispatches, [{ buffer: bound.status }]);
  }

  /** A product's work, in disks of low order. */
  get work(): number {
    const { diskCount, hasOrders, maxOrder, slotCapacity } = this.settings;
    return diskCount + (hasOrders ? (maxOrder * slotCapacity) / 1000 : 0);
  }

  /** The same as a fraction of a submit. */
  get load(): number {
    return this.work / MAX_WORK_PER_SUBMIT;
  }

  /** The operator product: at most eight dispatches, one more in a lattice, and three more if a disk has a focus. */
  product(): Dispatch[] {
    const { m2m, m2l, m2lLong, m2lFar, l2l, l2p, compose } = this.#kernels;
    const [{ stages, stageRoots }, { settings }] = [this.#tree, this];
    const { cluster: team, teamCount, longWorkgroups } = threadLayoutFor(this.gpu);
    const [m2mWithFocus, m2lWithFocus, l2lWithFocus] = this.#kinds.map((kind) =>
      compose && (m2m || kind.first === M2L) ? [{ ...this.#dispatch(compose, 0, kind), workgroups: teamCount }] : [],
    );
    const byStage = (kernel: Kernel<Binding> | undefined, spans: Span[], threads = 1) =>
      kernel ? spans.map((span) => this.#dispatch(kernel, threads * span.count, span)) : [];
    return [
      ...m2mWithFocus,
      ...byStage(m2m, stages),
      { ...this.#dispatch(m2l, settings.ballCount), load: this.load },
      this.#dispatch(m2lLong, WORKGROUP_SIZE * longWorkgroups),
      ...(m2lFar ? [this.#dispatch(m2lFar, CLUSTER_TERMS * settings.latticeRootCount)] : []),
      ...m2lWithFocus,
      ...byStage(l2l, stageRoots.toReversed(), team),
      ...l2lWithFocus,
      this.#dispatch(l2p, settings.diskCount),
    ];
  }

  /** A dispatch of so many threads, whose bind group is cached. `use` tells a kernel's several bind groups apart. */
  over<Name extends string>(
    kernel: Kernel<Name>,
    threads: number,
    resources: () => Record<NoInfer<Name>, GPUBuffer | BufferRange>,
    use = 0,
  ): Dispatch {
    return { ...this.buffers.bind(kernel, resources, use), workgroups: Math.ceil(threads / WORKGROUP_SIZE) };
  }

  /** A dispatch on the `members` of each level, from the roots down. `own` has the kernel's other buffers. */
  byLevel<Own extends string>(kernel: Kernel<Binding | NoInfer<Own>>, own: Record<Own, GPUBuffer>, use: number) {
    return this.#tree.levels.map((level) => this.#dispatch(kernel, level.count, level, own, use));
  }

  /** Uploads a vector from the CPU, in units of `unit`, as vector number `index` of a buffer. */
  writeVector(cpu: Cpu, vector: Address, unit: number, buffer: GPUBuffer, index: number): void {
    const slots = this.settings.slotCapacity;
    const output = cpu.allocate(8 * slots);
    cpu.kernels.packVector({ vector, slots, factor: 1 / unit, output });
    this.gpu.queue.write(buffer, cpu.words(output, 2 * slots), 8 * slots * index);
    cpu.release(output);
  }

  #dispatch<Own extends string = never>(
    kernel: Kernel<Binding | NoInfer<Own>>,
    threads: number,
    span?: Span,
    own?: Record<Own, GPUBuffer>,
    use = 0,
  ): Dispatch {
    const index = span ? this.#spans.indexOf(span) : 0;
    const resources = () => ({
      ...this.bound,
      ...(own as Record<Own, GPUBuffer>),
      span: { buffer: this.bound.spans, offset: 4 * SPAN_STRIDE * index, size: 16 },
    });
    return this.over(kernel, threads, resources, use * MAX_SPANS + index);
  }
}
