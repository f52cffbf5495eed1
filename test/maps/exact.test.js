import { describe, expect, test } from "vitest";
import { preset } from "../../src/index.ts";
import { add, conjugate, divide, multiply, subtract, times, unit } from "../../src/numerics/complex.ts";
import { useEverySolver } from "../support/fixtures.js";
import { circle, distance, worstError } from "../support/scenes.js";

/** Area and centroid of a smooth closed curve, by Green's theorem on its Fourier derivative. */
function measureCurve(curveAt, count = 256) {
  const points = Array.from({ length: count }, (_, k) => curveAt((2 * Math.PI * k) / count));
  const sums = { area: 0, x: 0, y: 0 };
  points.forEach(([x, y], j) => {
    const [dx, dy] = points.reduce(
      (sum, point, k) =>
        k === j ? sum : add(sum, times(point, (-1) ** (j - k) / (2 * Math.tan(((j - k) * Math.PI) / count)))),
      [0, 0],
    );
    sums.area += (x * dy - y * dx) / 2;
    sums.x += (x * x * dy) / 2;
    sums.y -= (y * y * dx) / 2;
  });
  return { area: Math.abs((2 * Math.PI * sums.area) / count), centroid: [sums.x / sums.area, sums.y / sums.area] };
}

/** Crowdy's map of the annulus ρ < |ζ| < 1 onto the outside of two bubbles. */
function crowdyMap(rho, alpha, speed) {
  function k(s) {
    let sum = divide(s, subtract(s, [1, 0]));
    for (let power = rho * rho; power > 1e-20; power *= rho * rho) {
      sum = add(sum, divide([power, 0], subtract(s, [power, 0])));
      sum = subtract(sum, divide(times(s, power), subtract([1, 0], times(s, power))));
    }
    return sum;
  }
  const mirrored = conjugate(alpha);
  return (zeta) =>
    subtract(
      divide(k(divide(zeta, alpha)), alpha),
      times(divide(k(multiply(mirrored, zeta)), mirrored), 1 - 2 / speed),
    );
}

/** The image of a circle under ζ → shift + factor/(ζ − pole). */
function invert({ center, radius }, pole, factor = 1, shift = [0, 0]) {
  const offset = subtract(center, pole);
  const power = factor / (offset[0] ** 2 + offset[1] ** 2 - radius ** 2);
  return { center: add(shift, times(conjugate(offset), power)), radius: radius * Math.abs(power) };
}

const relativeTo = (bubbles, origin) =>
  bubbles.map(({ area, centroid }) => ({ area, centroid: subtract(centroid, origin) }));

for (const [name, solve, tags] of useEverySolver())
  describe(name, tags, () => {
    test.each([1.2, 2, 6])("a lone bubble at U = %d is an ellipse of aspect ratio U − 1", async (speed) => {
      const [bubble] = (await solve({ geometry: "free-space", speed }, {}, 32)).bubbles;
      const [a, b] = [2 - 2 / speed, 2 / speed];
      expect(worstError([bubble], [{ area: Math.PI * a * b, centroid: [0, 0] }])).toBeLessThan(1e-12);
      for (const [x, y] of bubble.boundary) expect(Math.hypot(x / a, y / b)).toBeCloseTo(1, 11);
    });

    test.each([
      [0.3, 2],
      [0.6, 1.5],
      [0.7, 4],
    ])("a centred bubble (r = %d, U = %d) is Taylor and Saffman's", async (radius, speed) => {
      const scene = { geometry: "channel", speed, circles: [circle(0.1, 0, radius)] };
      const [{ area, centroid, boundary }] = (await solve(scene, {}, 64)).bubbles;
      const factor = Math.exp((-Math.PI * speed ** 2 * area) / (8 * (speed - 1)));
      for (const [x, y] of boundary) {
        const along = Math.cosh((Math.PI * speed * (x - centroid[0])) / (2 * (speed - 1)));
        expect(Math.abs(Math.cos((Math.PI * speed * y) / 2) - factor * along)).toBeLessThan(5e-12);
      }
    });

    test.each([1.5, 4])("two bubbles in free space at U = %d are Crowdy's", async (speed) => {
      const [rho, alpha] = [0.3, [0.35, 0.45]];
      const map = crowdyMap(rho, alpha, speed);
      const expected = [1, rho].map((radius) => measureCurve((t) => map(times(unit(t), radius))));
      const { bubbles } = await solve({ geometry: "free-space", speed, alpha, circles: [circle(0, 0, rho)] });
      const error = worstError(relativeTo(bubbles, bubbles[0].centroid), relativeTo(expected, expected[0].centroid));
      expect(error).toBeLessThan(5e-12);
    });

    test("a half-plane scene is half of its mirrored free-space scene", async () => {
      const circles = [circle(0.1, -0.3, 0.3), circle(-0.4, 0.3, 0.15)];
      const disks = circles.map((inner) => invert(inner, [0, 1], 2, [0, -1]));
      const [first, ...others] = [
        ...disks,
        ...disks.map(({ center, radius }) => ({ center: conjugate(center), radius })),
      ];
      // ζ = r/(u − c) makes the first disk the outside of the unit circle, and z shrinks by its radius r.
      const mirrored = {
        geometry: "free-space",
        speed: 3,
        circles: others.map((disk) => invert(disk, first.center, first.radius)),
      };
      const upperHalf = (await solve(mirrored)).bubbles.slice(0, 2).map(({ area, centroid }) => ({
        area: area * first.radius ** 2,
        centroid: add(first.center, times(centroid, first.radius)),
      }));
      expect(worstError((await solve({ geometry: "half-plane", speed: 3, circles })).bubbles, upperHalf)).toBeLessThan(
        5e-12,
      );
    });

    test.each(["half-plane", "channel"])("shapes in the %s do not depend on α", async (geometry) => {
      const scene = { ...preset("channel-green-vasconcelos-three"), geometry };
      const [one, other] = [await solve(scene), await solve({ ...scene, alpha: [0, 0.1801] })];
      const shapes = [one, other].map(({ bubbles }) =>
        relativeTo(bubbles, [geometry === "channel" ? 0 : bubbles[0].centroid[0], 0]),
      );
      expect(worstError(...shapes)).toBeLessThan(5e-12);
    });

    test("reordering the circles only reorders the bubbles", async () => {
      const scene = preset("channel-green-vasconcelos-four");
      const reversed = await solve({ ...scene, circles: scene.circles.toReversed() });
      expect(worstError(reversed.bubbles.toReversed(), (await solve(scene)).bubbles)).toBeLessThan(5e-12);
    });

    // Computed with the code of the paper's authors, github.com/mmsnasser/bubbles.
    test.each([
      ["free-space-two", 1, Math.PI, [0, 1.3886780180025]],
      ["free-space-25", 24, 0.3136282927738, [3.2791311172153, 4.166641273698]],
      ["half-plane-25", 10, 0.1213811575086, [-3.6505465747839, 1.2733274806042]],
      ["channel-25", 0, 0.2755942385456, [1.666125058093, 0.1223560535509]],
      ["channel-three-b-r0.4", 0, 5.651728372828, [3.0381820638881, 0]],
      ["channel-fingers-right", 2, 0.1267979227762, [0.0845648369192, 0.2101876341811]],
    ])("%s has the area and centroid that the paper's authors find", async (name, bubble, area, centroid) => {
      const found = (await solve(preset(name), { tolerance: 1e-11 })).bubbles[bubble];
      expect(Math.abs(found.area / area - 1)).toBeLessThan(1e-10);
      expect(distance(found.centroid, centroid)).toBeLessThan(1e-10);
    });

    test.each([1e-2, 1e-4, 1e-7, 1e-10])("a tolerance of %d holds, and so does the estimate", async (tolerance) => {
      const scene = {
        geometry: "half-plane",
        circles: [circle(0, -0.5, 0.45), circle(0.2, 0.1, 0.15), circle(-0.1, 0, 0.003)],
      };
      const { bubbles, diagnostics } = await solve(scene, { tolerance });
      const error = worstError(bubbles, (await solve(scene)).bubbles);
      expect(error).toBeLessThan(tolerance);
      expect(error).toBeLessThan(10 * diagnostics.errorEstimate);
    });

    test.each(["half-plane", "channel"])("an empty %s has no bubbles", async (geometry) => {
      expect((await solve({ geometry, circles: [] })).bubbles).toEqual([]);
    });
  });
