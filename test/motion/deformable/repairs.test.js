import { beforeAll, expect, test } from "vitest";
import { Cpu } from "../../../src/cpu/cpu.ts";
import { budgetFor } from "../../../src/motion/deformable/budget.ts";
import { Equation } from "../../../src/motion/deformable/equation.ts";
import { curveOfBubble } from "../../../src/motion/deformable/outlines.ts";
import { stationaryPrediction } from "../../../src/motion/deformable/predictor.ts";
import { repairFilms } from "../../../src/motion/deformable/repair.ts";
import { readyForStep, smoothWorstOutline } from "../../../src/motion/deformable/topology/smoothing.ts";
import { smoothOutline } from "../../../src/motion/deformable/topology/surgery.ts";
import { initialState } from "../../../src/motion/integrator-state.ts";
import { areaOf } from "../../../src/numerics/curve.ts";
import { checkMotion } from "../../../src/scene/check-motion.ts";
import { useEngine } from "../../support/fixtures.js";
import { changesOf, findOverlap, outlineAreaOf, sampled, sumOf } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";
import hemmedIn from "./hemmed-in.json";

const node = useEngine();
const budget = budgetFor(1e-2);
let cpu;
beforeAll(async () => {
  cpu = await Cpu.create(1);
});

/** The scene's first state, with one bubble moved along x, where it may overlap another. */
function stateOf(scene, j, shift) {
  const state = initialState(checkMotion({ split: true, ...scene }), budget.tolerance);
  state.history[0].shapes[2 * state.history[0].starts[j] + 2] += shift;
  return state;
}

const leastGapOf = (model, outlines) =>
  new Equation(cpu.takeLease(), model, stationaryPrediction(outlines), budget).leastGap();

function expectAreasMatch({ stated }, outlines) {
  for (const [j, area] of stated.areas.entries()) expect(areaOf(curveOfBubble(outlines, j)) / area).toBeCloseTo(1, 12);
}

/** A square of side 2·half with rounded corners. */
const square = (x, half) => ({
  boundary: sampled(256, (t) => {
    const radius = half / (Math.cos(t) ** 16 + Math.sin(t) ** 16) ** (1 / 16);
    return [x + radius * Math.cos(t), radius * Math.sin(t)];
  }),
});

test(
  "a bubble that is hemmed in on all sides splits, and its sibling gets the area that has no room",
  SLOW,
  async () => {
    const bubbles = hemmedIn.outlines.map((points) => ({ boundary: Float64Array.from(points) }));
    const scene = { geometry: "channel", tension: hemmedIn.tension, split: true, bubbles };
    const start = await node.engine.move(scene, { tolerance: 1e-2 });
    const state = await node.engine.move(start, { duration: 1e-3 });
    expect(changesOf(state)).toMatchObject([{ kind: "split", from: [0], into: [6, 7] }]);
    expect([findOverlap(state), state.diagnostics.warnings]).toEqual([undefined, []]);
    expect(sumOf(state.areas) / sumOf(start.areas)).toBeCloseTo(1, 14);
    for (const [j, area] of state.areas.entries()) expect(outlineAreaOf(state, j) / area).toBeCloseTo(1, 8);
  },
);

test("area that a smoothed outline has no room for goes to a neighbour, with a warning", () => {
  const bubbles = [square(-2, 0.992), square(0, 0.988), square(2.2, 0.992)];
  const given = stateOf({ geometry: "channel", tension: 0.3, bubbles }, 2, -0.225);
  const warnings = [];
  const { model, history } = smoothWorstOutline(given, 7, budget, { cpu, warnings });
  expect(warnings).toEqual([
    expect.stringMatching(/id 1 had no room to be rounded, so [\d.]+% of its area went to the one with the id 0/),
    expect.stringMatching(/time 7, so the outline of the bubble with the id 1 was smoothed/),
  ]);
  expect([...model.stated.areas.map((area, j) => Math.sign(area - given.model.stated.areas[j]))]).toEqual([1, -1, 0]);
  expect(sumOf(model.stated.areas) / sumOf(given.model.stated.areas)).toBeCloseTo(1, 14);
  expectAreasMatch(model, history[0]);
  expect(leastGapOf(model, history[0])).toBeGreaterThan(0.1);
});

test("a film that a new outline has closed is opened on its smaller side", () => {
  const given = stateOf(
    { geometry: "free-space", tension: 0.01, bubbles: [round(0, 0, 1), round(1.2, 0, 0.1)] },
    1,
    -0.105,
  );
  expect(leastGapOf(given.model, given.history[0])).toBeLessThan(0);
  const { model, history } = readyForStep(given, budget, { cpu, warnings: [] });
  expect(leastGapOf(model, history[0])).toBeGreaterThan(0.25);
  expect(farthest(history[0].shapes.slice(0, 22), given.history[0].shapes.slice(0, 22))).toBe(0);
  expectAreasMatch(given.model, history[0]);
});

test("a repair opens a closed film, keeps the areas, and records the gaps as they are", () => {
  const { model, history } = stateOf(
    { geometry: "free-space", tension: 1, bubbles: [round(0, 0, 1), round(3, 0, 1)] },
    1,
    -1,
  );
  const repaired = repairFilms(cpu, model, history[0], budget);
  expect(Math.min(...repaired.leastGaps)).toBe(leastGapOf(model, repaired));
  expect(Math.min(...repaired.leastGaps)).toBeGreaterThan(0.1);
  expectAreasMatch(model, repaired);
});

test("no new outline has another bubble within it", () => {
  const scene = { geometry: "free-space", tension: 0.01, bubbles: [round(0, 0, 1), round(1.2, 0, 0.1)] };
  expect(smoothOutline(stateOf(scene, 1, 0), 0, budget)).toMatchObject([{ fraction: 1 }]);
  expect(smoothOutline(stateOf(scene, 1, -1), 0, budget, { mayShrink: true })).toBeUndefined();
});
