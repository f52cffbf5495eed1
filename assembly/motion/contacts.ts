// The forces that stop touching bubbles' approach, while the flow that each feels is held still. Each group of bubbles
// that touch is solved alone, by projected Gauss–Seidel sweeps with Nesterov's momentum. Sweeps take the
// law to be linear, and it is applied again between rounds of them.

import { add, complex, highs, laneSum, lows, subtract, times } from "../numerics/complex";
import { larger, smaller } from "../numerics/scalars";
import { Body, bodyAt, obey } from "./law";

/** A group that needs more goes on after the next product. */
const MAX_SWEEPS: i32 = 2000;
/** Under drag a round ends once its miss has fallen to this share, since the linear law is no better. */
const ROUND_GAIN: f64 = 0.1;
/** The momentum is dropped if a sweep goes against it, or if the squared misses have grown by this factor. */
const MAX_GROWTH: f64 = 16;
export const GROUPS_PER_TASK: i32 = 128;

@unmanaged
class Contact {
  /** From the first bubble to the second. */
  normal: v128;
  /** What a unit of force adds to each one's W, and in this round to its velocity. It is 0 for a wall or a pillar. */
  weights: v128;
  gives: v128;
  first: f64;
  second: f64;
  force: f64;
  /** What the force has gained since the sweep before. */
  heading: f64;
  /** The force that stops a unit of approach. */
  stiffness: f64;
  /** It keeps the next record aligned. */
  padding: f64;
}

const CONTACT_BYTES: usize = offsetof<Contact>();

// The group under way, and what its last sweep has found: the largest miss, their weighted squares, and how far it
// has gone with the momentum.
let bodies: usize = 0;
let from: usize = 0;
let to: usize = 0;
let miss: f64 = 0;
let squares: f64 = 0;
let headway: f64 = 0;

function bodyOf(index: f64): Body {
  return bodyAt(bodies, i32x4.extract_lane(i32x4.trunc_sat_f64x2_s_zero(f64x2.splat(index)), 0));
}

/** What cannot move keeps its velocity of 0, so threads may write it at once. */
function addForce(contact: Contact, first: Body, second: Body, change: f64): void {
  const ways = times(contact.gives, change);
  contact.force += change;
  first.velocity = subtract(first.velocity, f64x2.mul(contact.normal, lows(ways, ways)));
  second.velocity = add(second.velocity, f64x2.mul(contact.normal, highs(ways, ways)));
}

function sweep(): void {
  let worst: f64 = 0;
  let sum: f64 = 0;
  let along: f64 = 0;
  for (let at = from, end = to; at < end; at += CONTACT_BYTES) {
    const contact = changetype<Contact>(at);
    const first = bodyOf(contact.first);
    const second = bodyOf(contact.second);
    const approach = laneSum(f64x2.mul(contact.normal, subtract(first.velocity, second.velocity)));
    const change = larger(-contact.force, approach * contact.stiffness);
    const mended = change * laneSum(contact.gives);
    contact.heading += change;
    along += contact.heading * mended;
    worst = larger(worst, abs(mended));
    sum += change * mended;
    addForce(contact, first, second, change);
  }
  miss = worst;
  squares = sum;
  headway = along;
}

function coast(momentum: f64): void {
  for (let at = from, end = to; at < end; at += CONTACT_BYTES) {
    const contact = changetype<Contact>(at);
    contact.heading = larger(-contact.force, momentum * contact.heading);
    addForce(contact, bodyOf(contact.first), bodyOf(contact.second), contact.heading);
  }
}

/** Returns whether any of the group has drag. */
function takeSlopes(): bool {
  let hasDrag = false;
  for (let at = from; at < to; at += CONTACT_BYTES) {
    const contact = changetype<Contact>(at);
    const first = bodyOf(contact.first);
    const second = bodyOf(contact.second);
    contact.gives = f64x2.mul(contact.weights, complex(first.slope, second.slope));
    contact.heading = 0;
    contact.stiffness = 1 / laneSum(contact.gives);
    if (first.drag > 0 || second.drag > 0) hasDrag = true;
  }
  return hasDrag;
}

/** Turns what the sweeps have added to a velocity into a push, and applies the law to that. */
function settle(body: Body, leastRoot: f64): void {
  if (!v128.any_true(f64x2.ne(body.velocity, body.lawful))) return;
  body.push = add(body.push, times(subtract(body.velocity, body.lawful), 1 / body.slope));
  obey(body, leastRoot);
}

/** Returns about how far off the velocities still are. */
function pressGroup(accuracy: f64, leastRoot: f64): f64 {
  // Along a chain the misses add up.
  const chain = sqrt(f64((to - from) / CONTACT_BYTES));
  const allowed = accuracy / chain;
  let firstMiss: f64 = Infinity;
  for (let left = MAX_SWEEPS; left > 0 && firstMiss > allowed; ) {
    const hasDrag = takeSlopes();
    sweep();
    firstMiss = miss;
    const aim = larger(allowed, hasDrag ? ROUND_GAIN * firstMiss : 0);
    for (let run: f64 = 0, least = squares; --left > 0 && miss > aim; sweep()) {
      run = headway < 0 || squares > MAX_GROWTH * least ? 0 : run + 1;
      least = run === 0 ? squares : smaller(least, squares);
      coast(run / (run + 3));
    }
    for (let at = from; at < to; at += CONTACT_BYTES) {
      settle(bodyOf(changetype<Contact>(at).first), leastRoot);
      settle(bodyOf(changetype<Contact>(at).second), leastRoot);
    }
    if (!hasDrag) return chain * miss;
  }
  return chain * firstMiss;
}

/** `groups` has the contact at which each group begins, and then their number. Each task's largest miss goes to `misses`. */
export function press(
  task: i32,
  _thread: i32,
  bodyList: usize,
  contacts: usize,
  groups: usize,
  groupCount: i32,
  accuracy: f64,
  leastRoot: f64,
  misses: usize,
): void {
  let worst: f64 = 0;
  bodies = bodyList;
  for (let group = task * GROUPS_PER_TASK; group < min(groupCount, (task + 1) * GROUPS_PER_TASK); group++) {
    from = contacts + load<usize>(groups + 4 * group) * CONTACT_BYTES;
    to = contacts + load<usize>(groups + 4 * group, 4) * CONTACT_BYTES;
    worst = max(worst, pressGroup(accuracy, leastRoot));
  }
  store<f64>(misses + 8 * task, worst);
}
