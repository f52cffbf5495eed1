import { expect, test } from "vitest";
import { refine } from "../../../src/maps/multipole/refinement.ts";

/** A linear solver whose passes give these errors in turn. After the last, it hands over to `successor`. */
function scripted(errors, successor) {
  let pass = 0;
  return {
    isDoublePrecision: !successor,
    solve: async () => errors[pass],
    next() {
      return ++pass < errors.length ? this : successor;
    },
    finish: () => ({ errorEstimate: errors[pass] }),
  };
}

const falling = Array.from({ length: 12 }, (_, pass) => 2 ** (20 - pass));

test.each([
  ["stops at the tolerance", scripted([100, 10, 1, 0.1]), 1, 2],
  ["survives one pass without gain", scripted([100, 100, 10, 0.5]), 0.5, 3],
  ["gives up after two passes that do not halve the error", scripted([100, 80, 60, 0.5]), 60, 2],
  ["gives up after eight refinements", scripted(falling), falling[8], 8],
  ["gives up on NaN in f64", scripted([Number.NaN, 0.5]), Number.NaN, 0],
  ["goes on in f64 after NaN in f32", scripted([Number.NaN], scripted([0.5])), 0.5, 1],
  ["does not hold a pass in f32 against those in f64", scripted([10], scripted([100, 100, 0.5])), 0.5, 3],
  ["does not count a pass that was refused", scripted([undefined], scripted([0.5])), 0.5, 0],
])("iterative refinement %s", async (_name, solver, errorEstimate, refinements) => {
  expect(await refine(solver, 1)).toEqual({ errorEstimate, refinements });
});
