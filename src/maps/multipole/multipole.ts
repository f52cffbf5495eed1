import type { Cpu } from "../../cpu/cpu.js";
import type { Monitor } from "../../monitor.js";
import type { Disks } from "../disks.js";
import type { Solution } from "../slit-maps.js";
import { DRIFT_SHARE, driftShareOf, TRUNCATION_SHARE } from "./budget.js";
import { Crowding, type Pinch } from "./crowding.js";
import type { Executor } from "./krylov.js";
import { Plan } from "./plan.js";
import { Systems } from "./systems.js";
import { amendResiduals, carryOver, type Earlier, findChanges, largestMove, matchDisks } from "./warm-start.js";

export interface MultipoleSettings {
  tolerance: number;
  cpu: Cpu;
  makeExecutor: (plan: Plan) => Executor | Promise<Executor>;
  monitor: Monitor;
  start: Pick<Solution, "maps" | "warm"> | undefined;
  /** For disks that have not been checked: a narrower gap than this many radii ends the solve before it begins. */
  leastGap?: number;
  /** A tighter tolerance that later solves of nearly the same disks will ask for, so that one plan serves all. */
  finalTolerance?: number;
}

const MOST_ROUNDS = 8;
/** What f64 leaves of a well-conditioned solve. */
const ROUNDING = 4 * Number.EPSILON;
/** A bubble flattened this much is worth naming when a tolerance is missed. */
const FLAT = 100;
/**
 * From a guess each map needs a Krylov space of its own, and two products to begin. That pays only if less than this
 * share of the digits is left to gain.
 */
const DIGITS_WORTH_A_GUESS = 0.35;

/** The last plan made on each CPU, for as long as its memory stands. */
const lastPlans = new WeakMap<Cpu, Plan>();

function planFor(disks: Disks, { cpu, tolerance, start, finalTolerance = tolerance }: MultipoleSettings): Plan {
  const last = lastPlans.get(cpu);
  lastPlans.delete(cpu);
  return start && last?.follow(disks, tolerance, finalTolerance)
    ? last
    : new Plan(cpu, disks, tolerance, finalTolerance);
}

/** Loads an earlier solution if that saves work. Returns the error that its residuals do not show, if it did. */
function loadStart(systems: Systems, start: MultipoleSettings["start"]): number | undefined {
  const { plan } = systems;
  if (!start?.warm || start.maps.disks.geometry !== plan.disks.geometry) return undefined;
  const earlier = { maps: start.maps, warm: start.warm };
  const origins = matchDisks(earlier.maps.disks, plan.disks);
  const changes = earlier.warm.drift < DRIFT_SHARE * plan.tolerance && findChanges(plan, earlier, origins);
  const guessError = () => Math.max(earlier.warm.error, largestMove(earlier.maps.disks, plan.disks));
  if (!changes && guessError() > plan.tolerance ** (1 - DIGITS_WORTH_A_GUESS)) return undefined;
  carryOver(systems, earlier, origins);
  if (!changes) {
    systems.recomputeResiduals();
    return 0;
  }
  amendResiduals(systems, earlier, changes);
  return systems.worthCorrecting() ? earlier.warm.drift : undefined;
}

/** Copies the solution out of the CPU's memory. The systems are spent afterwards. */
function collect({ plan, maps: systems }: Systems, drift: number, error: number): Earlier {
  const { cpu, disks, count } = plan;
  const datums = systems.map(({ solution }) => {
    const datum = plan.datumOf(solution);
    plan.run("convertConstants", solution, datum, 1);
    return datum;
  });
  const fociAt = cpu.allocate(16 * count);
  cpu.kernels.copyFoci(plan.diskBalls, count, fociAt);
  const [starts, orders] = [plan.starts, plan.orders].map((address) => cpu.words(address, count).slice());
  const [vertical, horizontal] = systems.map(({ solution }) => plan.view(solution).slice());
  const residuals = systems.map(({ residual }) => plan.view(residual).slice());
  const maps = { disks, foci: cpu.doubles(fociAt, 2 * count).slice(), starts, orders, vertical, horizontal };
  return { maps, warm: { residuals, datums, drift, error } };
}

/** Raises the orders that fell short, and returns systems that hold the same solution. */
function mend(systems: Systems): Systems {
  const { plan } = systems;
  const earlier = collect(systems, 0, 0);
  systems.audit(true);
  plan.retune();
  const mended = new Systems(plan);
  mended.productSeconds = systems.productSeconds;
  carryOver(mended, earlier, matchDisks(plan.disks, plan.disks));
  return mended;
}

function withoutBubbles(disks: Disks): Solution {
  const [doubles, words] = [new Float64Array(), new Uint32Array()];
  const maps = { disks, foci: doubles, starts: words, orders: words, vertical: doubles, horizontal: doubles };
  return { maps, errorEstimate: 0, unknowns: 0, refinements: 0, productSeconds: 0 };
}

/** Both slit maps as series on the disks, at a cost that grows linearly with their number. */
export async function solveByMultipole(
  disks: Disks,
  settings: MultipoleSettings,
): Promise<Solution & { pinch?: Pinch }> {
  if (disks.circles.length === 0) return withoutBubbles(disks);
  const { tolerance, monitor, makeExecutor } = settings;
  const plan = planFor(disks, settings);
  const pinch = settings.leastGap === undefined ? undefined : plan.findPinch();
  if (pinch && !(pinch.gap >= (settings.leastGap ?? 0))) throw new Crowding(pinch, "Two disks are too close.");
  await monitor.checkpoint();
  let systems = new Systems(plan);
  let inherited = loadStart(systems, settings.start);
  let executor = await makeExecutor(plan);
  try {
    const estimates: number[] = [];
    for (let round = 0; ; round++) {
      const before = monitor.iterations;
      const error = await (inherited === undefined
        ? systems.solveFromZero(executor, monitor)
        : systems.correct(executor, monitor));
      const drift = inherited
        ? inherited + driftShareOf(monitor.iterations - before) * tolerance
        : TRUNCATION_SHARE * tolerance;
      const { tail, shrinkage, flattening, flattest } = systems.audit();
      // These are independent, and seldom peak on the same bubble.
      const mendable = Math.hypot(shrinkage * error, drift, Math.sqrt(shrinkage) * TRUNCATION_SHARE * tolerance, tail);
      const errorEstimate = mendable + plan.rounding + ROUNDING * (flattening + plan.amplification);
      const cause =
        flattening > FLAT
          ? `Its neighbours flatten bubble ${flattest} to ${(1 / flattening).toExponential(0)} of its size.`
          : undefined;
      // One round may only find out how small a bubble is, so two must pass without gain.
      const stuck = round === MOST_ROUNDS || !(mendable < (estimates.at(-2) ?? Infinity) / 2);
      if (mendable <= tolerance || stuck) {
        lastPlans.set(settings.cpu, plan);
        const { productSeconds } = systems;
        const unknowns = 2 * (plan.slots - plan.count);
        return {
          ...collect(systems, drift, errorEstimate),
          errorEstimate,
          unknowns,
          refinements: round,
          productSeconds,
          cause,
          pinch,
        };
      }
      // While f32 noise is most of the error, tails are noise too.
      if (error < tolerance || executor.noise === 0) {
        executor.dispose();
        systems = mend(systems);
        executor = await makeExecutor(plan);
      }
      systems.recomputeResiduals();
      inherited = 0;
      estimates.push(mendable);
    }
  } finally {
    executor.dispose();
  }
}
