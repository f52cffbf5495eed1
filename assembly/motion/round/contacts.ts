// The contact forces at a fixed ambient flow: a complementarity problem for each connected group of bubbles. It is
// solved by projected Gauss–Seidel with Nesterov's momentum, in rounds that each linearize the velocity law anew.

import { add, complex, highs, laneSum, lows, subtract, times } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import { applyVelocityLaw, Body, bodyAt } from "./velocity-law";

/** Sweeps of one group in one call. A group that needs more continues after the next product. */
const MAX_SWEEPS: i32 = 2000;
/** Under drag a round ends at this fraction of its first residual. Smaller over-solves the linearized law. */
const ROUND_REDUCTION: f64 = 0.1;
/** The momentum restarts if the squared residuals grow by this factor. Smaller restarts on harmless bumps. */
const MAX_GROWTH: f64 = 16;
/** More groups to a task cost less to schedule, and balance the threads worse. */
export const GROUPS_PER_TASK: i32 = 128;

@unmanaged
class Contact {
  /** From the first bubble to the second. */
  normal: v128;
  /** What a unit of force adds to each one's W, and in this round to its velocity. It is 0 for a wall or a pillar. */
  weights: v128;
  compliances: v128;
  first: f64;
  second: f64;
  force: f64;
  /** The change in the force since the previous sweep. */
  momentum: f64;
  /** The force that stops a unit of approach. */
  effectiveMass: f64;
  /** It keeps the next record aligned. */
  padding: f64;
}

const CONTACT_BYTES: usize = offsetof<Contact>();

// The current group, and what its last sweep found: the largest residual, the weighted sum of the residuals' squares,
// and the inner product of its changes with the momentum.
let bodies: usize = 0;
let from: usize = 0;
let to: usize = 0;
let maxResidual: f64 = 0;
let sumOfSquares: f64 = 0;
let alignment: f64 = 0;

function bodyOf(index: f64): Body {
  return bodyAt(bodies, i32x4.extract_lane(i32x4.trunc_sat_f64x2_s_zero(f64x2.splat(index)), 0));
}

/** A wall or a pillar keeps its velocity of 0, so threads may write it at the same time. */
function addForce(contact: Contact, first: Body, second: Body, change: f64): void {
  const changes = times(contact.compliances, change);
  contact.force += change;
  first.velocity = subtract(first.velocity, f64x2.mul(contact.normal, lows(changes, changes)));
  second.velocity = add(second.velocity, f64x2.mul(contact.normal, highs(changes, changes)));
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
    const change = larger(-contact.force, approach * contact.effectiveMass);
    const velocityChange = change * laneSum(contact.compliances);
    contact.momentum += change;
    along += contact.momentum * velocityChange;
    worst = larger(worst, abs(velocityChange));
    sum += change * velocityChange;
    addForce(contact, first, second, change);
  }
  maxResidual = worst;
  sumOfSquares = sum;
  alignment = along;
}

function extrapolate(momentumFactor: f64): void {
  for (let at = from, end = to; at < end; at += CONTACT_BYTES) {
    const contact = changetype<Contact>(at);
    contact.momentum = larger(-contact.force, momentumFactor * contact.momentum);
    addForce(contact, bodyOf(contact.first), bodyOf(contact.second), contact.momentum);
  }
}

/** Returns whether any of the group has drag. */
function linearize(): bool {
  let hasDrag = false;
  for (let at = from; at < to; at += CONTACT_BYTES) {
    const contact = changetype<Contact>(at);
    const first = bodyOf(contact.first);
    const second = bodyOf(contact.second);
    contact.compliances = f64x2.mul(contact.weights, complex(first.slope, second.slope));
    contact.momentum = 0;
    contact.effectiveMass = 1 / laneSum(contact.compliances);
    if (first.drag > 0 || second.drag > 0) hasDrag = true;
  }
  return hasDrag;
}

/** Converts the sweeps' change in a velocity into a contact flow, and applies the nonlinear law to that. */
function reapplyLaw(body: Body, minRoot: f64): void {
  if (!v128.any_true(f64x2.ne(body.velocity, body.lawVelocity))) return;
  body.contactFlow = add(body.contactFlow, times(subtract(body.velocity, body.lawVelocity), 1 / body.slope));
  applyVelocityLaw(body, minRoot);
}

/** Returns an estimate of the velocities' remaining error. */
function solveGroup(contactTolerance: f64, minRoot: f64): f64 {
  // The residuals add up along a chain of contacts.
  const chain = sqrt(f64((to - from) / CONTACT_BYTES));
  const tolerance = contactTolerance / chain;
  let firstResidual: f64 = Infinity;
  for (let sweepsLeft = MAX_SWEEPS; sweepsLeft > 0 && firstResidual > tolerance; ) {
    const hasDrag = linearize();
    sweep();
    firstResidual = maxResidual;
    const target = larger(tolerance, hasDrag ? ROUND_REDUCTION * firstResidual : 0);
    for (let streak: f64 = 0, least = sumOfSquares; --sweepsLeft > 0 && maxResidual > target; sweep()) {
      streak = alignment < 0 || sumOfSquares > MAX_GROWTH * least ? 0 : streak + 1;
      least = streak === 0 ? sumOfSquares : smaller(least, sumOfSquares);
      extrapolate(streak / (streak + 3));
    }
    for (let at = from; at < to; at += CONTACT_BYTES) {
      reapplyLaw(bodyOf(changetype<Contact>(at).first), minRoot);
      reapplyLaw(bodyOf(changetype<Contact>(at).second), minRoot);
    }
    if (!hasDrag) return chain * maxResidual;
  }
  return chain * firstResidual;
}

/** `groups` has each group's first contact, and then their total. Each task's largest error goes to `contactErrors`. */
export function solveContacts(
  task: i32,
  _thread: i32,
  bodyList: usize,
  contacts: usize,
  groups: usize,
  groupCount: i32,
  contactTolerance: f64,
  minRoot: f64,
  contactErrors: usize,
): void {
  let worst: f64 = 0;
  bodies = bodyList;
  for (let group = task * GROUPS_PER_TASK; group < min(groupCount, (task + 1) * GROUPS_PER_TASK); group++) {
    from = contacts + load<usize>(groups + 4 * group) * CONTACT_BYTES;
    to = contacts + load<usize>(groups + 4 * group, 4) * CONTACT_BYTES;
    worst = max(worst, solveGroup(contactTolerance, minRoot));
  }
  store<f64>(contactErrors + 8 * task, worst);
}
