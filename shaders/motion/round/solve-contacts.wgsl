// The contact forces, with a thread for each group. assembly/motion/round/contacts.ts has the method and constants.

// #include "solver-state.wgsl"
// #include "velocity-law.wgsl"

@group(0) @binding(0) var<uniform> parameters: RoundSettings;
@group(0) @binding(1) var<storage, read> groups: array<u32>;
@group(0) @binding(2) var<storage, read_write> bodies: array<Body>;
@group(0) @binding(3) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(4) var<storage, read_write> solver: FixedPointState;

/// A group's sweeps in one dispatch visit at most about this many contacts, which stays far below a weak GPU's time-out.
const MAX_VISITS = 200000u;
const MAX_SWEEPS = 1000u;
const ROUND_REDUCTION = 0.1;
const MAX_GROWTH = 16.0;
/// The rounding error of a velocity in f32. Sweeps that aim below it never end.
const MIN_TOLERANCE = 3e-7;

fn addForce(c: u32, contact: Contact, change: f32) {
  contacts[c].force = contact.force + change;
  if (contact.compliances.x > 0) { bodies[u32(contact.first)].velocity -= change * contact.compliances.x * contact.normal; }
  if (contact.compliances.y > 0) { bodies[u32(contact.second)].velocity += change * contact.compliances.y * contact.normal; }
}

/// Returns the largest residual, the weighted sum of squares, and the inner product of the changes with the momentum.
fn sweep(begin: u32, end: u32) -> vec3f {
  var found = vec3f();
  for (var c = begin; c < end; c++) {
    let contact = contacts[c];
    let approach = dot(contact.normal, bodies[u32(contact.first)].velocity - bodies[u32(contact.second)].velocity);
    let change = max(-contact.force, approach * contact.effectiveMass);
    let velocityChange = change * (contact.compliances.x + contact.compliances.y);
    contacts[c].momentum = contact.momentum + change;
    found = vec3f(max(found.x, abs(velocityChange)), found.yz + velocityChange * vec2f(change, contact.momentum + change));
    addForce(c, contact, change);
  }
  return found;
}

fn extrapolate(begin: u32, end: u32, momentumFactor: f32) {
  for (var c = begin; c < end; c++) {
    let contact = contacts[c];
    let extra = max(-contact.force, momentumFactor * contact.momentum);
    contacts[c].momentum = extra;
    addForce(c, contact, extra);
  }
}

/// Returns whether any of the group has drag.
fn linearize(begin: u32, end: u32) -> bool {
  var hasDrag = false;
  for (var c = begin; c < end; c++) {
    let first = u32(contacts[c].first);
    let second = u32(contacts[c].second);
    let compliances = contacts[c].weights * vec2f(bodies[first].slope, bodies[second].slope);
    contacts[c].compliances = compliances;
    contacts[c].momentum = 0;
    contacts[c].effectiveMass = 1 / (compliances.x + compliances.y);
    hasDrag |= bodies[first].drag + bodies[second].drag > 0;
  }
  return hasDrag;
}

fn reapplyLaw(begin: u32, end: u32) {
  for (var side = 2u * begin; side < 2u * end; side++) {
    let index = u32(select(contacts[side / 2u].first, contacts[side / 2u].second, side % 2u == 1u));
    var body = bodies[index];
    if (all(body.velocity == body.lawVelocity)) { continue; }
    body.contactFlow += (body.velocity - body.lawVelocity) / body.slope;
    bodies[index] = applyVelocityLaw(body, parameters.minRoot);
  }
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (solver.status.isDone != 0u || id.x >= parameters.groupCount) { return; }
  let begin = groups[id.x];
  let end = groups[id.x + 1u];
  let chain = sqrt(f32(end - begin));
  let tolerance = max(MIN_TOLERANCE, max(parameters.contactTolerance, ${earlyFraction} * solver.status.error) / chain);
  var sweepsLeft = clamp(MAX_VISITS / (end - begin), 2u, MAX_SWEEPS);
  loop {
    let hasDrag = linearize(begin, end);
    var firstResidual = -1.0;
    var found = vec3f();
    var streak = 0.0;
    var least = 1e30;
    loop {
      found = sweep(begin, end);
      sweepsLeft--;
      if (firstResidual < 0) { firstResidual = found.x; }
      if (found.x <= max(tolerance, select(0, ROUND_REDUCTION * firstResidual, hasDrag)) || sweepsLeft == 0u) { break; }
      streak = select(streak + 1, 0, found.z < 0 || found.y > MAX_GROWTH * least);
      least = select(min(least, found.y), found.y, streak == 0);
      extrapolate(begin, end, streak / (streak + 3));
    }
    reapplyLaw(begin, end);
    if (hasDrag && firstResidual > tolerance && sweepsLeft > 0u) { continue; }
    atomicMax(&solver.contactError, bitcast<u32>(chain * select(found.x, firstResidual, hasDrag)));
    break;
  }
}
