import type { Cpu } from "../cpu/cpu.js";
import type { Address } from "../cpu/generated.js";
import type { Buffers } from "../gpu/buffers.js";
import {
  ACROSS,
  BLOCK_TERMS,
  CLUSTER_SLOTS,
  CLUSTER_TERMS,
  DOWNWARD,
  GpuControl,
  GpuLink,
  GpuListing,
  GpuLongBlock,
  GpuPlanSettings,
  GpuPlanStatus,
  GpuShape,
  GpuSpan,
  GpuTarget,
  UPWARD,
} from "../gpu/generated.js";
import type { Gpu, Kernel } from "../gpu/gpu.js";
import type { Dispatch, Part } from "../gpu/queue.js";
import { type Fields, packRecord } from "../gpu/records.js";
import { type PlanKernels, teamsFor, WORKGROUP_SIZE } from "./gpu-kernels.js";
import type { GpuTree, Span } from "./gpu-tree.js";

/** Every device allows a uniform at a multiple of this many words. */
const SPAN_STRIDE = 64;
const MAX_SPANS = 80;
/** Work is counted in disks of low order, each about 30,000 operations a step. A submit stays far below a weak GPU's time-out. */
const WORK_PER_SUBMIT = 50_000;
const KINDS = [UPWARD, ACROSS, DOWNWARD];

export type PlanSettings = Fields<typeof GpuPlanSettings>;

function reserve(buffers: Buffers, tree: GpuTree, settings: PlanSettings, handed: number) {
  const { diskCount, ballCount, listRoom, linkRoom, slotRoom } = settings;
  const slots = slotRoom + CLUSTER_SLOTS * (ballCount - diskCount);
  // Blocks are read whole, even at the end.
  const seriesBytes = 8 * (slots + CLUSTER_SLOTS);
  return {
    ...tree.buffers,
    ...tree.images.buffers,
    settings: buffers.uniform("plan settings", packRecord(GpuPlanSettings, settings)),
    spans: buffers.uniform("spans", 4 * SPAN_STRIDE * MAX_SPANS),
    status: buffers.storage("plan status", GpuPlanStatus.bytes),
    control: buffers.storage("control", GpuControl.bytes),
    listings: buffers.storage("listings", GpuListing.bytes * ballCount),
    listed: buffers.storage("listed sources", 4 * listRoom),
    targets: buffers.storage("targets", GpuTarget.bytes * ballCount),
    backlog: buffers.storage("backlog", GpuLongBlock.bytes * (Math.ceil(slots / BLOCK_TERMS) + ballCount)),
    links: buffers.storage("links", GpuLink.bytes * linkRoom),
    shapes: buffers.storage("link shapes", GpuShape.bytes * linkRoom),
    series: buffers.storage("series", seriesBytes),
    locals: buffers.storage("local series", seriesBytes),
    result: buffers.storage("product", 8 * slotRoom),
    parts: buffers.storage("parts", 16 * diskCount),
    handed: buffers.storage("handed terms", 8 * handed),
  };
}

type Binding = keyof ReturnType<typeof reserve> | "span";

/** A tree's links and orders as shaders work them out, and the product that runs them. The host sees neither. */
export class GpuPlan {
  readonly gpu: Gpu;
  readonly buffers: Buffers;
  readonly settings: PlanSettings;
  /** The size that is 1 on the device. */
  readonly unit: number;
  /** The vector goes in `series`, each disk's bound in its slot 0. shaders/multipole/reflect.wgsl says what comes out. */
  readonly bound: ReturnType<typeof reserve>;
  readonly #tree: GpuTree;
  readonly #kernels: PlanKernels;
  readonly #kinds: Span[];
  readonly #spans: Span[];

  constructor(gpu: Gpu, buffers: Buffers, kernels: PlanKernels, tree: GpuTree, settings: PlanSettings) {
    const handedRoom = tree.hasFoci ? Math.max(CLUSTER_SLOTS, settings.maxOrder) : 0;
    this.gpu = gpu;
    this.buffers = buffers;
    this.settings = settings;
    this.unit = tree.unit;
    this.bound = reserve(buffers, tree, settings, teamsFor(gpu).composers * handedRoom);
    this.#tree = tree;
    this.#kernels = kernels;
    this.#kinds = KINDS.map((first) => ({ first, count: handedRoom }));
    this.#spans = [...this.#kinds, ...tree.stages, ...tree.heirs, ...tree.levels];
  }

  /** Without `listsLinks`, those of the last plan are rated again. */
  submit(listsLinks: boolean): void {
    const [{ queue }, { bound, settings }, { levels, images }] = [this.gpu, this, this.#tree];
    const { listLinks, chooseOrders, rateLinks } = this.#kernels;
    const spans = new Uint32Array(SPAN_STRIDE * this.#spans.length);
    for (const [i, span] of this.#spans.entries()) spans.set(packRecord(GpuSpan, span), SPAN_STRIDE * i);
    queue.write(bound.spans, spans);
    if (listsLinks) queue.write(bound.listed, images.entries);
    const dispatches = [
      ...(listsLinks ? levels.map((level) => this.#dispatch(listLinks, level.count, level)) : []),
      this.#dispatch(chooseOrders, settings.diskCount),
      this.#dispatch(rateLinks, settings.ballCount),
    ];
    queue.submit(dispatches, [{ buffer: bound.status }]);
  }

  /** At most eight dispatches, one more in a lattice, and three more if a disk has a focus. */
  product(): Dispatch[] {
    const { upward, across, acrossLong, acrossFar, downward, reflect, compose } = this.#kernels;
    const [{ stages, heirs }, { settings }] = [this.#tree, this];
    const { cluster: team, composers, longWorkgroups } = teamsFor(this.gpu);
    const [up, over, down] = this.#kinds.map((kind) =>
      compose && (upward || kind.first === ACROSS)
        ? [{ ...this.#dispatch(compose, 0, kind), workgroups: composers }]
        : [],
    );
    const byStage = (kernel: Kernel<Binding> | undefined, spans: Span[], threads = 1) =>
      kernel ? spans.map((span) => this.#dispatch(kernel, threads * span.count, span)) : [];
    return [
      ...up,
      ...byStage(upward, stages),
      this.#dispatch(across, settings.ballCount),
      this.#dispatch(acrossLong, WORKGROUP_SIZE * longWorkgroups),
      ...(acrossFar ? [this.#dispatch(acrossFar, CLUSTER_TERMS * settings.topCount)] : []),
      ...over,
      ...byStage(downward, heirs.toReversed(), team),
      ...down,
      this.#dispatch(reflect, settings.diskCount),
    ];
  }

  /** A dispatch of so many threads, whose bind group is kept. `use` tells a kernel's several bind groups apart. */
  over<Name extends string>(
    kernel: Kernel<Name>,
    threads: number,
    resources: () => Record<NoInfer<Name>, GPUBuffer | Part>,
    use = 0,
  ): Dispatch {
    return { ...this.buffers.bind(kernel, resources, use), workgroups: Math.ceil(threads / WORKGROUP_SIZE) };
  }

  /** Submits `first`, then `count` steps that are each this much `work`, and then `last`. */
  submitSteps(first: Dispatch[], step: Dispatch[], count: number, work: number, last: Dispatch[] = []): void {
    const perSubmit = Math.max(1, Math.floor(WORK_PER_SUBMIT / work));
    for (let done = 0; done < count; done += perSubmit) {
      const steps = Array<Dispatch[]>(Math.min(perSubmit, count - done))
        .fill(step)
        .flat();
      this.gpu.queue.submit([...(done === 0 ? first : []), ...steps, ...(done + perSubmit >= count ? last : [])]);
    }
  }

  /** Writes a vector of the CPU's, in units of `unit`, as vector number `place` of a buffer. */
  writeVector(cpu: Cpu, vector: Address, unit: number, buffer: GPUBuffer, place: number): void {
    const slots = this.settings.slotRoom;
    const output = cpu.allocate(8 * slots);
    cpu.kernels.narrowVector({ vector, slots, factor: 1 / unit, output });
    this.gpu.queue.write(buffer, cpu.words(output, 2 * slots), 8 * slots * place);
    cpu.release(output);
  }

  #dispatch(kernel: Kernel<Binding>, threads: number, span?: Span): Dispatch {
    const index = span ? this.#spans.indexOf(span) : 0;
    const resources = () => ({
      ...this.bound,
      span: { buffer: this.bound.spans, offset: 4 * SPAN_STRIDE * index, size: 16 },
    });
    return this.over(kernel, threads, resources, index);
  }
}
