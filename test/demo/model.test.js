import { afterEach, expect, test, vi } from "vitest";
import { BubbleEdit } from "../../demo/bubble-edit.ts";
import { SteadyModel } from "../../demo/steady-model.ts";
import { steadyTarget } from "../../demo/steady-target.ts";
import { useEngine } from "../support/fixtures.js";
import { SLOW } from "../support/tags.js";

const node = useEngine();
const PAIR = { geometry: "channel", bubbles: [-0.6, 0.6].map((x) => ({ centroid: [x, 0], area: 0.3 })) };
let model;
afterEach(() => model.cancelRefinement());

/** A model whose listeners and engine record their calls. The work is done on the CPU, whatever is asked for. */
function watchModel() {
  const listeners = { onFlow: vi.fn(), onSketch: vi.fn(), onHistory: vi.fn(), onProgress() {}, onError: vi.fn() };
  const onCpu = (name) => vi.fn((subject, options) => node.engine[name](subject, { ...options, backend: "cpu" }));
  const engine = { solve: onCpu("solve"), sample: onCpu("sample") };
  model = new SteadyModel(engine, listeners);
  return { ...listeners, ...engine };
}

const optionsOf = (call, name) => call.mock.calls.map(([, options]) => options[name]);

async function move(centroid) {
  const edit = new BubbleEdit(model, 0, () => {});
  await edit.setGoal({ centroid });
  await edit.finish();
}

test.each([
  ["opening a scene", () => model.open({ scene: PAIR })],
  ["generating one", () => model.generate({ layout: "lattice", count: 3, geometry: "channel", speed: 2 })],
  ["deleting a bubble", () => steadyTarget(model).delete(0)],
  ["a short move", () => move([-0.6, 0.05])],
  ["undoing", () => model.stepHistory(-1)],
  [
    "a new speed",
    () => {
      model.setSpeed(3);
      model.commitSpeed();
    },
  ],
])("%s refreshes the page once, and the history's buttons once", async (_name, action) => {
  const { onFlow, onHistory } = watchModel();
  await model.open({ scene: PAIR });
  await model.edit(PAIR);
  vi.clearAllMocks();
  await action();
  expect([onFlow.mock.calls.length, onHistory.mock.calls.length]).toEqual([1, 1]);
});

test.each([undefined, "gpu", "cpu"])("every solve and sample follows the backend switch at %s", async (backend) => {
  const { solve, sample } = watchModel();
  model.solver = { backend };
  await model.open({ scene: PAIR });
  // Beyond the other bubble, which takes a jump.
  await move([3, 0]);
  await steadyTarget(model).add([-1, 0], 0.1, false);
  await model.preview(model.flow.circleScene());
  await model.stepHistory(-1);
  expect(new Set(optionsOf(solve, "backend"))).toEqual(new Set([backend]));
  expect(new Set(optionsOf(sample, "backend"))).toEqual(new Set([backend]));
});

test("the method switch applies to the final refinement only", async () => {
  const { onError } = watchModel();
  model.solver = { method: "nystrom" };
  await model.open({ scene: PAIR });
  await move([-0.6, 0.05]);
  expect(model.flow.diagnostics.method).toBe("multipole");
  await expect.poll(() => model.flow.diagnostics.method, { timeout: 30_000 }).toBe("nystrom");
  expect(onError).not.toHaveBeenCalled();
});

const LARGE = { layout: "cloud", count: 3000, geometry: "channel", speed: 2 };

test("a large scene is sketched before any solve, and then refined", SLOW, async () => {
  const { onSketch, onFlow, solve } = watchModel();
  const opening = model.generate(LARGE);
  expect([onSketch.mock.calls[0][0].bubbles.length, model.isSketching]).toEqual([3000, true]);
  await opening;
  // It is not new to the view, which stays where the user has panned it.
  expect([onFlow.mock.calls[0][1], model.isSketching]).toEqual([false, false]);
  await expect.poll(() => optionsOf(solve, "tolerance"), { timeout: 30_000 }).toEqual([0.1, 1e-3, 1e-10]);
});

test("cancelling a scene brings the old one back, with its history", async () => {
  const { onSketch } = watchModel();
  await model.open({ scene: PAIR });
  const opening = model.generate(LARGE);
  model.setSpeed(3);
  model.cancel();
  await expect(opening).rejects.toMatchObject({ name: "AbortError" });
  expect(onSketch).toHaveBeenLastCalledWith(undefined);
  expect([model.state.scene, model.flow.speed, model.history.peek(-1)]).toEqual([PAIR, 2, undefined]);
});
