// In the page: one operator product by the real shaders.
import bounds from "../../shaders/multipole/bounds.wgsl?raw";
import p2m from "../../shaders/multipole/p2m.wgsl?raw";
import records from "../../shaders/multipole/records.wgsl?raw";
import complex from "../../shaders/numerics/complex.wgsl?raw";
import exponents from "../../shaders/numerics/exponents.wgsl?raw";
import { Cpu } from "../../src/cpu/cpu.ts";
import { ALL_STRENGTHS, GpuControl, GpuLeaf, GpuTarget } from "../../src/gpu/generated.ts";
import { Gpu } from "../../src/gpu/gpu.ts";
import { asFloats, packRecord } from "../../src/gpu/records.ts";
import { TRANSLATION_FRACTION } from "../../src/multipole/budget.ts";
import { WORKGROUP_SIZE } from "../../src/multipole/gpu-kernels.ts";
import { GpuPlanner } from "../../src/multipole/gpu-planner.ts";
import { Tree } from "../../src/multipole/tree.ts";
import { DISK_SETS, layoutOf, makePlan, productError, randomSeries } from "./products.js";

/** The library runs P2M within the shaders that write its vectors, so a plain vector needs this one. */
const P2M_SHADER = {
  label: "p2m",
  placeholders: [],
  bindings: ["settings", "targets", "series"].map((name, binding) => ({
    name,
    binding,
    type: binding ? "storage" : "uniform",
  })),
  sources: [
    ...[records, complex, exponents, bounds, p2m],
    `@group(0) @binding(0) var<uniform> settings: PlanSettings;
    @group(0) @binding(1) var<storage, read_write> targets: array<Target>;
    @group(0) @binding(2) var<storage, read_write> series: array<vec2f>;
    @compute @workgroup_size(${WORKGROUP_SIZE})
    fn main(@builtin(global_invocation_id) id: vec3u) {
      if (id.x >= settings.diskCount) { return; }
      let disk = targets[id.x];
      var running = RunningBound(0, 1);
      for (var k = 1u; k <= disk.order; k++) { running = extendBound(running, disk.growth, series[disk.slot + k]); }
      p2m(disk.slot, disk.order, disk.tail, running);
    }`,
  ],
};

/** The slots and orders that the shaders have chosen. */
function readLayout({ buffers, bound, settings }) {
  const count = settings.diskCount;
  return buffers.read([{ buffer: bound.leaves }, { buffer: bound.targets }], ([leaves, targets]) => {
    const [starts, orders] = [new Uint32Array(count), new Uint32Array(count)];
    for (let i = 0; i < count; i++) {
      const j = leaves[GpuLeaf.words * i + GpuLeaf.at.index];
      starts[j] = targets[GpuTarget.words * i + GpuTarget.at.slot];
      orders[j] = targets[GpuTarget.words * i + GpuTarget.at.order];
    }
    return { starts, orders, foci: new Float64Array(2 * count), slots: settings.slotCapacity };
  });
}

let opened;

/** With the policy "device", the shaders choose the orders. */
window.gpuProductError = async (name, policy, tolerance) => {
  opened ??= Promise.all([Cpu.create(1), Gpu.open()]);
  const [cpu, gpu] = await opened;
  // Adaptive orders need the CPU's interaction lists.
  const plan = policy === "device" ? undefined : makePlan(cpu, DISK_SETS[name], policy, tolerance);
  const [tree, planner] = [plan?.tree ?? new Tree(cpu, DISK_SETS[name]), GpuPlanner.of(gpu)];
  const device = await planner.retry(async () => {
    const device = await planner.plan(tree, { tolerance, orders: plan, far: plan?.far, isSmooth: true });
    const status = await device.buffers.read([{ buffer: device.bound.status }], ([words]) =>
      planner.readStatus(device, words),
    );
    return status.needsRetry ? undefined : device;
  });
  const { bound, unit } = device;
  const layout = plan ? layoutOf(plan) : await readLayout(device);
  const series = Float32Array.from(randomSeries(tree.disks, layout, tolerance), (value) => value / unit);
  const logTolerance = tree.logTolerance((TRANSLATION_FRACTION * tolerance) / unit);
  gpu.queue.write(bound.series, series);
  gpu.queue.write(
    bound.control,
    packRecord(GpuControl, { isDone: 0, logTolerance, scale: 1, keep: 0, maxLogStrength: ALL_STRENGTHS }),
  );
  const first = device.over(await gpu.kernel(P2M_SHADER, {}), tree.count, () => bound);
  gpu.queue.submit([first, ...device.product()], [{ buffer: bound.m2lQueue }, { buffer: bound.result }]);
  const inF64 = (values) => Float64Array.from(values, (value) => unit * value);
  const product = await device.buffers.read([{ buffer: bound.result }], ([words]) => inF64(asFloats(words)));
  return productError(tree, layout, inF64(series), product);
};
