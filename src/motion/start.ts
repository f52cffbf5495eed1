import { InputError } from "../errors.js";
import type { CheckedMotion } from "../scene/check-motion.js";
import { inPaperPlane, wallsOf } from "../scene/pose.js";
import { type Contacts, contactsOf, NO_CONTACTS } from "./contacts.js";
import { type Model, modelOf } from "./model.js";
import type { Moment } from "./moment.js";
import { FLOOR, Neighbours } from "./neighbours.js";
import { firstOutlines } from "./tension/start.js";

/** Within this share of the smaller radius, two circles touch as far as their areas can tell. */
const TOUCHING = 1e-9;

function refusal({ first, second, columns, model }: Neighbours, k: number, gap: number, others: number): InputError {
  const [i, j, { pose, radii, stated }] = [first[k], second[k], model];
  const how = gap < -TOUCHING * radii[i] ? `by ${(-gap * pose.unit).toPrecision(3)}` : "or touch";
  const radius = `As a circle its radius is ${(radii[i] * pose.unit).toPrecision(4)}`;
  const more = others > 0 ? ` So do ${others} more ${others > 1 ? "pairs" : "pair"}.` : "";
  if (j < 0) {
    const walls = wallsOf(pose);
    const wall = (j === FLOOR) === pose.turn.across > 0 ? walls[0] : walls[walls.length - 1];
    const problem = `bubbles[${i}] and the wall at ${wall} overlap ${how}.${more}`;
    return new InputError(`bubbles[${i}]`, `${problem} ${radius}: move it from the wall, or make it smaller.`);
  }
  if (i === j) {
    const problem = `bubbles[${i}] and its own copy overlap ${how}, since the period is ${stated.rules.period}.${more}`;
    return new InputError(`bubbles[${i}]`, `${problem} ${radius}: lengthen the period, or make it smaller.`);
  }
  const problem = `bubbles[${i}] and bubbles[${j}] overlap ${how}${columns[k] ? ", across the period" : ""}.${more}`;
  return new InputError(
    `bubbles[${j}]`,
    `${problem} Moving bubbles are circles: move the two apart, or make them smaller.`,
  );
}

/** The pairs that begin at or within the clearance. It refuses any that overlap. */
function firstContacts(model: Model, positions: Float64Array): Contacts {
  const neighbours = new Neighbours(model, positions);
  const gaps = neighbours.gaps(positions);
  const overlaps = [...gaps.keys()].filter((k) => !(gaps[k] > TOUCHING * neighbours.sizes[k]));
  if (overlaps.length > 0) {
    const worst = overlaps.reduce((a, b) => (gaps[b] < gaps[a] ? b : a));
    throw refusal(neighbours, worst, gaps[worst], overlaps.length - 1);
  }
  const floors = gaps.map((gap, k) => (gap <= model.clearance * neighbours.sizes[k] ? gap : 0));
  return contactsOf(neighbours, { floors, forces: new Float64Array(gaps.length) });
}

/** The scene's bubbles before their first solve. */
export function firstMoment(scene: CheckedMotion, tolerance: number): Moment {
  const model = modelOf(scene);
  const triples = inPaperPlane(scene.pose, scene.bubbles);
  const positions = new Float64Array(2 * model.radii.length).map((_, i) => triples[3 * (i >> 1) + (i & 1)]);
  const nodes = [{ time: 0, velocities: new Float64Array(positions.length) }];
  const unsolved = { tolerance: Infinity, error: 0, order: 1, step: Infinity };
  const moment = { id: Math.random(), model, positions, nodes, ...unsolved };
  if (scene.rules.tension === undefined) return { ...moment, contacts: firstContacts(model, positions) };
  // Outlines that cross are refused by their first solve.
  return { ...moment, contacts: NO_CONTACTS, history: [firstOutlines(scene, model, positions, tolerance)] };
}
