import fc from "fast-check";
import { expect, test } from "vitest";
import { overlapsOf } from "../../src/scene/overlaps.ts";

test("the spatial hash finds the same overlaps as a comparison of all pairs, at any scale and offset", () => {
  const coordinate = fc.integer({ min: -1000, max: 1000 }).map((k) => k / 1000);
  const circle = fc.tuple(
    coordinate,
    coordinate,
    fc.integer({ min: 0, max: 60 }).map((k) => 0.5 * 0.8 ** k),
  );
  const frame = fc.tuple(fc.constantFrom(1e-30, 1, 1e20), fc.constantFrom(0, 1e6, 1e14), fc.constantFrom(1, 1e-9));
  let total = 0;
  const property = fc.property(
    fc.array(circle, { maxLength: 60, size: "max" }),
    frame,
    (given, [unit, offset, shrink]) => {
      const circles = [...given, ...given.slice(0, 3)].map(([x, y, radius]) => [
        unit * (x + offset),
        unit * y,
        unit * radius * shrink,
      ]);
      const expected = circles.flatMap(([x, y, radius], i) =>
        circles.flatMap(([u, v, other], j) =>
          i < j && Math.sqrt((x - u) ** 2 + (y - v) ** 2) - radius - other <= 0 ? [`${i} ${j}`] : [],
        ),
      );
      const found = overlapsOf(Float64Array.from(circles.flat()), 0).map(({ first, second }) => `${first} ${second}`);
      expect(new Set(found)).toEqual(new Set(expected));
      total += expected.length;
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(total).toBeGreaterThan(2000);
});
