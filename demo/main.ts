import type { Flow } from "heleshaw";
import { createViewer, createWorkerEngine, type Viewer } from "heleshaw/view";
import { addBenchmark } from "./benchmark.js";
import { addAppearanceControls, addSceneControls, chosenAppearance, showReadout, syncControls } from "./controls.js";
import { element, sayError, setText } from "./dom.js";
import { Editing } from "./editing.js";
import { addFileControls } from "./files.js";
import { Inset } from "./inset.js";
import { fromHash } from "./links.js";
import { Model } from "./model.js";

const OPENING = { layout: "cloud", count: 1000, geometry: "channel", speed: 2 } as const;
const RATE_EVERY_MS = 500;
/** A shorter solve shows no progress bar. */
const QUIET_MS = 300;

/** Finds out what WebGPU there is by using it, says so, and makes a real GPU the default. */
async function probeWebGpu(model: Model): Promise<void> {
  try {
    const engine = await createWorkerEngine({ backend: "gpu", threads: 1 });
    const { adapter } = (await engine.solve({ geometry: "channel" }).finally(() => engine.dispose())).diagnostics;
    const isSoftware = adapter.endsWith("(software)");
    setText("webgpu", isSoftware ? `WebGPU here is ${adapter}, so the CPU is quicker.` : `WebGPU: ${adapter}.`);
    if (!isSoftware) element("backend").value = model.solver.backend = "gpu";
  } catch (error) {
    setText("webgpu", `Running on the CPU. ${(error as Error).message.replace(/ Or use the backend.*/, "")}`);
    element<HTMLSelectElement>("backend").options[1].disabled = true;
  }
}

/** The opening scene fills the canvas, where any other is shown whole. */
function fillCanvas(viewer: Viewer, flow: Flow): void {
  const { x, y } = flow.window();
  const middle = (x[0] + x[1]) / 2;
  viewer.fit({ x: [middle - 1e-3, middle + 1e-3], y });
}

async function start(): Promise<void> {
  const [engine, fieldEngine] = await Promise.all([createWorkerEngine(), createWorkerEngine()]);
  const viewer = createViewer(element<HTMLCanvasElement>("flow"), { engine: fieldEngine, onError: sayError });
  const progress = element<HTMLProgressElement>("progress");
  let quietUntil: number | undefined;
  const model = new Model(engine, {
    onFlow(flow, isNew) {
      viewer.show(flow);
      if (isNew) viewer.fit();
      editing.pick(isNew ? -1 : editing.picked);
      inset.update();
      syncControls(model);
      showReadout(flow, model.solutions);
    },
    onProgress(update) {
      quietUntil = update && (quietUntil ?? performance.now() + QUIET_MS);
      progress.hidden = !update || performance.now() < (quietUntil ?? 0);
      progress.value = update?.fraction ?? 0;
    },
    onError: sayError,
  });
  const editing: Editing = new Editing(model, viewer);
  const inset: Inset = new Inset(model, editing);
  addSceneControls(model);
  addAppearanceControls(viewer);
  addFileControls(model, viewer);
  addBenchmark((isRunning) => viewer.set(isRunning ? { tracers: false } : chosenAppearance()));
  setInterval(() => setText("rate", viewer.frameRate > 0 ? viewer.frameRate.toFixed(0) : "still"), RATE_EVERY_MS);

  async function followLink(): Promise<void> {
    const linked = await fromHash(location.hash);
    if (linked) await (linked.recipe ? model.generate(linked.recipe) : model.open({ scene: linked.scene }));
  }
  addEventListener("hashchange", () => followLink().catch(sayError));
  probeWebGpu(model);
  await followLink().catch(sayError);
  if (model.flow) return;
  await model.generate(OPENING);
  if (model.flow) fillCanvas(viewer, model.flow);
}

start().catch(sayError);
