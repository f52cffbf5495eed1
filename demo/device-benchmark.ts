// Times both backends on this device, and checks each result of the GPU against the CPU's.
import { type Engine, type Field, type Flow, generate, preset, type Scene, type SolveOptions } from "heleshaw";
import { createWorkerEngine } from "heleshaw/view";

/** A case is repeated until either limit is reached. More steadies the median, and takes longer. */
const MAX_RUNS = 3;
const TIME_BUDGET_SECONDS = 0.8;
/** A larger scene is left out if linear scaling from the last predicts more seconds than this. */
const MAX_CASE_SECONDS = 5;
/** Two results agree if they differ by less than this many times the sum of their error estimates. */
const AGREEMENT_FACTOR = 3;

type Backend = "cpu" | "gpu";
type Result = Flow | Field;

interface Case {
  name: string;
  /** Its size over that of the previous case, if the two are of the same kind. */
  growth?: number;
  prepare(engine: Engine): Promise<(backend: Backend) => Promise<Result>>;
}

export interface Row {
  name: string;
  /** Median seconds, or why there are none. */
  cpu: number | string;
  gpu: number | string;
  /** The host's time in a GPU solve over a CPU solve's, both on one thread. Its inverse bounds any GPU's speed-up. */
  hostShare?: number;
  deviceSeconds?: number;
  /** The largest difference between the backends in any bubble or velocity. */
  difference?: number;
  agrees?: boolean;
  adapters: string[];
}

function solveCase(name: string, sceneOf: () => Scene, options: SolveOptions, growth?: number): Case {
  return {
    name: `${name}, ${options.tolerance?.toExponential()}`,
    growth,
    async prepare(engine) {
      const scene = sceneOf();
      return (backend) => engine.solve(scene, { ...options, backend });
    },
  };
}

const sunflower = (count: number) => generate({ layout: "sunflower", count, geometry: "channel" });
const cloud = (count: number) => generate({ layout: "cloud", count, geometry: "channel", fill: 0.2 });

function scalingCases(noun: string, sceneOf: (count: number) => Scene, tolerance: number): Case[] {
  return [1000, 10_000, 100_000].map((count, i) =>
    solveCase(`${count.toLocaleString("en")} ${noun}`, () => sceneOf(count), { tolerance }, i > 0 ? 10 : undefined),
  );
}

const CASES: Case[] = [
  solveCase("Nyström, 25 circles", () => preset("channel-25"), { method: "nystrom", tolerance: 1e-4 }),
  ...scalingCases("circles", sunflower, 1e-4),
  ...scalingCases("placed bubbles", cloud, 1e-3),
  {
    name: "field, 512 × 512 points",
    async prepare(engine) {
      const flow = await engine.solve(sunflower(1000), { backend: "cpu", tolerance: 1e-4 });
      return (backend) => engine.sample(flow, { grid: { ...flow.window(), columns: 512, rows: 512 }, backend });
    },
  },
];

function maxDifference(one: Result, other: Result): number {
  let max = 0;
  if ("areas" in one && "areas" in other) {
    one.areas.forEach((area, j) => {
      const [dx, dy] = [0, 1].map((axis) => one.centroids[2 * j + axis] - other.centroids[2 * j + axis]);
      max = Math.max(max, Math.abs(other.areas[j] / area - 1), Math.hypot(dx, dy) / Math.sqrt(area));
    });
  } else if ("velocity" in one && "velocity" in other) {
    // A point on a boundary may fall to either side.
    one.velocity.forEach((value, i) => {
      if (one.bubble[i >> 1] === other.bubble[i >> 1]) max = Math.max(max, Math.abs(value - other.velocity[i]));
    });
  }
  return max;
}

/** The run with the median time, or why there is none. The first case of a kind has a warm-up run, which compiles. */
async function measure(engine: Engine, { prepare, growth }: Case, backend: Backend): Promise<Result | string> {
  try {
    const run = await prepare(engine);
    if (!growth) await run(backend);
    const results: Result[] = [];
    for (let elapsed = 0; results.length < MAX_RUNS && elapsed < TIME_BUDGET_SECONDS; ) {
      const result = await run(backend);
      if (result.diagnostics.backend !== backend) return "failed";
      results.push(result);
      elapsed += result.diagnostics.seconds;
    }
    return results.sort((a, b) => a.diagnostics.seconds - b.diagnostics.seconds)[(results.length - 1) >> 1];
  } catch (error) {
    return (error as { reason?: string }).reason === "no-adapter" ? "no adapter" : "failed";
  }
}

async function measureCase(threaded: Engine, single: Engine, testCase: Case, previous: Row | undefined): Promise<Row> {
  const attempt = (engine: Engine, backend: Backend) => {
    const last = testCase.growth ? previous?.[backend] : 0;
    if (typeof last === "string") return last;
    return (last ?? 0) * (testCase.growth ?? 0) > MAX_CASE_SECONDS ? "too long" : measure(engine, testCase, backend);
  };
  const gpu = await attempt(single, "gpu");
  // A result of the GPU is always checked.
  const cpu = await (typeof gpu === "string" ? attempt(threaded, "cpu") : measure(threaded, testCase, "cpu"));
  const [cpuCell, gpuCell] = [cpu, gpu].map((result) =>
    typeof result === "string" ? result : result.diagnostics.seconds,
  );
  const adapters = [cpu, gpu].flatMap((result) => (typeof result === "string" ? [] : [result.diagnostics.adapter]));
  const row = { name: testCase.name, cpu: cpuCell, gpu: gpuCell, adapters };
  if (typeof cpu === "string" || typeof gpu === "string") return row;

  const serial = await measure(single, testCase, "cpu");
  const { device, errorEstimate } = gpu.diagnostics;
  const difference = maxDifference(cpu, gpu);
  return {
    ...row,
    hostShare: typeof serial === "string" || !device ? undefined : device.hostSeconds / serial.diagnostics.seconds,
    deviceSeconds: device?.seconds,
    difference,
    agrees: difference <= AGREEMENT_FACTOR * (errorEstimate + cpu.diagnostics.errorEstimate),
  };
}

/** Yields one row for every case, until the signal is aborted. */
export async function* measureDevice(signal?: AbortSignal): AsyncGenerator<Row> {
  const engines = await Promise.all([createWorkerEngine(), createWorkerEngine({ threads: 1 })]);
  const dispose = () => {
    for (const engine of engines) engine.dispose();
  };
  signal?.addEventListener("abort", dispose);
  try {
    let row: Row | undefined;
    for (const testCase of CASES) {
      if (signal?.aborted) return;
      row = await measureCase(...engines, testCase, row);
      yield row;
    }
  } finally {
    dispose();
  }
}

/** A Markdown table. */
export function tableOf(rows: Row[]): string {
  const time = (seconds: number | string = "") =>
    typeof seconds === "string" ? seconds : `${(1000 * seconds).toFixed(1)} ms`;
  const lines = rows.map(({ name, cpu, gpu, hostShare, deviceSeconds, difference, agrees }) => [
    name,
    time(cpu),
    time(gpu),
    hostShare?.toFixed(2) ?? "",
    time(deviceSeconds),
    difference === undefined ? "" : `${agrees ? "agrees" : "WRONG"} (${difference.toExponential(0)})`,
  ]);
  const headings = ["case", "CPU", "WebGPU", "host's share", "device's time", "against the CPU"];
  return [headings, headings.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
