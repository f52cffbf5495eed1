// Natural-parameter continuation in the logarithm of the areas, with a secant predictor and a Newton–Krylov corrector.
// If two disks close up on the way, so do their bubbles, and the layout does not exist.

import { difference, scaled, sum } from "../numerics/vectors.js";
import { FixedPoint, MIN_GAPS } from "./fixed-point.js";
import type { ForwardSolver, SolvedIterate } from "./forward-solver.js";
import { insertBySize, STAGE_TOLERANCE, sizeClasses } from "./insertion.js";
import { newtonKrylov } from "./newton-krylov.js";
import { isJam, type Jam } from "./refusal.js";
import { maxRadius, scaleAreas } from "./unknowns.js";

/** A stage's loosest tolerance, and that as fractions of the least gap and of its length. More predicts worse. */
const LOOSEST = { max: 0.04, ofGap: 1 / 3, ofLength: 1 / 8 };
/** A gap below `gap` radii jams if it will close `within` this fraction of the log area left. More may refuse wrongly. */
const JAM = { gap: 5e-3, within: 1 / 3 };
/** Above this gap, in radii, stages that stall are short of accuracy and not of room. */
const WIDE_GAP = 0.2;
/** A stage leaves this fraction of the least gap, and goes this far towards its closing. Bolder ones make slow solves. */
const APPROACH = { gap: 0.04, length: 0.7 };
/** A stage's length in the logarithm of the areas: its least, and its factors after a success and a failure. */
const STAGE_LENGTH = { min: 2e-3, growth: 1.5, shrinkage: 1 / 3 };
/** The most stages, with those that fail. More follows a slowly closing gap further, and delays its refusal. */
const MAX_STAGES = 80;
/** The ratio of radii within a size class. More takes fewer classes, each of which is stiffer. */
const CLASS_RATIO = 6;
/** The fractions of the areas at which all classes are inserted, until they fit. A finer list repeats more work. */
const INSERTION_FRACTIONS = [1, 0.5, 0.1, 1e-2, 1e-4, 1e-8, 1e-20];
/** Smaller bubbles are not expected to undo a jam below this fraction of the areas. More refuses sooner. */
const MAX_FINAL_JAM = 0.7;

/** A point of the continuation. `logFraction` is the logarithm of the fraction of the areas that it has reached. */
type Stage = SolvedIterate & { logFraction: number };

/** Where the least gap will close. Its root goes like the gap between the bubbles, which closes linearly. */
function closingPoint(previous: Stage, last: Stage): number {
  const [from, to] = [previous, last].map(({ solved }) => Math.sqrt(solved.leastGap.gap));
  return to < from ? last.logFraction + ((last.logFraction - previous.logFraction) * to) / (from - to) : Infinity;
}

/** Goes in stages from an iterate's layout to the target. The fraction is that of the bubble with the most to grow. */
async function continueTo(solver: ForwardSolver, first: SolvedIterate, target: Float64Array): Promise<Stage | Jam> {
  const maxGrowth = maxRadius(difference(target, first.layout));
  let previous: Stage | undefined;
  let last: Stage = { ...first, logFraction: Math.min(-1, -2 * Math.log(maxGrowth)) };
  for (let count = 0, length = 1; last.logFraction < 0; count++) {
    const [{ leastGap }, reached] = [last.solved, last.logFraction];
    const closing = previous ? closingPoint(previous, last) : Infinity;
    if (leastGap.gap < JAM.gap && closing - reached < -reached * JAM.within)
      return { leastGap, logFraction: closing, isClosingSteadily: true };
    if (length < STAGE_LENGTH.min || count === MAX_STAGES) {
      if (!solver.blockingGap && leastGap.gap > WIDE_GAP) break;
      return { leastGap: solver.blockingGap ?? leastGap, logFraction: reached };
    }
    const safeLength = Math.max(STAGE_LENGTH.min, APPROACH.length * (closing - reached));
    const logFraction = Math.min(0, reached + Math.min(length, safeLength));
    length = logFraction - reached;
    const layout = sum(target, scaled(difference(last.layout, target), logFraction / reached));
    const minGap = Math.max(MIN_GAPS.accurate, APPROACH.gap * Math.min(1, leastGap.gap));
    const loosest =
      logFraction < 0 ? Math.min(LOOSEST.max, LOOSEST.ofGap * leastGap.gap, LOOSEST.ofLength * length) : 0;
    const corrector = new FixedPoint(solver, layout, Math.max(STAGE_TOLERANCE, loosest), "intermediate", minGap);
    solver.blockingGap = undefined;
    const step =
      previous && scaled(difference(last.unknowns, previous.unknowns), length / (reached - previous.logFraction));
    const predicted = step && (await solver.solve(sum(last.unknowns, step), STAGE_TOLERANCE / 10, { minGap }));
    const corrected = await newtonKrylov(corrector, { ...(predicted ?? last), secants: [] });
    const isConverged = corrector.isConverged(corrected);
    if (isConverged) [previous, last] = [last, { ...(corrected as SolvedIterate), logFraction }];
    length *= isConverged ? STAGE_LENGTH.growth : STAGE_LENGTH.shrinkage;
  }
  return last;
}

/** Grows each size class by continuation. */
export async function growBySize(solver: ForwardSolver, target: Float64Array): Promise<SolvedIterate | Jam> {
  const correct = async (first: SolvedIterate, layout: Float64Array, tolerance?: number) => {
    const grown = await continueTo(solver, first, layout);
    if (isJam(grown) || !tolerance) return grown;
    return (await newtonKrylov(new FixedPoint(solver, layout, tolerance, "intermediate"), grown)) as SolvedIterate;
  };
  const classes = sizeClasses(target, CLASS_RATIO);
  let firstJam: Jam | undefined;
  // Bubbles make room for each other, so a jam among some proves little. All are then inserted smaller, and grown together.
  for (const fraction of INSERTION_FRACTIONS) {
    const result = await insertBySize(solver, {
      target: scaleAreas(target, fraction),
      classes,
      mayMove: false,
      correct,
    });
    if (!isJam(result)) return fraction === 1 ? result : continueTo(solver, result, target);
    const logFraction = (result.logFraction ?? 0) + Math.log(fraction);
    const isFinal = result.isClosingSteadily && (result.hasAllClasses || logFraction < Math.log(MAX_FINAL_JAM));
    if (isFinal || classes.length === 1) return { ...result, logFraction };
    firstJam ??= result;
  }
  return firstJam as Jam;
}
