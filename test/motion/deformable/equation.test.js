import { expect, test } from "vitest";
import { Cpu } from "../../../src/cpu/cpu.ts";
import { MIN_NODES_PER_TERM } from "../../../src/cpu/generated.ts";
import { budgetFor } from "../../../src/motion/deformable/budget.ts";
import { Equation } from "../../../src/motion/deformable/equation.ts";
import { resized } from "../../../src/motion/deformable/outlines.ts";
import { precisionOf } from "../../../src/motion/deformable/precision.ts";
import { stationaryPrediction } from "../../../src/motion/deformable/predictor.ts";
import { initialState } from "../../../src/motion/integrator-state.ts";
import { checkMotion } from "../../../src/scene/check-motion.ts";
import { COLLISION, ellipse } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";

test("an equation uses the lease that it is given, and throws once that has ended", async () => {
  const cpu = await Cpu.create(1);
  const { model, history } = initialState(checkMotion(COLLISION), 1e-4);
  const lease = cpu.takeLease();
  const earlier = cpu.store(Float64Array.of(42));
  const equation = new Equation(lease, model, stationaryPrediction(history[0]), budgetFor(1e-4));
  const [densities, residual] = [0, NaN].map((value) => cpu.store(new Float64Array(equation.size).fill(value)));
  equation.evaluate(densities, residual);
  expect(cpu.doubles(residual, equation.size).every(Number.isFinite)).toBe(true);
  expect([lease.isValid, cpu.doubles(earlier, 1)[0]]).toEqual([true, 42]);
  cpu.takeLease();
  expect(() => equation.evaluate(densities, residual)).toThrow(/another owner/);
});

test.each([1e-2, 1e-4, 1e-7])(
  "sums through panels agree with direct ones, within the error for %d",
  async (tolerance) => {
    const cpu = await Cpu.create(1);
    // The first outline has three panels at the top and the second four. Both are near each other and their images.
    const scene = {
      geometry: "channel",
      tension: 0.01,
      bubbles: [ellipse(0, 0.5, 1, 0.45), ellipse(0.3, -0.46, 0.9, 0.5)],
    };
    const { model, history } = initialState(checkMotion(scene), 1e-4);
    const outlines = resized(history[0], Uint32Array.of(0, 384, 640));
    const densities = new Float64Array(640).map((_, i) => Math.cos(i) * Math.exp(-(i % 384) / 8));
    function evaluate(budget) {
      const equation = new Equation(cpu.takeLease(), model, stationaryPrediction(outlines), budget);
      const residual = cpu.allocate(8 * equation.size);
      equation.evaluate(cpu.store(densities), residual);
      const { panelOrder } = precisionOf(model, outlines.starts, equation.disks, budget);
      return { residual: cpu.doubles(residual, equation.size).slice(), minNodes: MIN_NODES_PER_TERM * panelOrder };
    }
    const [found, direct] = [evaluate(budgetFor(tolerance)), evaluate(budgetFor(1e-14))];
    expect([found.minNodes <= 256, direct.minNodes > 256]).toEqual([true, true]);
    expect(farthest(found.residual, direct.residual)).toBeLessThan(0.3 * budgetFor(tolerance).maxError);
  },
);

test("a predicted overlap is opened, though it lies between the nodes of both outlines", async () => {
  const cpu = await Cpu.create(1);
  const angle = Math.PI / 12;
  const scene = { geometry: "free-space", tension: 1, bubbles: [round(0, 0, 1), round(3, 0, 1)] };
  const { model, history } = initialState(checkMotion(scene), 1e-2);
  history[0].shapes.set([1.98 * Math.cos(angle), 1.98 * Math.sin(angle)], 2 * history[0].starts[1] + 2);
  const gapAfter = (implicitStep) =>
    new Equation(
      cpu.takeLease(),
      model,
      stationaryPrediction(history[0], implicitStep, 0.5),
      budgetFor(1e-2),
    ).leastGap();
  expect(gapAfter(0)).toBeCloseTo(-0.4, 1);
  expect(gapAfter(0.1)).toBeGreaterThan(0.3);
});
