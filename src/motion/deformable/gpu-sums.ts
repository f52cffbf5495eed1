// A product's boundary integrals on the device: from the nodes' densities to their potentials, with one read-back.

import { NodeRecord } from "../../cpu/generated.js";
import { SolveError } from "../../errors.js";
import {
  curveDealiasShader,
  curveL2pP2pShader,
  curveP2mShader,
  curveSelfShader,
  GpuCurve,
  GpuCurveNode,
  GpuCurveSettings,
  GpuNearPair,
  GpuPlanStatus,
} from "../../gpu/generated.js";
import type { Gpu, Kernel } from "../../gpu/gpu.js";
import { asFloats, packRecord } from "../../gpu/records.js";
import { allOf } from "../../gpu/shader.js";
import { WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { GpuPlanner } from "../../multipole/gpu-planner.js";
import { radiusAt } from "../../numerics/triples.js";
import type { Equation } from "./equation.js";

/** The most images of a disk that may be near it in each direction. The device numbers them with four bits. */
const MAX_IMAGES = 7;
/** A thread for each node must fit WebGPU's default limit on one dispatch's workgroups. */
const MAX_NODES = 65_535 * WORKGROUP_SIZE;
const CURVE_FIELDS = ["first", "count", "slot", "order", "firstNear", "endNear"] as const;

export function deformableKernels(gpu: Gpu) {
  const constants = { workgroupSize: WORKGROUP_SIZE };
  return allOf({
    self: gpu.kernel(curveSelfShader, constants),
    p2m: gpu.kernel(curveP2mShader, constants),
    dealias: gpu.kernel(curveDealiasShader, constants),
    l2pAndP2p: gpu.kernel(curveL2pP2pShader, constants),
  });
}

function requireWithinLimits({ model: { geometry, period, radii }, disks: { circles }, size }: Equation): void {
  const remedy = 'Use the backend "cpu".';
  if (size > MAX_NODES)
    throw new SolveError("gpu-limit", `The bubbles have ${size} nodes, and the GPU takes ${MAX_NODES}. ${remedy}`);
  const j = radii.findIndex((_, i) => 4 * radiusAt(circles, i) > (MAX_IMAGES - 1) * Math.min(4, period));
  if (geometry === "channel" && j >= 0)
    throw new SolveError("gpu-limit", `Bubble ${j} is too long for the GPU, beside its channel. ${remedy}`);
}

function upload(equation: Equation, { buffers }: GpuPlan) {
  const { cpu, plan, starts, size, nodes: hostNodes, disks } = equation;
  const count = starts.length - 1;
  const [records, owners] = [new Uint32Array(GpuCurve.words * count), new Uint32Array(size)];
  const nodes = new Float32Array(GpuCurveNode.words * size);
  const radiusOf = (j: number) => radiusAt(disks.circles, j);
  for (const field of CURVE_FIELDS)
    for (const [j, value] of equation.ofCurves(field).entries())
      records[GpuCurve.words * j + GpuCurve.at[field]] = value;
  for (let j = 0; j < count; j++) {
    owners.fill(j, starts[j], starts[j + 1]);
    for (let i = 2 * starts[j]; i < 2 * starts[j + 1]; i++) {
      const [from, to] = [NodeRecord.doubles * (i >> 1) + (i & 1), GpuCurveNode.words * (i >> 1) + (i & 1)];
      nodes[to + GpuCurveNode.at.position] = hostNodes[from + NodeRecord.at.position] / radiusOf(j);
      nodes[to + GpuCurveNode.at.tangent] = hostNodes[from + NodeRecord.at.tangent] / radiusOf(j);
    }
  }
  const nearPairs = new Uint32Array(GpuNearPair.words * disks.nearPairs.length);
  const [floats, { at }] = [asFloats(nearPairs), GpuNearPair];
  disks.nearPairs.forEach(({ target, source, row, x, y }, k) => {
    const base = GpuNearPair.words * k;
    floats[base + at.offset] = x / radiusOf(source);
    floats[base + at.offset + 1] = y / radiusOf(source);
    floats[base + at.ratio] = radiusOf(target) / radiusOf(source);
    floats[base + at.mirrorSign] = row & 1 ? -1 : 1;
    nearPairs[base + at.source] = source;
  });
  return {
    parameters: buffers.uniform("curve settings", GpuCurveSettings.bytes),
    curves: buffers.storage("curves", records),
    nodes: buffers.storage("curve nodes", nodes),
    owners: buffers.storage("owners", owners),
    nearPairs: buffers.storage("near pairs", nearPairs),
    aliases: buffers.storage("aliases", Float32Array.from(cpu.doubles(equation.at.aliases, 2 * plan.slots))),
    densities: buffers.storage("densities", 8 * size),
    values: buffers.storage("self potentials", 8 * size),
    potentials: buffers.storage("potentials", 8 * size),
  };
}

interface Uploaded {
  device: GpuPlan;
  bound: GpuPlan["bound"] & ReturnType<typeof upload>;
}

export class GpuSums {
  readonly #gpu: Gpu;
  readonly #equation: Equation;
  readonly #maxError: number;
  #uploaded: Uploaded | undefined;

  constructor(gpu: Gpu, equation: Equation, maxError: number) {
    requireWithinLimits(equation);
    this.#gpu = gpu;
    this.#equation = equation;
    this.#maxError = maxError;
  }

  /** Sets the nodes' potentials from their densities. */
  async sum(translationTolerance: number): Promise<void> {
    await GpuPlanner.of(this.#gpu).retry(async () => {
      this.#uploaded ??= await this.#prepare();
      return (await this.#run(this.#uploaded, translationTolerance)) || undefined;
    });
  }

  async #prepare(): Promise<Uploaded> {
    const [gpu, { plan }] = [this.#gpu, this.#equation];
    const request = { tolerance: this.#maxError, orders: plan, far: plan.far, isSmooth: true, hasOverlaps: true };
    const device = await GpuPlanner.of(gpu).plan(plan.tree, request);
    return { device, bound: { ...device.bound, ...gpu.queue.guard(() => upload(this.#equation, device)) } };
  }

  /** Returns false if the device has refused the plan and the call must be retried with a new one. */
  async #run({ device, bound }: Uploaded, translationTolerance: number): Promise<boolean> {
    const [gpu, { plan, size, starts, nodes, active }] = [this.#gpu, this.#equation];
    const [{ buffers, unit }, { doubles, at }] = [device, NodeRecord];
    const kernels = await gpu.queue.wait(deformableKernels(gpu));
    const over = (kernel: Kernel<keyof typeof bound>, threads: number) => device.over(kernel, threads, () => bound);
    const densities = new Float32Array(2 * size);
    for (const j of active)
      for (let i = 2 * starts[j]; i < 2 * starts[j + 1]; i++)
        densities[i] = nodes[doubles * (i >> 1) + at.density + (i & 1)] / unit;
    const logTolerance = plan.tree.logTolerance(translationTolerance / unit);
    gpu.queue.guard(() => {
      gpu.queue.write(bound.densities, densities);
      gpu.queue.write(bound.parameters, packRecord(GpuCurveSettings, { nodeCount: size, logTolerance }));
      gpu.queue.submit([
        over(kernels.self, size),
        over(kernels.p2m, size),
        over(kernels.dealias, plan.tree.count),
        ...device.product(),
        over(kernels.l2pAndP2p, size),
      ]);
    });
    const parts = [
      { buffer: bound.status, size: GpuPlanStatus.bytes },
      { buffer: bound.potentials, size: 8 * size },
    ];
    return buffers.read(parts, ([status, words]) => {
      const { needsRetry } = GpuPlanner.of(gpu).readStatus(device, status);
      const potentials = asFloats(words);
      for (let i = 0; i < potentials.length; i++)
        nodes[doubles * (i >> 1) + at.potential + (i & 1)] = unit * potentials[i];
      if (needsRetry) this.#uploaded = undefined;
      return !needsRetry;
    });
  }
}
