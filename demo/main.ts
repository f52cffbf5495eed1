import type { Flow, Scene } from "heleshaw";
import { createViewer, createWorkerEngine, type Viewer } from "heleshaw/view";
import { addBenchmark } from "./benchmark.js";
import { addAppearanceControls, addSceneControls, chosenAppearance, showReadout, syncControls } from "./controls.js";
import { element, on, say, sayError, setText } from "./dom.js";
import { Editing } from "./editing.js";
import { addFileControls } from "./files.js";
import { Inset } from "./inset.js";
import { fromHash } from "./links.js";
import { isMoving, setMode } from "./mode.js";
import { Model } from "./model.js";
import { Moving } from "./moving.js";
import { addOpening } from "./opening.js";

const OPENING = { layout: "cloud", count: 1000, geometry: "channel", speed: 2 } as const;
const SKETCH_NOTE = "Solving. Until then each bubble has the shape that it would have alone.";
const RATE_EVERY_MS = 500;
/** A shorter solve shows no progress bar. */
const QUIET_MS = 300;

/** Finds out what WebGPU there is by using it, and says so. */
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

let quietUntil: number | undefined;

/** Without a fraction, nothing is being solved. */
function showProgress(fraction: number | undefined, isUrgent: boolean): void {
  const progress = element<HTMLProgressElement>("progress");
  quietUntil = fraction === undefined ? undefined : (quietUntil ?? performance.now() + QUIET_MS);
  progress.hidden = !isUrgent && performance.now() < (quietUntil ?? Infinity);
  progress.value = fraction ?? 0;
  element("cancel").hidden = progress.hidden;
}

/** The opening scene fills the canvas, where any other is shown whole. */
function fillCanvas(viewer: Viewer, flow: Flow): void {
  const { x, y } = flow.window();
  const middle = (x[0] + x[1]) / 2;
  viewer.fit({ x: [middle - 1e-3, middle + 1e-3], y });
}

async function start(): Promise<void> {
  const [engine, fieldEngine] = await Promise.all([createWorkerEngine(), createWorkerEngine()]);
  let lastView: Viewer["window"] | undefined;
  const model = new Model(engine, {
    onFlow(flow, isNew) {
      if (isMoving()) return;
      viewer.show(flow);
      if (isNew) viewer.fit();
      editing.pick(isNew ? -1 : editing.picked);
      inset.update();
      if (element("message").textContent === SKETCH_NOTE) say("");
      if (!element("cancel").hidden) showProgress(undefined, false);
      syncControls(model);
      showReadout(flow);
      setText("solutions", model.solutions.toLocaleString("en"));
    },
    onSketch(scene) {
      if (isMoving()) return;
      if (!model.isSketching && scene) lastView = viewer.window;
      if (scene) viewer.sketch(scene);
      else if (model.flow) viewer.show(model.flow);
      viewer.fit(scene ? undefined : lastView);
      // A warning about the file counts for more.
      if (["", SKETCH_NOTE].includes(element("message").textContent)) say(scene ? SKETCH_NOTE : "");
      editing.pick(-1);
      showProgress(scene && 0, scene !== undefined);
      if (!scene) syncControls(model);
    },
    onHistory: () => editing.showHistory(),
    onProgress: (update) => showProgress(update?.fraction, model.isSketching),
    onError: sayError,
  });
  const viewer: Viewer = createViewer(element<HTMLCanvasElement>("flow"), {
    engine: model.switched(fieldEngine),
    onError: sayError,
  });
  const editing: Editing = new Editing(model, viewer);
  const inset: Inset = new Inset(model, editing);
  on("cancel", "click", () => model.cancel());
  addEventListener("keydown", ({ key }) => key === "Escape" && model.isSketching && model.cancel());
  addSceneControls(model);
  addAppearanceControls(viewer);
  const moving = new Moving(model.engine, viewer, () => {
    model.cancel();
    editing.pick(-1);
    showProgress(undefined, false);
  });

  /** Goes back to the steady flow that was left, if there is one. */
  function leaveMoving(): void {
    const wasMoving = isMoving();
    moving.leave();
    if (wasMoving && model.flow) model.show(model.state, model.flow, true);
  }
  /** Every scene of moving bubbles that has been read has a time. */
  function open(scene: Scene): Promise<void> {
    if (scene.time !== undefined) return moving.open(scene);
    leaveMoving();
    return model.open({ scene });
  }
  async function openFirst(): Promise<void> {
    if (model.flow) return model.polish();
    await model.generate(OPENING);
    if (model.flow) fillCanvas(viewer, model.flow);
  }
  on("mode", "change", async () => {
    if (element("mode-moving").checked) return moving.enter().finally(() => setMode(isMoving() ? "moving" : "steady"));
    leaveMoving();
    await openFirst();
  });
  on("release", "click", () => model.flow && moving.release(model.flow));
  addOpening(model, open);
  addFileControls(model, moving.player, viewer);
  addBenchmark((isRunning) => {
    if (isRunning) moving.player.play(false);
    viewer.set(isRunning ? { tracers: false } : chosenAppearance());
  });
  setInterval(() => setText("rate", viewer.frameRate > 0 ? viewer.frameRate.toFixed(0) : "still"), RATE_EVERY_MS);

  async function followLink(): Promise<void> {
    const linked = await fromHash(location.hash);
    if (linked?.recipe) leaveMoving();
    if (linked) await (linked.recipe ? model.generate(linked.recipe) : open(linked.scene));
  }
  addEventListener("hashchange", () => followLink().catch(sayError));
  probeWebGpu();
  await followLink().catch(sayError);
  if (!model.flow && !isMoving() && !element("mode-moving").checked) await openFirst();
}

start().catch(sayError);
