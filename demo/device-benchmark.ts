// Times both backends on this device, and checks each result of the GPU against the CPU's.
import { type Engine, type Field, type Flow, generate, preset, type Scene, type SolveOptions } from "heleshaw";
import { createWorkerEngine } from "heleshaw/view";

/** A case is timed up to this often, but not again once it has taken this long. */
const MAX_RUNS = 3;
const ENOUGH_SECONDS = 0.8;
/** A larger scene is left out if the last one shows that it would take longer than this. */
const LONGEST_SECONDS = 5;
/** Two results that each keep their promise differ by less than this many times their estimates. */
const SLACK = 3;

type Backend = "cpu" | "gpu";
type Result = Flow | Field;

interface Case {
  name: string;
  /** How many times as large it is as the case before, if it is of the same kind. */
  growth?: number;
  prepare(engine: Engine): Promise<(backend: Backend) => Promise<Result>>;
}

export interface Row {
  name: string;
  /** Median seconds, or why there are none. */
  cpu: number | string;
  gpu: number | string;
  /** The host's time in the GPU's way over that of the CPU's way, both on one thread. No GPU gains more than its inverse. */
  hostShare?: number;
  deviceSeconds?: number;
  /** The worst in any bubble or velocity. */
  difference?: number;
  agrees?: boolean;
  adapters: string[];
}

function solving(name: string, sceneOf: () => Scene, options: SolveOptions, growth?: number): Case {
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

function ladder(noun: string, sceneOf: (count: number) => Scene, tolerance: number): Case[] {
  return [1000, 10_000, 100_000].map((count, i) =>
    solving(`${count.toLocaleString("en")} ${noun}`, () => sceneOf(count), { tolerance }, i > 0 ? 10 : undefined),
  );
}

const CASES: Case[] = [
  solving("Nyström, 25 circles", () => preset("channel-25"), { method: "nystrom", tolerance: 1e-4 }),
  ...ladder("circles", sunflower, 1e-4),
  ...ladder("placed bubbles", cloud, 1e-3),
  {
    name: "field, 512 × 512 points",
    async prepare(engine) {
      const flow = await engine.solve(sunflower(1000), { backend: "cpu", tolerance: 1e-4 });
      return (backend) => engine.sample(flow, { grid: { ...flow.window(), columns: 512, rows: 512 }, backend });
    },
  },
];

function differenceOf(one: Result, other: Result): number {
  let worst = 0;
  if ("areas" in one && "areas" in other) {
    one.areas.forEach((area, j) => {
      const [dx, dy] = [0, 1].map((axis) => one.centroids[2 * j + axis] - other.centroids[2 * j + axis]);
      worst = Math.max(worst, Math.abs(other.areas[j] / area - 1), Math.hypot(dx, dy) / Math.sqrt(area));
    });
  } else if ("velocity" in one && "velocity" in other) {
    // A point on a boundary may fall to either side.
    one.velocity.forEach((value, i) => {
      if (one.bubble[i >> 1] === other.bubble[i >> 1]) worst = Math.max(worst, Math.abs(value - other.velocity[i]));
    });
  }
  return worst;
}

/** The run with the median time, or why there is none. A first of its kind also compiles, and is left out. */
async function measure(engine: Engine, { prepare, growth }: Case, backend: Backend): Promise<Result | string> {
  try {
    const run = await prepare(engine);
    if (!growth) await run(backend);
    const results: Result[] = [];
    for (let spent = 0; results.length < MAX_RUNS && spent < ENOUGH_SECONDS; ) {
      const result = await run(backend);
      if (result.diagnostics.backend !== backend) return "failed";
      results.push(result);
      spent += result.diagnostics.seconds;
    }
    return results.sort((a, b) => a.diagnostics.seconds - b.diagnostics.seconds)[(results.length - 1) >> 1];
  } catch (error) {
    return (error as { reason?: string }).reason === "no-adapter" ? "no adapter" : "failed";
  }
}

async function rowOf(team: Engine, single: Engine, each: Case, before: Row | undefined): Promise<Row> {
  const attempt = (engine: Engine, backend: Backend) => {
    const last = each.growth ? before?.[backend] : 0;
    if (typeof last === "string") return last;
    return (last ?? 0) * (each.growth ?? 0) > LONGEST_SECONDS ? "too long" : measure(engine, each, backend);
  };
  const gpu = await attempt(single, "gpu");
  // A result of the GPU is always checked.
  const cpu = await (typeof gpu === "string" ? attempt(team, "cpu") : measure(team, each, "cpu"));
  const [cpuCell, gpuCell] = [cpu, gpu].map((found) => (typeof found === "string" ? found : found.diagnostics.seconds));
  const adapters = [cpu, gpu].flatMap((found) => (typeof found === "string" ? [] : [found.diagnostics.adapter]));
  const row = { name: each.name, cpu: cpuCell, gpu: gpuCell, adapters };
  if (typeof cpu === "string" || typeof gpu === "string") return row;

  const alone = await measure(single, each, "cpu");
  const { device, errorEstimate } = gpu.diagnostics;
  const difference = differenceOf(cpu, gpu);
  return {
    ...row,
    hostShare: typeof alone === "string" || !device ? undefined : device.hostSeconds / alone.diagnostics.seconds,
    deviceSeconds: device?.seconds,
    difference,
    agrees: difference <= SLACK * (errorEstimate + cpu.diagnostics.errorEstimate),
  };
}

/** Aborting the signal ends it. */
export async function* measureDevice(signal?: AbortSignal): AsyncGenerator<Row> {
  const engines = await Promise.all([createWorkerEngine(), createWorkerEngine({ threads: 1 })]);
  const dispose = () => {
    for (const engine of engines) engine.dispose();
  };
  signal?.addEventListener("abort", dispose);
  try {
    let row: Row | undefined;
    for (const each of CASES) {
      if (signal?.aborted) return;
      row = await rowOf(...engines, each, row);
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
