import { InputError } from "../../errors.js";
import { wallsOf } from "../../scene/pose.js";
import type { BaseState, UnsolvedState } from "../integrator.js";
import { LOWER_WALL } from "../model.js";
import { type Contacts, contactsOf } from "./contacts.js";
import { type GlobalError, initialGlobalError } from "./global-error.js";
import { type RoundModel, roundModelOf } from "./model.js";
import { NeighbourList } from "./neighbour-list.js";
import type { VelocityLevel } from "./trajectory.js";

export interface RoundState extends BaseState {
  kind: "round";
  model: RoundModel;
  contacts: Contacts;
  /** The levels since the loaded contacts last changed. */
  history: VelocityLevel[];
  /** What the run has accumulated since its scene. `error` is that of the last solve alone. */
  globalError: GlobalError;
}

/** A gap below this many smaller radii counts as touching, since rounding in the given areas could explain it. */
const TOUCHING = 1e-9;

function overlapError(neighbours: NeighbourList, k: number, gap: number, others: number): InputError {
  const [i, j, { pose, radii, stated }] = [neighbours.first[k], neighbours.second[k], neighbours.model];
  const how = gap < -TOUCHING * radii[i] ? `by ${(-gap * pose.unit).toPrecision(3)}` : "or touch";
  const radius = `As a circle its radius is ${(radii[i] * pose.unit).toPrecision(4)}`;
  const more = others > 0 ? ` So do ${others} more ${others > 1 ? "pairs" : "pair"}.` : "";
  if (j < 0) {
    const walls = wallsOf(pose);
    const wall = (j === LOWER_WALL) === pose.turn.across > 0 ? walls[0] : walls[walls.length - 1];
    const problem = `bubbles[${i}] and the wall at ${wall} overlap ${how}.${more}`;
    return new InputError(`bubbles[${i}]`, `${problem} ${radius}: move it from the wall, or make it smaller.`);
  }
  if (i === j) {
    const problem = `bubbles[${i}] and its own copy overlap ${how}, since the period is ${stated.rules.period}.${more}`;
    return new InputError(`bubbles[${i}]`, `${problem} ${radius}: lengthen the period, or make it smaller.`);
  }
  const where = neighbours.periods[k] ? ", across the period" : "";
  const remedy = "Moving bubbles are circles: move the two apart, or make them smaller.";
  return new InputError(`bubbles[${j}]`, `bubbles[${i}] and bubbles[${j}] overlap ${how}${where}.${more} ${remedy}`);
}

/** The pairs that begin at or within the clearance. It throws if any overlap. */
function initialContacts(model: RoundModel, positions: Float64Array): Contacts {
  const neighbours = new NeighbourList(model, positions);
  const gaps = neighbours.gaps(positions);
  const overlaps = [...gaps.keys()].filter((k) => !(gaps[k] > TOUCHING * neighbours.minRadii[k]));
  if (overlaps.length > 0) {
    const worst = overlaps.reduce((a, b) => (gaps[b] < gaps[a] ? b : a));
    throw overlapError(neighbours, worst, gaps[worst], overlaps.length - 1);
  }
  const minGaps = gaps.map((gap, k) => (gap <= model.clearance * neighbours.minRadii[k] ? gap : 0));
  return contactsOf(neighbours, { minGaps, forces: new Float64Array(gaps.length) });
}

export function initialRoundState(base: UnsolvedState): RoundState {
  const model = roundModelOf(base.model);
  const [contacts, globalError] = [initialContacts(model, base.positions), initialGlobalError(model.radii.length)];
  return { ...base, kind: "round", model, contacts, history: [], globalError };
}
