// Disk sets, plans and vectors for the tests of the operator product, in Node and in the page.
import { TRANSLATION_FRACTION } from "../../src/multipole/budget.ts";
import { AdaptiveOrders, PrescribedOrders } from "../../src/multipole/order-policies.ts";
import { Plan } from "../../src/multipole/plan.ts";
import { Tree } from "../../src/multipole/tree.ts";
import { conjugate, modulus, pairAt, subtract, times, unit } from "../../src/numerics/complex.ts";
import { seededRandom } from "../../src/numerics/random.ts";
import { radiusAt, tripleCount } from "../../src/numerics/triples.ts";
import { directSum } from "./direct-sum.js";

/** Adds random disks to `given` in a box, with log-uniform radii, and gaps of at least half the larger radius. */
function scatter(count, [left, right, bottom, top], [minRadius, maxRadius], given = []) {
  const [random, disks] = [seededRandom(count), [...given]];
  while (disks.length < count) {
    const r = minRadius * (maxRadius / minRadius) ** random();
    const between = (low, high) => low + 1.25 * r + (high - low - 2.5 * r) * random();
    const [x, y] = [between(left, right), between(bottom, top)];
    if (disks.every(([a, b, c]) => Math.hypot(x - a, y - b) > r + c + Math.max(r, c) / 2)) disks.push([x, y, r]);
  }
  return disks;
}

function diskSet(disks, properties) {
  return { circles: Float64Array.from(disks.flat()), isMirrored: false, isLogarithmic: false, ...properties };
}

const ROW = [-2.001, 0, 2.001].map((x) => [x, 0, 1]);
const PRESSED = [
  [-1, 0, 1],
  [0.1001, 0, 0.1],
];
/** Enough disks for several tasks on the CPU, and for all three stages on the GPU. */
const SPIRAL = Array.from({ length: 2100 }, (_, j) => [...times(unit(2.39996 * j), Math.sqrt(j + 0.5)), 0.6]);

export const DISK_SETS = {
  "2,100 disks": diskSet(SPIRAL),
  "free space": diskSet(scatter(120, [-1, 1, -1, 1], [0.02, 0.05])),
  "radii from 1e-4 to 0.3": diskSet(scatter(80, [-1, 1, -1, 1], [1e-4, 0.05], [[0.2, 0, 0.3]])),
  "gaps of 1e-3 radii": diskSet(ROW),
  "foci among clusters": diskSet(scatter(40, [0.6, 2, -1, 1], [0.02, 0.04], PRESSED)),
  "a wall": diskSet(scatter(60, [-1, 1, 0, 1], [0.02, 0.05], [[0, 0.202, 0.2]]), { isMirrored: true }),
  "a wall and a logarithmic background": diskSet(scatter(60, [0.1, 2, 0, 1], [0.02, 0.05]), {
    isMirrored: true,
    isLogarithmic: true,
  }),
  "a channel": diskSet(scatter(50, [-8, 8, -1, 1], [0.1, 0.3]), { period: Infinity }),
  "a period longer than the lattice's rows": diskSet(scatter(16, [-3.5, 3.5, -1, 1], [0.1, 0.3]), { period: 7 }),
  "a period shorter than the lattice's rows": diskSet(scatter(6, [-1.2, 1.2, -1, 1], [0.1, 0.3]), { period: 2.4 }),
};

const POLICIES = {
  adaptive: (_disks, tolerance) => new AdaptiveOrders({ tolerance, finalTolerance: tolerance }),
  /** Unequal orders, for terms that decay by a bit each. */
  prescribed({ circles }, tolerance) {
    const orders = Uint32Array.from({ length: tripleCount(circles) }, (_, j) => (j % 4) - Math.log2(tolerance));
    return new PrescribedOrders(TRANSLATION_FRACTION * tolerance, {
      orders,
      decays: new Float32Array(orders.length).fill(1),
    });
  },
};

export function makePlan(cpu, disks, policy, tolerance, backend = "cpu") {
  cpu.takeLease();
  const plan = new Plan(new Tree(cpu, disks), POLICIES[policy](disks, tolerance));
  if (!plan.update(backend)) throw new Error("A new plan is stale.");
  plan.layOut();
  return plan;
}

/** Each disk's first slot, order and focus. */
export function layoutOf(plan) {
  const { cpu, count, diskBalls } = plan.tree;
  const [starts, orders] = [plan.starts, plan.orders].map((address) => cpu.words(address, count).slice());
  const foci = cpu.allocate(16 * count);
  cpu.kernels.copyFoci({ disks: diskBalls, count, foci });
  return { starts, orders, foci: cpu.doubles(foci, 2 * count).slice(), slots: plan.slots };
}

/** Series with random phases that decay as a solution's do: from the disk's size to the tolerance at its order. */
export function randomSeries({ circles, isLogarithmic }, { starts, orders, slots }, tolerance) {
  const [random, vector] = [seededRandom(1), new Float64Array(2 * slots)];
  for (const [j, order] of orders.entries()) {
    const size =
      radiusAt(circles, j) * (isLogarithmic ? 2 / Math.PI / Math.hypot(...circles.subarray(3 * j, 3 * j + 2)) : 1);
    for (let k = 1; k <= order; k++)
      vector.set(times(unit(2 * Math.PI * random()), size * tolerance ** ((k - 1) / order)), 2 * (starts[j] + k));
  }
  return vector;
}

/** The direct sum is taken at this many disks of a set: the first two, which may be special, and others far apart. */
const MAX_TARGETS = 12;

/**
 * The largest error in any coefficient of K·vector, relative to the smallest disk. `product` has L₀ in its slots 0,
 * which a lattice leaves undefined.
 */
export function productError({ disks, count, smallestSize }, layout, vector, product) {
  const length = Math.min(count, MAX_TARGETS);
  const targets = Array.from({ length }, (_, i) => (i < 2 ? i : Math.floor((i * count) / length)));
  const errors = directSum(disks, layout, vector, targets).flatMap((local, i) =>
    local.map((exact, l) => {
      const found = pairAt(product, layout.starts[targets[i]] + l);
      if (l > 0) return modulus(subtract(found, conjugate(exact)));
      return disks.period === undefined ? modulus(subtract(found, exact)) : 0;
    }),
  );
  return Math.max(...errors) / smallestSize;
}
