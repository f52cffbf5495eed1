// Runs in the page: the dense kernel against a plain kernel.
import { cpuCauchySums } from "../src/cpu/cauchy-sum.ts";
import { Cpu } from "../src/cpu/cpu.ts";
import { Buffers } from "../src/gpu/buffers.ts";
import { gpuCauchySums, variantFor } from "../src/gpu/cauchy-sum.ts";
import { Gpu } from "../src/gpu/gpu.ts";
import { discretize } from "../src/maps/nystrom/contour.ts";
import { Monitor } from "../src/monitor.ts";
import { checkScene } from "../src/scene/check.ts";
import plainSource from "./plain-cauchy-sum.wgsl?raw";
import { timeTogether } from "./timing.js";

const describeVariant = ({ targetsPerThread, tiled, workgroupSize }) =>
  `${targetsPerThread} a thread, ${tiled ? "tiled" : "untiled"}, workgroups of ${workgroupSize}`;

async function plainKernel(gpu, points, charges) {
  const count = points.length / 2;
  const bindings = ["positions", "charges", "sums"].map((name, binding) => ({
    name,
    binding,
    type: name === "sums" ? "storage" : "read-only-storage",
  }));
  const kernel = await gpu.kernel(
    { label: "plain", sources: [plainSource], bindings, placeholders: ["count"] },
    { count },
  );
  const buffers = new Buffers(gpu);
  const sums = buffers.storage("sums", 16 * count);
  const bound = kernel.bind({
    positions: buffers.storage("positions", Float32Array.from(points)),
    charges: buffers.storage("charges", Float32Array.from(charges)),
    sums,
  });
  return () => {
    gpu.queue.submit([{ ...bound, workgroups: count / 64 }]);
    return buffers.read([{ buffer: sums }], ([words]) => words.slice());
  };
}

/** Pairs a second, counting only the pairs that each kernel evaluates. */
export async function kernelRates(heleshaw, source, nodes) {
  const scene = heleshaw.generate(source);
  const { domain } = checkScene(scene);
  const contour = discretize(domain, new Uint32Array(scene.circles.length + 1).fill(nodes));
  const count = contour.points.length / 2;
  const charges = Float64Array.from({ length: 4 * count }, (_, i) => Math.sin(i));
  const [gpu, cpu, monitor] = [await Gpu.open(), await Cpu.create(), new Monitor()];
  const entries = [
    { kernel: "plain: 1 a thread", pairs: count * (count - 1), job: await plainKernel(gpu, contour.points, charges) },
  ];
  const makers = [
    [`the engine's: ${describeVariant(variantFor(gpu))}`, gpuCauchySums(gpu, monitor)],
    [`CPU in f64, ${cpu.threads} threads`, cpuCauchySums(cpu, monitor)],
  ];
  for (const [kernel, make] of makers) {
    const sum = await make(contour);
    entries.push({ kernel, pairs: count * (count - nodes), job: () => sum.evaluate(charges) });
  }
  const timed = await timeTogether(entries.map(({ job }) => job));
  gpu.dispose();
  cpu.dispose();
  return entries.map(({ kernel, pairs }, i) => ({
    kernel,
    seconds: timed[i].seconds,
    rate: pairs / timed[i].seconds.median,
  }));
}
