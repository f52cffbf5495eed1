import { expect, test } from "vitest";
import { choleskyOn } from "../../src/cpu/cholesky.ts";
import { Cpu } from "../../src/cpu/cpu.ts";
import { ConstrainedLeastSquares } from "../../src/numerics/constrained-least-squares.ts";
import { jacobianOf, motionsOf } from "../../src/placement/gauss-newton/jacobian.ts";
import { choosePoles } from "../../src/placement/gauss-newton/poles.ts";
import { centerAlongChannel, disksFrom, targetOf, unknownsFrom } from "../../src/placement/unknowns.ts";
import { useEngine } from "../support/fixtures.js";
import { GEOMETRIES } from "../support/scenes.js";

const node = useEngine();
const cholesky = choleskyOn(await Cpu.create(1));

test.each([1, 2, 7, 12, 45])("a Cholesky factor of size %i solves for five right-hand sides at once", (size) => {
  const entry = (i, k) => 1 / (1 + Math.abs(i - k)) + (i === k ? 1 : 0);
  const indices = [...Array(size).keys()];
  const solutions = [0, 1, 2, 3, 4].map((side) => indices.map((i) => Math.sin(1 + i + 10 * side)));
  const sides = solutions.flatMap((x) => indices.map((i) => x.reduce((sum, value, k) => sum + entry(i, k) * value, 0)));
  const matrix = Float64Array.from(indices.flatMap((i) => indices.map((k) => entry(i, k))));
  const found = cholesky(matrix, size)(Float64Array.from(sides));
  expect([...found]).toEqual(solutions.flat().map((value) => expect.closeTo(value, 12)));
});

test("constrained least squares end on an active constraint", () => {
  const squares = new ConstrainedLeastSquares([Float64Array.of(1, 0), Float64Array.of(0, 1)], cholesky);
  const bounds = [{ indices: [0, 1], factors: [1, 1], min: -1, max: 1 }];
  expect(squares.solveIfFeasible(Float64Array.of(3, 0), bounds)).toBeUndefined();
  expect([...squares.solve(Float64Array.of(3, 0), bounds)]).toEqual([expect.closeTo(2, 5), expect.closeTo(-1, 5)]);
});

test.each(GEOMETRIES)("the dipoles' Jacobian predicts how the bubbles follow their disks: %s", async (geometry) => {
  const speed = 3;
  const bubbles = [
    { centroid: [0, 0.45], area: 0.2 },
    { centroid: [0.75, 0.6], area: 0.08 },
    { centroid: [0.3, 0.7], area: 0.002 },
  ];
  const stateAt = async (shift) => {
    const moved = bubbles.map(({ centroid: [x, y], area }, j) => ({
      centroid: [x + shift * Math.sin(j + 1), y + shift * Math.cos(3 * j)],
      area: area * (1 + shift * (j - 0.5)),
    }));
    const flow = await node.engine.solve({ geometry, speed, bubbles: moved }, { tolerance: 1e-11 });
    const layout = targetOf(Float64Array.from(moved.flatMap(({ centroid, area }) => [...centroid, area])), speed);
    return { layout, unknowns: unknownsFrom(flow.shapes.maps.disks, 1, [0, 0]) };
  };
  const shift = 1e-6;
  const [before, after] = [await stateAt(0), await stateAt(shift)];
  const disks = disksFrom(geometry, before.unknowns);
  const columns = jacobianOf(disks, choosePoles(disks, 1e-4), motionsOf(disks, before.unknowns), speed, cholesky);
  const errors = before.layout.map((value, row) =>
    columns.reduce(
      (sum, column, i) => sum + column[row] * (after.unknowns[i] - before.unknowns[i]),
      value - after.layout[row],
    ),
  );
  centerAlongChannel(geometry, errors);
  expect(Math.max(...errors.map(Math.abs)) / shift).toBeLessThan(1e-2);
});
