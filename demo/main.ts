import type { Flow, Scene } from "heleshaw";
import { createViewer, createWorkerEngine, type Viewer } from "heleshaw/view";
import { addBenchmark } from "./benchmark.js";
import { addAppearanceControls, addSceneControls, chosenAppearance, showReadout, syncControls } from "./controls.js";
import { element, isMoving, on, setMode, setText, showError, showMessage } from "./dom.js";
import { Editor } from "./editor.js";
import { Inset } from "./inset.js";
import { fromHash } from "./links.js";
import { MovingMode } from "./moving-mode.js";
import { addOpenControls } from "./open-files.js";
import { addSaveControls } from "./save-files.js";
import { SteadyModel } from "./steady-model.js";
import { steadyTarget } from "./steady-target.js";

const FIRST_SCENE = { layout: "cloud", count: 1000, geometry: "channel", speed: 2 } as const;
const SKETCH_NOTE = "Solving. Until then each bubble has the shape that it would have alone.";
/** How often the frame rate is displayed. */
const RATE_INTERVAL_MS = 500;
/** A shorter solve shows no progress bar, which would only flicker. */
const PROGRESS_DELAY_MS = 300;

/** Runs a trivial solve on the GPU, and displays the adapter or why there is none. */
async function probeWebGpu(): Promise<void> {
  try {
    const engine = await createWorkerEngine({ backend: "gpu", threads: 1 });
    const { adapter } = (await engine.solve({ geometry: "channel" }).finally(() => engine.dispose())).diagnostics;
    const isSoftware = adapter.endsWith("(software)");
    setText("webgpu", isSoftware ? `WebGPU here is ${adapter}, so the CPU is quicker.` : `WebGPU: ${adapter}.`);
  } catch (error) {
    setText("webgpu", `Running on the CPU. ${(error as Error).message.replace(/ Or use the backend.*/, "")}`);
    element<HTMLSelectElement>("backend").options[1].disabled = true;
  }
}

let showProgressAt: number | undefined;

/** An undefined fraction means that nothing is being solved. */
function showProgress(fraction: number | undefined, isImmediate: boolean): void {
  const progress = element<HTMLProgressElement>("progress");
  showProgressAt = fraction === undefined ? undefined : (showProgressAt ?? performance.now() + PROGRESS_DELAY_MS);
  progress.hidden = !isImmediate && performance.now() < (showProgressAt ?? Infinity);
  progress.value = fraction ?? 0;
  element("cancel").hidden = progress.hidden;
}

/** Fits only the height, so that the first scene fills the canvas. Any other scene is shown whole. */
function fillCanvas(viewer: Viewer, flow: Flow): void {
  const { x, y } = flow.window();
  const center = (x[0] + x[1]) / 2;
  viewer.fit({ x: [center - 1e-3, center + 1e-3], y });
}

async function start(): Promise<void> {
  const [engine, fieldEngine] = await Promise.all([createWorkerEngine(), createWorkerEngine()]);
  let lastView: Viewer["window"] | undefined;
  const model = new SteadyModel(engine, {
    onFlow(flow, isNew) {
      if (isMoving()) return;
      viewer.show(flow);
      if (isNew) viewer.fit();
      editor.select(isNew ? -1 : undefined);
      inset.update();
      if (element("message").textContent === SKETCH_NOTE) showMessage("");
      if (!element("cancel").hidden) showProgress(undefined, false);
      syncControls(model);
      showReadout(flow);
      setText("solutions", model.solutionCount.toLocaleString("en"));
    },
    onSketch(scene) {
      if (isMoving()) return;
      if (!model.isSketching && scene) lastView = viewer.window;
      if (scene) viewer.sketch(scene);
      else if (model.flow) viewer.show(model.flow);
      viewer.fit(scene ? undefined : lastView);
      // The note must not replace a warning about the file.
      if (["", SKETCH_NOTE].includes(element("message").textContent)) showMessage(scene ? SKETCH_NOTE : "");
      editor.select(-1);
      showProgress(scene && 0, scene !== undefined);
      if (!scene) syncControls(model);
    },
    onHistory() {
      element("undo").disabled = !model.history.peek(-1);
      element("redo").disabled = !model.history.peek(1);
    },
    onProgress: (update) => showProgress(update?.fraction, model.isSketching),
    onError: showError,
  });
  const viewer: Viewer = createViewer(element<HTMLCanvasElement>("flow"), {
    engine: model.withChosenBackend(fieldEngine),
    onError: showError,
  });
  const steady = steadyTarget(model, showMessage);
  const editor: Editor = new Editor(viewer, steady);
  const inset: Inset = new Inset(model, editor);
  on("cancel", "click", () => model.cancel());
  addEventListener("keydown", ({ key }) => key === "Escape" && model.isSketching && model.cancel());
  addSceneControls(model);
  addAppearanceControls(viewer);
  const moving = new MovingMode(model.engine, viewer, editor, () => {
    model.cancel();
    showProgress(undefined, false);
  });

  /** Returns to the last steady flow, if there is one. */
  function leaveMoving(): void {
    const wasMoving = isMoving();
    moving.leave();
    if (wasMoving) editor.setTarget(steady);
    if (wasMoving && model.flow) model.show(model.state, model.flow, true);
  }
  /** `readScene` gives every scene of moving bubbles a time, and no steady one. */
  function open(scene: Scene): Promise<void> {
    if (scene.time !== undefined) return moving.open(scene);
    leaveMoving();
    return model.open({ scene });
  }
  async function openFirst(): Promise<void> {
    if (model.flow) return model.scheduleRefinement();
    await model.generate(FIRST_SCENE);
    if (model.flow) fillCanvas(viewer, model.flow);
  }
  on("mode", "change", async () => {
    if (element("mode-moving").checked) return moving.enter().finally(() => setMode(isMoving() ? "moving" : "steady"));
    leaveMoving();
    await openFirst();
  });
  on("release", "click", () => model.flow && moving.release(model.flow));
  addOpenControls(model, open);
  addSaveControls(model, moving.player, viewer);
  addBenchmark((isRunning) => {
    if (isRunning) moving.player.setPlaying(false);
    viewer.set(isRunning ? { tracers: false } : chosenAppearance());
  });
  setInterval(() => setText("rate", viewer.frameRate > 0 ? viewer.frameRate.toFixed(0) : "still"), RATE_INTERVAL_MS);

  async function followLink(): Promise<void> {
    const linked = await fromHash(location.hash);
    if (linked?.recipe) leaveMoving();
    if (linked) await (linked.recipe ? model.generate(linked.recipe) : open(linked.scene));
  }
  addEventListener("hashchange", () => followLink().catch(showError));
  probeWebGpu();
  await followLink().catch(showError);
  if (!model.flow && !isMoving() && !element("mode-moving").checked) await openFirst();
}

start().catch(showError);
