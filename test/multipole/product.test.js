import { afterAll, describe, expect, test } from "vitest";
import { Cpu } from "../../src/cpu/cpu.ts";
import { multiply } from "../../src/multipole/cpu-product.ts";
import { findLeastGap, leastGapAround } from "../../src/multipole/least-gap.ts";
import { setTriple, tripleAt, tripleCount } from "../../src/numerics/triples.ts";
import { DISK_SETS, layoutOf, makePlan, productError, randomSeries } from "./products.js";

const cpu = await Cpu.create(1);
afterAll(() => cpu.dispose());

/** Returns the plan's product of random series, with L₀ in its slots 0. `kept` is what the result holds before. */
function productOf(plan, tolerance, { scale = 1, keep = 0, kept = 0 } = {}) {
  const layout = layoutOf(plan);
  const series = randomSeries(plan.tree.disks, layout, tolerance);
  const [vector, result] = [cpu.store(series), cpu.store(series.map(() => kept))];
  const innerProduct = multiply(plan, { vector, result, scale, keep, tolerance: plan.policy.translationTolerance });
  const product = plan.view(result).slice();
  for (const start of layout.starts) product.set(plan.view(vector).subarray(2 * start, 2 * start + 2), 2 * start);
  return { layout, series, product, innerProduct };
}

function errorOf(plan, tolerance) {
  const { layout, series, product } = productOf(plan, tolerance);
  return productError(plan.tree, layout, series, product);
}

/** The circles, each displaced by `displacementOf(x, y, radius, j)`. */
function displaced(circles, displacementOf) {
  const moved = new Float64Array(circles.length);
  for (let j = 0; j < tripleCount(circles); j++) {
    const [x, y, radius] = tripleAt(circles, j);
    const [dx, dy] = displacementOf(x, y, radius, j);
    setTriple(moved, j, x + dx, y + dy, radius);
  }
  return moved;
}

const LARGE = "2,100 disks";
const [LATTICES, OTHERS] = [true, false].map((isLattice) =>
  Object.keys(DISK_SETS).filter((name) => name !== LARGE && "period" in DISK_SETS[name] === isLattice),
);

describe.each([1e-3, 1e-7, 1e-11])("the product is within %d of a direct sum", (tolerance) => {
  test.each(OTHERS)("with adaptive orders, for %s", (name) => {
    expect(errorOf(makePlan(cpu, DISK_SETS[name], "adaptive", tolerance), tolerance)).toBeLessThan(tolerance);
  });

  test.each(["free space", ...LATTICES])("with prescribed orders, for %s", (name) => {
    expect(errorOf(makePlan(cpu, DISK_SETS[name], "prescribed", tolerance), tolerance)).toBeLessThan(tolerance);
  });
});

test("the product is within 1e-5 of a direct sum on a tree that is cut into tasks", () => {
  expect(errorOf(makePlan(cpu, DISK_SETS[LARGE], "adaptive", 1e-5), 1e-5)).toBeLessThan(1e-5);
});

test("a disk that is pressed from one side gets a focus, and one between two does not", () => {
  const focusOf = (name, j) => layoutOf(makePlan(cpu, DISK_SETS[name], "adaptive", 1e-7)).foci[2 * j];
  expect(focusOf("foci among clusters", 0)).toBeGreaterThan(0.5);
  expect(focusOf("gaps of 1e-3 radii", 1)).toBe(0);
});

test("a product scales, keeps the old result, and returns the inner product with the weights k", () => {
  const plan = makePlan(cpu, DISK_SETS["a wall"], "adaptive", 1e-7);
  const plain = productOf(plan, 1e-7).product;
  const { layout, series, product, innerProduct } = productOf(plan, 1e-7, { scale: -2, keep: 3, kept: 0.5 });
  let [difference, expected] = [0, 0];
  for (const [j, start] of layout.starts.entries()) {
    for (let i = 2 * start + 2; i < 2 * (start + layout.orders[j] + 1); i++) {
      difference = Math.max(difference, Math.abs(product[i] - (1.5 - 2 * plain[i])));
      expected += ((i >> 1) - start) * series[i] * product[i];
    }
  }
  expect(difference).toBeLessThan(1e-15);
  expect(innerProduct).toBeCloseTo(expected, 12);
});

test.each(["free space", "foci among clusters", "a wall"])("the lists give the least gap, for %s", (name) => {
  const disks = DISK_SETS[name];
  const gaps = Array.from({ length: tripleCount(disks.circles) }, (_, j) => leastGapAround(disks, j));
  const least = gaps.reduce((a, b) => (b.gap < a.gap ? b : a));
  const { tree } = makePlan(cpu, disks, "adaptive", 1e-3);
  expect(findLeastGap(tree)).toEqual({ ...least, gap: expect.closeTo(least.gap, 10) });
});

describe("a tree whose disks move", () => {
  const TOLERANCE = 1e-7;

  test.each(["free space", ...LATTICES])("keeps the tolerance when it is advected, for %s", (name) => {
    const plan = makePlan(cpu, { ...DISK_SETS[name], needsSlopesOnly: true }, "prescribed", TOLERANCE);
    for (let step = 0; step < 3; step++) {
      const drift = (_x, _y, radius, j) => [0.01 + 0.04 * radius * Math.cos(j), 0.04 * radius * Math.sin(j)];
      expect(plan.tree.advect(displaced(plan.tree.disks.circles, drift))).toBe(true);
      expect(plan.update()).toBe(true);
      plan.layOut();
    }
    expect(errorOf(plan, TOLERANCE)).toBeLessThan(TOLERANCE);
  });

  test("keeps the tolerance when it follows one disk", () => {
    const disks = DISK_SETS["a wall"];
    const plan = makePlan(cpu, disks, "adaptive", TOLERANCE);
    const circles = displaced(disks.circles, (_x, _y, _radius, j) => [0, j === 0 ? -0.001 : 0]);
    const displacement = plan.tree.follow({ ...disks, circles });
    expect(
      plan.policy.recordDisplacement(plan.tree, displacement, { tolerance: TOLERANCE, finalTolerance: TOLERANCE }),
    ).toBe(true);
    expect(plan.update()).toBe(true);
    plan.layOut();
    expect(errorOf(plan, TOLERANCE)).toBeLessThan(TOLERANCE);
  });

  test("reports stale lists once clusters are no longer well separated", () => {
    const disks = DISK_SETS["free space"];
    const plan = makePlan(cpu, disks, "prescribed", TOLERANCE);
    expect(
      plan.tree.advect(displaced(disks.circles, (_x, _y, r, j) => [3 * r * Math.cos(j), 3 * r * Math.sin(j)])),
    ).toBe(true);
    expect(plan.update()).toBe(false);
  });

  test("asks to be rebuilt after a long displacement", () => {
    const disks = DISK_SETS["free space"];
    const { tree } = makePlan(cpu, disks, "prescribed", TOLERANCE);
    const circles = displaced(disks.circles, () => [1, 0]);
    expect(tree.follow({ ...disks, circles })).toBeUndefined();
    expect(tree.advect(circles)).toBe(false);
  });
});
