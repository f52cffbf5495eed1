import { type Engine, type Flow, generate, preset } from "heleshaw";
import { createWorkerEngine } from "heleshaw/view";
import { element, on, setText } from "./dom.js";
import { copyText } from "./files.js";

const RUNS = 3;
const TOLERANCE = 1e-4;

type Backend = "cpu" | "gpu";
type Job = (engine: Engine, backend: Backend) => Promise<Pick<Flow["diagnostics"], "backend" | "adapter" | "seconds">>;

function jobs(): Record<string, Job> {
  const sunflower = (count: number) => generate({ layout: "sunflower", count, geometry: "channel" });
  const solving =
    (count: number): Job =>
    async (engine, backend) =>
      (await engine.solve(sunflower(count), { backend, tolerance: TOLERANCE })).diagnostics;
  return {
    "Nyström, 25 bubbles": async (engine, backend) =>
      (await engine.solve(preset("channel-25"), { backend, method: "nystrom", tolerance: TOLERANCE })).diagnostics,
    "multipole, 1,000 bubbles": solving(1000),
    "multipole, 10,000 bubbles": solving(10_000),
    async "field, 512 × 512 points"(engine, backend) {
      const flow = await engine.solve(sunflower(1000), { backend: "cpu", tolerance: TOLERANCE });
      return (await engine.sample(flow, { grid: { ...flow.window(), columns: 512, rows: 512 }, backend })).diagnostics;
    },
  };
}

/** The median of a few runs after one to warm up, or why there is none. */
async function measure(engine: Engine, job: Job, backend: Backend, adapters: Set<string>): Promise<string> {
  const seconds: number[] = [];
  for (let run = 0; run <= RUNS; run++) {
    const diagnostics = await job(engine, backend);
    if (diagnostics.backend !== backend) return "failed";
    seconds.push(diagnostics.seconds);
    if (run === RUNS) adapters.add(diagnostics.adapter);
  }
  return `${(1000 * seconds.slice(1).sort((a, b) => a - b)[RUNS >> 1]).toFixed(1)} ms`;
}

/** `whileRunning` is told when to keep the page still. */
export function addBenchmark(whileRunning: (isRunning: boolean) => void): void {
  const [dialog, figures] = [element<HTMLDialogElement>("results"), element<HTMLTextAreaElement>("figures")];
  on("copy", "click", async () => {
    figures.select();
    if (await copyText(figures.value)) setText("copy", "Copied");
  });
  on("benchmark", "click", async () => {
    const lines = [`| tolerance ${TOLERANCE}, median of ${RUNS} | CPU | WebGPU |`, "| --- | --- | --- |"];
    const adapters = new Set<string>();
    const show = (ending: string[]) => Object.assign(figures, { value: [...lines, "", ...ending].join("\n") });
    setText("copy", "Copy");
    show(["Running…"]);
    dialog.showModal();
    whileRunning(true);
    const engine = await createWorkerEngine();
    dialog.onclose = () => engine.dispose();
    for (const [name, job] of Object.entries(jobs())) {
      const cells = [name];
      for (const backend of ["cpu", "gpu"] as const) {
        cells.push(
          await measure(engine, job, backend, adapters).catch((error) =>
            error.reason === "no-adapter" ? "no adapter" : "failed",
          ),
        );
      }
      lines.push(`| ${cells.join(" | ")} |`);
      show(["Running…"]);
    }
    engine.dispose();
    whileRunning(false);
    show([...adapters, navigator.userAgent]);
  });
}
