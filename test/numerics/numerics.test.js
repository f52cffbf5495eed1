import { describe, expect, test } from "vitest";
import { fft, hilbertTransform } from "../../src/numerics/fft.ts";
import { Gmres } from "../../src/numerics/gmres.ts";
import { PolynomialFit, taylorAt } from "../../src/numerics/polynomial-fit.ts";

describe("fft", () => {
  test.each([1, 2, 8, 12, 31, 64])("equals the direct sum for %d points", (size) => {
    const data = Float64Array.from({ length: 2 * size }, (_, i) => Math.sin(i * i + 1));
    const transformed = data.slice();
    fft(transformed, -1);
    for (let k = 0; k < size; k++) {
      let [re, im] = [0, 0];
      for (let j = 0; j < size; j++) {
        const angle = (-2 * Math.PI * ((j * k) % size)) / size;
        re += data[2 * j] * Math.cos(angle) - data[2 * j + 1] * Math.sin(angle);
        im += data[2 * j] * Math.sin(angle) + data[2 * j + 1] * Math.cos(angle);
      }
      expect(Math.hypot(transformed[2 * k] - re, transformed[2 * k + 1] - im)).toBeLessThan(1e-13);
    }
  });

  test.each([9, 16])("the Hilbert transform on %d points turns 2 + sin 3t into cos 3t", (size) => {
    const angles = Float64Array.from({ length: size }, (_, i) => (6 * Math.PI * i) / size);
    const transformed = hilbertTransform(angles.map((angle) => 2 + Math.sin(angle)));
    for (const [i, angle] of angles.entries()) expect(transformed[i]).toBeCloseTo(Math.cos(angle), 13);
  });
});

describe("Gmres", () => {
  function solve(matrix, rightSide) {
    const solver = new Gmres(Float64Array.from(rightSide));
    let steps = 0;
    for (; solver.residual > 1e-13; steps++) {
      solver.absorb(Float64Array.from(matrix, (row) => row.reduce((sum, a, j) => sum + a * solver.direction[j], 0)));
    }
    return { steps, solution: [...solver.solution()].map((value) => Number(value.toFixed(12))) };
  }

  test("solves an nonsymmetric system in as many steps as it has rows", () => {
    expect(
      solve(
        [
          [2, 1, 0],
          [0, 3, 1],
          [4, 0, 5],
        ],
        [4, 9, 19],
      ),
    ).toEqual({ steps: 3, solution: [1, 2, 3] });
  });

  test("a zero right-hand side gives zero, not NaN", () => {
    expect(solve([[2]], [0])).toEqual({ steps: 0, solution: [0] });
  });

  test("a solve that is exact after one step stops there", () => {
    expect(
      solve(
        [
          [2, 0],
          [0, 2],
        ],
        [6, 0],
      ),
    ).toEqual({ steps: 1, solution: [3, 0] });
  });
});

test("a fit recovers a complex polynomial with its derivatives, and its standard error is largest far from its points", () => {
  const points = Array.from({ length: 60 }, (_, k) => [
    0.9 * Math.sqrt(k / 60) * Math.cos(2.4 * k),
    Math.abs(0.9 * Math.sqrt(k / 60) * Math.sin(2.4 * k)),
  ]);
  const fit = new PolynomialFit(points, 3);
  // i + t³
  const coefficients = fit.fit(points.map(([x, y]) => [x ** 3 - 3 * x * y * y, 1 + 3 * x * x * y - y ** 3]));
  const taylor = new Float64Array(6);
  taylorAt(coefficients, [0, 0.5], taylor);
  expect([...taylor]).toEqual([0, 0.875, -0.75, 0, 0, 1.5].map((value) => expect.closeTo(value, 2)));
  expect(fit.leverage([0, 0.1], [0, -0.5])).toBeGreaterThan(2 * fit.leverage([0, 0.1], [0, 0.7]));
});
