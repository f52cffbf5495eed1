import { SolveError } from "../errors.js";
import type { Monitor } from "../monitor.js";
import { stretched } from "./control.js";
import type { Moment } from "./moment.js";

const MAX_FAILURES = 60;

/** What one call has done. */
export interface Tally {
  steps: number;
  solves: number;
  plans: number;
  /** The largest error of any solve. */
  error: number;
}

/** A step that fails takes no time, and leaves a better one to try. */
export interface Attempt {
  moment: Moment;
  taken: number;
}

/** How round bubbles, or those that deform, are stepped. Each `time` is the moment's, as the user counts it. */
export interface Scheme {
  readonly tally: Tally;
  /** Solves where the bubbles lie, and forgets how they came there. */
  restart(moment: Moment, time: number): Promise<Moment>;
  attempt(moment: Moment, step: number, failures: number, time: number): Promise<Attempt>;
}

/** `time` and `duration` are the user's. */
export async function advance(
  scheme: Scheme,
  start: Moment,
  time: number,
  duration: number,
  monitor: Monitor,
): Promise<Moment> {
  const { unit } = start.model.pose;
  let moment = start;
  for (let [left, failures] = [duration / unit, 0]; left > 0; ) {
    const now = time + (duration - unit * left);
    const parts = Math.ceil(left / stretched(moment));
    const tried = await scheme.attempt(moment, parts > 3 ? moment.step : left / parts, failures, now);
    moment = tried.moment;
    left -= tried.taken;
    failures = tried.taken > 0 ? 0 : failures + 1;
    if (failures > MAX_FAILURES)
      throw new SolveError(
        "not-converged",
        `No time step is short enough at time ${now}. Loosen the tolerance, or raise the clearance.`,
      );
    await monitor.reach(1 - (unit * left) / duration);
  }
  return moment;
}
