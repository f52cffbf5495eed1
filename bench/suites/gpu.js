import * as format from "../format.js";
import { profile } from "../profile.js";
import { withEngine, worstError } from "../solves.js";
import { summarize, timeTogether } from "../timing.js";

const circles = (count, geometry, layout = "sunflower") => ({ layout, count, geometry });
const CASES = [
  ["20,000 circles, channel", circles(20_000, "channel"), 1e-4],
  ["20,000 circles, half-plane", circles(20_000, "half-plane"), 1e-4],
  ["20,000 circles, free space", circles(20_000, "free-space"), 1e-4],
  ["20,000 random circles, channel", circles(20_000, "channel", "random"), 1e-4],
  ["100,000 circles, channel", circles(100_000, "channel"), 1e-4],
  ["100,000 circles, half-plane", circles(100_000, "half-plane"), 1e-4],
  ["100,000 circles, free space", circles(100_000, "free-space"), 1e-4],
  ["5,000 circles, channel", circles(5000, "channel"), 1e-10],
  ["5,000 placed bubbles, channel", { layout: "cloud", count: 5000, geometry: "channel", fill: 0.2 }, 1e-3],
  ["5,000 placed bubbles, free space", { layout: "cloud", count: 5000, fill: 0.2 }, 1e-3],
];
const PROFILES = 3;
const BACKENDS = ["cpu", "gpu"];

/** The profiler's time in a GPU solve over that in a CPU solve, both on one thread, and where the first goes. */
async function hostShare(engine, scene, tolerance) {
  const [shares, last] = [[], {}];
  for (let round = 0; round <= PROFILES; round++) {
    for (const backend of BACKENDS) last[backend] = await profile(() => engine.solve(scene, { tolerance, backend }));
    if (round > 0) shares.push(last.gpu.seconds / last.cpu.seconds);
  }
  return { share: summarize(shares), hostProfile: last.gpu.byName };
}

async function rowOf(heleshaw, threaded, single, [name, source, tolerance]) {
  const scene = heleshaw.generate(source);
  const [cpu, gpu] = await timeTogether(BACKENDS.map((backend) => () => threaded.solve(scene, { tolerance, backend })));
  const exact = await threaded.solve(scene, { tolerance: Math.max(1e-12, tolerance / 100), backend: "cpu" });
  return {
    ...gpu.result.diagnostics,
    ...(await hostShare(single, scene, tolerance)),
    name,
    tolerance,
    cpu: cpu.seconds,
    gpu: gpu.seconds,
    error: worstError(gpu.result, exact),
  };
}

/** What no GPU can hide in a multipole solve: the host's share, the dispatches and the read-backs. */
export async function gpu({ heleshaw, nodeHasGpu }) {
  if (!nodeHasGpu) return { data: [], tables: ["Dawn found no adapter, and the profiler needs Node."] };
  const rows = [];
  const single = await heleshaw.createEngine({ threads: 1 });
  await withEngine(heleshaw, async (threaded) => {
    for (const each of CASES) rows.push(await rowOf(heleshaw, threaded, single, each));
  }).finally(() => single.dispose());
  const columns = {
    scene: (row) => row.name,
    tolerance: (row) => format.error(row.tolerance),
    "host's share": (row) => format.ratioRange(row.share),
    refinements: (row) => row.refinements,
    "dispatches a product": (row) => (row.device.dispatches / row.iterations).toFixed(1),
    "read-backs": (row) => row.device.readBacks,
    CPU: (row) => format.time(row.cpu),
    GPU: (row) => format.time(row.gpu),
    "GPU ÷ CPU": (row) => format.ratio(row.gpu.median / row.cpu.median),
    error: (row) => format.error(row.error),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}

/** The demo's "Benchmark this device". */
export async function device({ chrome }) {
  const { rows, table } = await chrome("benchmarkDevice");
  return { data: rows, tables: [table] };
}
