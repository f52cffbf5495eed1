// A solve whose solution and residuals the CPU holds in f64. Each round runs GMRES and audits the result.

import type { Monitor } from "../../monitor.js";
import type { Solution } from "../slit-maps.js";
import { driftShareOf, estimateError, ITERATION_FRACTION, TRUNCATION_FRACTION } from "./budget.js";
import { type Reducer, Systems } from "./systems.js";
import { carryOver, type Earlier } from "./warm-start.js";

const MAX_ROUNDS = 8;

/** Copies the solution out of the CPU's memory. The systems are spent afterwards. */
export function collect({ disks, plan, maps: systems }: Systems, drift: number, error: number): Earlier {
  const { tree } = plan;
  const { cpu, count } = tree;
  const datums = systems.map(({ solution: vector }) => {
    const datum = tree.datumOf(vector);
    tree.run("convertConstants", { vector, datum, sign: 1 });
    return datum;
  });
  const foci = cpu.allocate(16 * count);
  cpu.kernels.copyFoci({ disks: tree.diskBalls, count, foci });
  const [starts, orders] = [plan.starts, plan.orders].map((address) => cpu.words(address, count).slice());
  const [vertical, horizontal] = systems.map(({ solution }) => plan.view(solution).slice());
  const residuals = systems.map(({ residual }) => plan.view(residual).slice());
  const maps = { disks, foci: cpu.doubles(foci, 2 * count).slice(), starts, orders, vertical, horizontal };
  return { maps, warm: { residuals, datums, drift, error } };
}

/** Raises the orders that fell short, and returns systems that hold the same solution. */
function mend(systems: Systems): Systems {
  const earlier = collect(systems, 0, 0);
  systems.audit(true);
  systems.plan.policy.requestHigherOrders(systems.plan.tree);
  systems.plan.update();
  const mended = new Systems(systems.disks, systems.plan, systems.incident);
  mended.productSeconds = systems.productSeconds;
  carryOver(mended, earlier);
  return mended;
}

/** Runs GMRES. `inherited` is the drift of the solution that the systems hold, if they hold one. */
async function runRound(systems: Systems, inherited: number | undefined, reducer: Reducer, monitor: Monitor) {
  const { tolerance, amplification, rounding } = systems.plan.policy;
  const before = monitor.iterations;
  const error = await (inherited === undefined ? reducer.fromZero(systems) : reducer.correct(systems));
  const drift = inherited
    ? inherited + driftShareOf(monitor.iterations - before) * tolerance
    : TRUNCATION_FRACTION * tolerance;
  return { error, drift, ...estimateError({ ...systems.audit(), tolerance, error, drift, amplification, rounding }) };
}

/** Loads a solution that the device has found on its own, with its residuals in f64. */
export function adopt(fresh: Systems, rough: Earlier & { productSeconds: number }): Systems {
  const { tolerance, amplification } = fresh.plan.policy;
  carryOver(fresh, rough);
  fresh.productSeconds = rough.productSeconds;
  // If its orders would fall short even without noise, a round on them would be wasted.
  const drift = TRUNCATION_FRACTION * tolerance;
  const { mendable } = estimateError({ ...fresh.audit(), tolerance, error: 0, drift, amplification, rounding: 0 });
  const systems = mendable > (1 - ITERATION_FRACTION) * tolerance ? mend(fresh) : fresh;
  systems.recomputeResiduals();
  return systems;
}

export async function solveInRounds(
  first: Systems,
  firstDrift: number | undefined,
  reducer: Reducer,
  monitor: Monitor,
): Promise<Solution & Earlier> {
  const { plan } = first;
  const estimates: number[] = [];
  for (let [systems, inherited] = [first, firstDrift]; ; inherited = 0) {
    const { error, drift, mendable, ...estimate } = await runRound(systems, inherited, reducer, monitor);
    // One round may only find out how small a bubble is, so two must pass without gain.
    const isStuck = estimates.length === MAX_ROUNDS || !(mendable < (estimates.at(-2) ?? Infinity) / 2);
    if (mendable <= plan.policy.tolerance || isStuck) {
      const counts = { unknowns: 2 * (plan.slots - plan.tree.count), refinements: estimates.length };
      const { productSeconds } = systems;
      return {
        ...collect(systems, Math.hypot(drift, reducer.noise), estimate.errorEstimate),
        ...counts,
        ...estimate,
        productSeconds,
      };
    }
    // While f32's noise is most of the error, tails are noise too.
    if (error < plan.policy.tolerance || reducer.noise === 0) systems = mend(systems);
    systems.recomputeResiduals();
    estimates.push(mendable);
  }
}
