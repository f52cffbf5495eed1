// Runs in the page: the field on a grid, against the direct Cauchy sum over every boundary.
import { cpuCauchySums } from "../src/cpu/cauchy-sum.ts";
import { Cpu } from "../src/cpu/cpu.ts";
import { gpuCauchySums } from "../src/gpu/cauchy-sum.ts";
import { Gpu } from "../src/gpu/gpu.ts";
import { Monitor } from "../src/monitor.ts";
import { gridPoints } from "../src/scene/window.ts";
import { withEngine } from "./solves.js";
import { timeTogether } from "./timing.js";

const EXACT = { tolerance: 1e-9, backend: "cpu" };
const NODE_COUNTS = [8, 12, 16, 24, 32, 48, 64, 96, 128];
/** The nodes for the direct sum are chosen on one grid point in this many. */
const STRIDE = 31;

/** The largest velocity error at any point of the fluid, in units of the far speed. */
function velocityError(velocity, exact) {
  const errorAt = (i) => Math.hypot(...[2 * i, 2 * i + 1].map((at) => velocity[at] - exact.velocity[at]));
  return exact.bubble.reduce((worst, bubble, i) => (bubble === -1 ? Math.max(worst, errorAt(i)) : worst), 0);
}

/** The spectral derivative, at node k, of a closed curve of an even number of points. */
function tangentAt(curve, k) {
  const count = curve.length / 2;
  const tangent = [0, 0];
  for (let step = 1; step < count; step++) {
    const weight = (step % 2 ? 0.5 : -0.5) / Math.tan((Math.PI * step) / count);
    for (const axis of [0, 1]) tangent[axis] += weight * curve[2 * ((k + step) % count) + axis];
  }
  return tangent;
}

/** The velocity in free space by the barycentric Cauchy formula, with the dense kernel and `nodes` on each bubble. */
async function directSum(engine, flow, makeSums, nodes, points) {
  // The dense kernel takes coordinates from −1 to 1.
  const unit = points.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  const shrink = (values) => values.map((value) => value / unit);
  const boundaries = flow.boundaries(nodes);
  const { velocity } = await engine.sample(flow, { points: boundaries, ...EXACT });
  const charges = new Float64Array(2 * boundaries.length);
  for (let i = 0; i < boundaries.length / 2; i++) {
    const first = i - (i % nodes);
    const [dx, dy] = shrink(tangentAt(boundaries.subarray(2 * first, 2 * (first + nodes)), i - first));
    const [re, im, u, v] = [dy / nodes, -dx / nodes, velocity[2 * i] - 1, -velocity[2 * i + 1]];
    charges.set([u * re - v * im, u * im + v * re, re, im], 4 * i);
  }
  const starts = Uint32Array.from({ length: flow.areas.length + 1 }, (_, j) => j * nodes);
  const sum = await makeSums({ points: shrink(boundaries), starts }, shrink(points));
  return async () => {
    const sums = await sum.evaluate(charges);
    const result = new Float64Array(points.length);
    for (let i = 0; i < points.length / 2; i++) {
      const [a, b, c, d] = [sums[4 * i], sums[4 * i + 1], sums[4 * i + 2] - 1, sums[4 * i + 3]];
      result[2 * i] = 1 + (a * c + b * d) / (c * c + d * d);
      result[2 * i + 1] = (a * d - b * c) / (c * c + d * d);
    }
    return { velocity: result };
  };
}

async function fewestNodes(engine, flow, makeSums, points, tolerance) {
  const some = points.filter((_, i) => (i >> 1) % STRIDE === 0);
  const exact = await engine.sample(flow, { points: some, ...EXACT });
  for (const nodes of NODE_COUNTS) {
    const { velocity } = await (await directSum(engine, flow, makeSums, nodes, some))();
    if (velocityError(velocity, exact) <= tolerance) return nodes;
  }
  throw new Error(`The direct sum misses ${tolerance} with ${NODE_COUNTS.at(-1)} nodes on each bubble.`);
}

/** For each backend: a grid of `side` × `side` points around each of `counts` bubbles, and the last by direct sum. */
export function timeFields(heleshaw, counts, side, tolerance) {
  return withEngine(heleshaw, async (engine) => {
    const [gpu, cpu, monitor] = [await Gpu.open(), await Cpu.create(), new Monitor()];
    const makers = { cpu: cpuCauchySums(cpu, monitor), gpu: gpuCauchySums(gpu, monitor) };
    const cases = [];
    for (const count of counts) {
      const scene = heleshaw.generate({ layout: "grid", count });
      const [flow, exactFlow] = [await engine.solve(scene, { tolerance }), await engine.solve(scene, EXACT)];
      const grid = { ...flow.window(), columns: side, rows: side };
      cases.push({ count, flow, exactFlow, grid, exact: await engine.sample(exactFlow, { grid, ...EXACT }) });
    }
    const last = cases.at(-1);
    const points = gridPoints(last.grid);
    const nodes = await fewestNodes(engine, last.exactFlow, makers.cpu, points, tolerance);
    const rows = [];
    for (const backend of ["cpu", "gpu"]) {
      const sample = ({ flow, grid }) => engine.sample(flow, { grid, backend });
      const direct = await directSum(engine, last.exactFlow, makers[backend], nodes, points);
      const timed = [
        ...(await timeTogether(
          cases.map((entry) => () => sample(entry)),
          { minRounds: 7 },
        )),
        ...(await timeTogether([direct], { warmUps: 0, minRounds: 2, maxRounds: 5 })),
      ];
      for (const [i, { seconds, result }] of timed.entries()) {
        const { count, exact } = cases[i] ?? last;
        const ran = result.diagnostics?.backend ?? backend;
        rows.push({
          backend: ran,
          count,
          nodes: cases[i] ? 0 : nodes,
          seconds,
          error: velocityError(result.velocity, exact),
        });
      }
    }
    gpu.dispose();
    cpu.dispose();
    return rows;
  });
}

/** One point of a flow of `count` circles on each backend: the first time, and again. */
export function timeProbes(heleshaw, count, tolerance) {
  return withEngine(heleshaw, async (engine) => {
    const solve = (size) =>
      engine.solve(heleshaw.generate({ layout: "sunflower", count: size, geometry: "channel" }), { tolerance });
    const rows = [];
    for (const backend of ["cpu", "gpu"]) {
      const probe = (flow) => () => engine.sample(flow, { points: [0.1, 0.2], backend });
      // A small flow first, so that compiling is not counted.
      await probe(await solve(10))();
      const job = probe(await solve(count));
      const [first] = await timeTogether([job], { warmUps: 0, minRounds: 1, maxRounds: 1 });
      const [again] = await timeTogether([job], { seconds: 0.5 });
      rows.push({ backend, first: first.seconds, again: again.seconds });
    }
    return rows;
  });
}
