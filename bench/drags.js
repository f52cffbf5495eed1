// Runs in the page: the demo's own drag, through a worker engine, with nothing drawn.
import { BubbleEdit } from "../demo/bubble-edits.ts";
import { Model } from "../demo/model.ts";
import { createWorkerEngine } from "../src/view/index.ts";

/** The pointer goes round a loop of this radius, by this much between solutions, in sizes of the bubble. */
const LOOP = 0.15;
const STEP = 0.05;

/** Solutions shown a second while each of three bubbles in turn is dragged for `seconds`. */
export async function dragRate(_heleshaw, recipe, seconds) {
  const engine = await createWorkerEngine();
  const errors = [];
  const model = new Model(engine, {
    onFlow: (flow) => errors.push(flow.diagnostics.errorEstimate),
    onSketch() {},
    onHistory() {},
    onProgress() {},
    onError() {},
  });
  await model.generate(recipe);
  model.interrupt();
  // As the demo does before its rest, which for many bubbles is long.
  await model.preview(model.state.scene);
  const began = performance.now();
  errors.length = 0;
  for (const share of [0.25, 0.5, 0.75]) {
    const edit = new BubbleEdit(model, Math.floor(share * recipe.count), () => {});
    const { centroid, area } = edit.goal;
    const radius = LOOP * Math.sqrt(area);
    for (let turn = 0, end = performance.now() + 1000 * seconds; performance.now() < end; ) {
      turn += STEP / LOOP;
      await edit.aim({
        centroid: [centroid[0] + radius * Math.sin(turn), centroid[1] + radius * (1 - Math.cos(turn))],
      });
    }
  }
  const rate = (1000 * errors.length) / (performance.now() - began);
  engine.dispose();
  return { rate, error: Math.max(...errors) };
}
