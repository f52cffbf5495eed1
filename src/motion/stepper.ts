// Time steps by Adams's methods, of any order up to ten. A step predicts the positions from the last velocities, solves
// once there, and corrects the positions. How far the corrector moves a bubble sets the next step's length and order.

import { addScaled, largestDeviation } from "../numerics/vectors.js";
import { type Budget, budgetOf, refuseUnconverged } from "./budget.js";
import { limitStep } from "./collisions.js";
import { contactsOf, type Touches, touchesOf } from "./contacts.js";
import { excessOf, firstStep, goOn, MAX_EXCESS, nextStep, retryShare } from "./control.js";
import type { Moment } from "./moment.js";
import { Path } from "./path.js";
import type { Answer } from "./problem.js";
import { Bounds, project } from "./projection.js";
import type { Attempt, Scheme, Tally } from "./steps.js";
import { type Means, Workshop } from "./workshop.js";

function bearAlike({ forces }: Touches, others: Float64Array): boolean {
  for (let k = 0; k < forces.length; k++) if (forces[k] > 0 !== others[k] > 0) return false;
  return true;
}

interface Prediction {
  bounds: Bounds;
  path: Path;
  step: number;
  lands: boolean;
  positions: Float64Array;
  /** Absent if the bubbles could not be put back. */
  gaps: Float64Array | undefined;
}

export class Stepper implements Scheme {
  readonly tally: Tally = { steps: 0, solves: 0, plans: 0, error: 0 };
  readonly #means: Means;
  readonly #workshop: Workshop;
  readonly #budget: Budget;

  constructor(means: Means, tolerance: number) {
    this.#means = means;
    this.#workshop = Workshop.of(means.cpu);
    this.#budget = budgetOf(tolerance);
  }

  async restart(moment: Moment): Promise<Moment> {
    const { model, positions, contacts, nodes } = moment;
    const neighbours = this.#workshop.neighboursFor(model, positions);
    const bounds = this.#boundsOf(moment, neighbours, touchesOf(neighbours, contacts));
    const gaps = neighbours.gaps(positions);
    const touches = bounds.touchesAt(gaps);
    const guesses = nodes[0]?.series ? [{ series: nodes[0].series, share: 1 }] : [];
    const { velocities, series, forces, error } = await this.#solve({ neighbours, positions, gaps, touches, guesses });
    return {
      ...moment,
      id: Math.random(),
      contacts: contactsOf(neighbours, { ...touches, forces }),
      nodes: [{ time: 0, velocities, series }],
      tolerance: this.#budget.tolerance,
      error,
      order: 1,
      step: firstStep(model.radii, this.#budget),
    };
  }

  async #solve(question: Omit<Parameters<Workshop["solve"]>[0], "goal">): Promise<Answer> {
    const { plans } = this.#workshop;
    const answer = await this.#workshop.solve({ ...question, goal: this.#budget.solve }, this.#means);
    this.tally.solves++;
    this.tally.plans += this.#workshop.plans - plans;
    this.tally.error = Math.max(this.tally.error, answer.error);
    return refuseUnconverged(answer, this.#budget.tolerance);
  }

  #boundsOf({ positions }: Moment, neighbours: Bounds["neighbours"], touches: Touches): Bounds {
    return new Bounds(neighbours, touches, this.#budget.step, largestDeviation(positions));
  }

  #predict(moment: Moment, wanted: number): Prediction {
    const path = new Path(moment.positions, moment.nodes.slice(0, moment.order));
    for (let [step, lands] = [wanted, false]; ; ) {
      const positions = path.at(step);
      const neighbours = this.#workshop.neighboursFor(moment.model, path.start, positions);
      const bounds = this.#boundsOf(moment, neighbours, touchesOf(neighbours, moment.contacts));
      const limit = lands ? { step, lands } : limitStep(bounds, path, step, positions);
      if (limit.step === step) return { bounds, path, step, lands, positions, gaps: project(bounds, positions) };
      ({ step, lands } = limit);
    }
  }

  async attempt(moment: Moment, wanted: number, failures: number): Promise<Attempt> {
    const { bounds, path, step, lands, positions: predicted, gaps } = this.#predict(moment, wanted);
    const { neighbours } = bounds;
    const { model, order } = moment;
    const failure = (share: number) => ({
      moment: { ...moment, step: share * step, order: failures > 1 ? Math.ceil(order / 2) : order },
      taken: 0,
    });
    if (!gaps) return failure(0.5);
    // The velocities just before a collision belong to the step that ends on it.
    const touches = bounds.touchesAt(
      gaps,
      lands ? (k) => gaps[k] < bounds.clearanceOf(k) - bounds.bandOf(k) : undefined,
    );
    const guesses = path.guessesAt(step);
    const { velocities, series, forces, error } = await this.#solve({
      neighbours,
      positions: predicted,
      gaps,
      touches,
      guesses,
    });

    const nodes = [{ time: step, velocities, series }, ...moment.nodes];
    const positions = new Path(path.start, nodes.slice(0, order + 1)).at(step);
    const isSettled = project(this.#boundsOf(moment, neighbours, { ...touches, forces }), positions);
    addScaled(predicted, -1, positions);
    const excess = excessOf(predicted, bounds);
    if (!isSettled || !(excess <= MAX_EXCESS)) return failure(retryShare(order, excess));

    this.tally.steps++;
    const contacts = contactsOf(neighbours, { ...touches, forces });
    const reached = { ...moment, id: Math.random(), positions, contacts, error };
    if (lands) return { moment: await this.restart({ ...reached, nodes }), taken: step };
    if (bearAlike(bounds.touches, forces))
      return { moment: { ...reached, ...goOn(moment, nodes, excess, bounds) }, taken: step };
    const next = order > 1 ? Math.min(step, firstStep(model.radii, this.#budget)) : nextStep(moment, step, 1, excess);
    return { moment: { ...reached, nodes: [{ ...nodes[0], time: 0 }], order: 1, step: next }, taken: step };
  }
}
