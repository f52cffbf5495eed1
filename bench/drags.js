// Runs in the page: the demo's own drag, through a worker engine, with nothing drawn.
import { BubbleEdit } from "../demo/bubble-edit.ts";
import { SteadyModel } from "../demo/steady-model.ts";
import { createWorkerEngine } from "../src/view/index.ts";

/** The pointer follows a circle of this radius, and moves this far between solutions, in units of √area. */
const LOOP_RADIUS = 0.15;
const STEP = 0.05;

/** Solutions shown a second while each of three bubbles in turn is dragged for `seconds`. */
export async function dragRate(_heleshaw, recipe, seconds) {
  const engine = await createWorkerEngine();
  const errors = [];
  const model = new SteadyModel(engine, {
    onFlow: (flow) => errors.push(flow.diagnostics.errorEstimate),
    onSketch() {},
    onHistory() {},
    onProgress() {},
    onError() {},
  });
  await model.generate(recipe);
  model.cancelRefinement();
  // The demo also solves a large scene to this tolerance first, since full accuracy takes long.
  await model.preview(model.state.scene);
  const began = performance.now();
  errors.length = 0;
  for (const fraction of [0.25, 0.5, 0.75]) {
    const edit = new BubbleEdit(model, Math.floor(fraction * recipe.count), () => {});
    const { centroid, area } = edit.goal;
    const radius = LOOP_RADIUS * Math.sqrt(area);
    for (let angle = 0, end = performance.now() + 1000 * seconds; performance.now() < end; ) {
      angle += STEP / LOOP_RADIUS;
      await edit.setGoal({
        centroid: [centroid[0] + radius * Math.sin(angle), centroid[1] + radius * (1 - Math.cos(angle))],
      });
    }
  }
  const rate = (1000 * errors.length) / (performance.now() - began);
  engine.dispose();
  return { rate, error: Math.max(...errors) };
}
