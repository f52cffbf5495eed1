// The sums of a product on the device, from the nodes' densities to their potentials, with one read-back.

import { NodeRecord } from "../../cpu/generated.js";
import { SolveError } from "../../errors.js";
import {
  expandShader,
  GpuLoop,
  GpuLoopNear,
  GpuLoopNode,
  GpuLoopSettings,
  GpuPlanStatus,
  gaugeShader,
  radiateShader,
  receiveShader,
} from "../../gpu/generated.js";
import type { Gpu, Kernel } from "../../gpu/gpu.js";
import { asFloats, packRecord } from "../../gpu/records.js";
import { allOf } from "../../gpu/shader.js";
import { WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { GpuPlanner } from "../../multipole/gpu-planner.js";
import type { Equation } from "./equation.js";

/** The device numbers a disk's near images with four bits each way. */
const MAX_IMAGES = 7;
const MAX_WORKGROUPS = 65_535;
const LOOP_FIELDS = ["first", "count", "slot", "order", "firstNear", "endNear"] as const;

export function curveKernels(gpu: Gpu) {
  const constants = { workgroupSize: WORKGROUP_SIZE };
  return allOf({
    radiate: gpu.kernel(radiateShader, constants),
    expand: gpu.kernel(expandShader, constants),
    gauge: gpu.kernel(gaugeShader, constants),
    receive: gpu.kernel(receiveShader, constants),
  });
}

function refuseBeyondLimits({ model: { geometry, period }, disks: { circles }, size }: Equation): void {
  const remedy = 'Use the backend "cpu".';
  if (size > MAX_WORKGROUPS * WORKGROUP_SIZE)
    throw new SolveError(
      "gpu-limit",
      `The bubbles have ${size} nodes, and the GPU takes ${MAX_WORKGROUPS * WORKGROUP_SIZE}. ${remedy}`,
    );
  const j = circles.findIndex((radius, i) => i % 3 === 2 && 4 * radius > (MAX_IMAGES - 1) * Math.min(4, period));
  if (geometry === "channel" && j >= 0)
    throw new SolveError("gpu-limit", `Bubble ${(j - 2) / 3} is too long for the GPU, beside its channel. ${remedy}`);
}

function upload(equation: Equation, { buffers }: GpuPlan) {
  const { cpu, plan, curves, starts, size, nodes: own, disks } = equation;
  const count = starts.length - 1;
  const [loops, owners] = [new Uint32Array(GpuLoop.words * count), new Uint32Array(size)];
  const nodes = new Float32Array(GpuLoopNode.words * size);
  const radiusOf = (j: number) => disks.circles[3 * j + 2];
  for (let j = 0; j < count; j++) {
    for (const field of LOOP_FIELDS) loops[GpuLoop.words * j + GpuLoop.at[field]] = curves(j, field);
    owners.fill(j, starts[j], starts[j + 1]);
    for (let i = 2 * starts[j]; i < 2 * starts[j + 1]; i++) {
      const [from, to] = [NodeRecord.doubles * (i >> 1) + (i & 1), GpuLoopNode.words * (i >> 1) + (i & 1)];
      nodes[to + GpuLoopNode.at.place] = own[from + NodeRecord.at.place] / radiusOf(j);
      nodes[to + GpuLoopNode.at.tangent] = own[from + NodeRecord.at.tangent] / radiusOf(j);
    }
  }
  const nears = new Uint32Array(GpuLoopNear.words * disks.nears.length);
  const [floats, { at }] = [asFloats(nears), GpuLoopNear];
  disks.nears.forEach(({ target, source, row, x, y }, k) => {
    const base = GpuLoopNear.words * k;
    floats[base + at.offset] = x / radiusOf(source);
    floats[base + at.offset + 1] = y / radiusOf(source);
    floats[base + at.ratio] = radiusOf(target) / radiusOf(source);
    floats[base + at.sense] = row & 1 ? -1 : 1;
    nears[base + at.source] = source;
  });
  return {
    given: buffers.uniform("loop settings", GpuLoopSettings.bytes),
    loops: buffers.storage("loops", loops),
    nodes: buffers.storage("loop nodes", nodes),
    owners: buffers.storage("owners", owners),
    nears: buffers.storage("nears", nears),
    aliases: buffers.storage("aliases", Float32Array.from(cpu.doubles(equation.at.aliases, 2 * plan.slots))),
    densities: buffers.storage("densities", 8 * size),
    values: buffers.storage("own values", 8 * size),
    potentials: buffers.storage("potentials", 8 * size),
  };
}

interface Ready {
  device: GpuPlan;
  bound: GpuPlan["bound"] & ReturnType<typeof upload>;
}

export class GpuSums {
  readonly #gpu: Gpu;
  readonly #equation: Equation;
  readonly #goal: number;
  #ready: Ready | undefined;

  constructor(gpu: Gpu, equation: Equation, goal: number) {
    refuseBeyondLimits(equation);
    this.#gpu = gpu;
    this.#equation = equation;
    this.#goal = goal;
  }

  /** As `Equation.sum` does. */
  async sum(allowed: number): Promise<void> {
    await GpuPlanner.of(this.#gpu).persist(async () => {
      this.#ready ??= await this.#prepare();
      return this.#run(this.#ready, allowed);
    });
  }

  async #prepare(): Promise<Ready> {
    const [gpu, { plan }] = [this.#gpu, this.#equation];
    const request = { tolerance: this.#goal, orders: plan, far: plan.far, isSmooth: true, hasOverlaps: true };
    const device = await GpuPlanner.of(gpu).plan(plan.tree, request);
    return { device, bound: { ...device.bound, ...gpu.queue.guard(() => upload(this.#equation, device)) } };
  }

  /** Returns false if the device has refused the plan for what the next one will mend. */
  async #run({ device, bound }: Ready, allowed: number): Promise<boolean> {
    const [gpu, { plan, size, starts, nodes, curves }] = [this.#gpu, this.#equation];
    const [{ buffers, unit }, { doubles, at }] = [device, NodeRecord];
    const kernels = await gpu.queue.wait(curveKernels(gpu));
    const over = (kernel: Kernel<keyof typeof bound>, threads: number) => device.over(kernel, threads, () => bound);
    const densities = new Float32Array(2 * size);
    for (let j = 0; j + 1 < starts.length; j++)
      for (let i = 2 * starts[j]; i < 2 * starts[j + 1] && !curves(j, "rests"); i++)
        densities[i] = nodes[doubles * (i >> 1) + at.density + (i & 1)] / unit;
    gpu.queue.guard(() => {
      gpu.queue.write(bound.densities, densities);
      gpu.queue.write(
        bound.given,
        packRecord(GpuLoopSettings, { nodeCount: size, logAllowed: plan.tree.logAllowed(allowed / unit) }),
      );
      gpu.queue.submit([
        over(kernels.radiate, size),
        over(kernels.expand, size),
        over(kernels.gauge, plan.tree.count),
        ...device.product(),
        over(kernels.receive, size),
      ]);
    });
    const parts = [
      { buffer: bound.status, size: GpuPlanStatus.bytes },
      { buffer: bound.potentials, size: 8 * size },
    ];
    return buffers.read(parts, ([status, words]) => {
      const { needsAnother } = GpuPlanner.of(gpu).review(device, status);
      const potentials = asFloats(words);
      for (let i = 0; i < potentials.length; i++)
        nodes[doubles * (i >> 1) + at.potential + (i & 1)] = unit * potentials[i];
      if (needsAnother) this.#ready = undefined;
      return !needsAnother;
    });
  }
}
