import { expect, test } from "vitest";
import { Cpu } from "../../../src/cpu/cpu.ts";
import { budgetFor } from "../../../src/motion/deformable/budget.ts";
import { Equation } from "../../../src/motion/deformable/equation.ts";
import { stationaryPrediction } from "../../../src/motion/deformable/predictor.ts";
import { initialState } from "../../../src/motion/integrator-state.ts";
import { checkMotion } from "../../../src/scene/check-motion.ts";
import { COLLISION } from "../../support/outlines.js";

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
