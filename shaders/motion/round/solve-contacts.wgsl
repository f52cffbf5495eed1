// The contact forces of each connected group. assembly/motion/round/contacts.ts has the method and its constants.
//
// A small group has one thread. A large one has a workgroup, whose lanes share each colour: contacts with no bubble in
// common. A dispatch ends after a bounded number of visits to contacts, and the next resumes where it stopped.

// #include "solver-state.wgsl"
// #include "velocity-law.wgsl"
// #include "../../multipole/records.wgsl"
// #include "../../numerics/reduction.wgsl"

@group(0) @binding(0) var<uniform> parameters: RoundSettings;
@group(0) @binding(1) var<uniform> control: Control;
@group(0) @binding(2) var<storage, read> groups: array<ContactGroup>;
/// Each colour's first contact, and then the number of all.
@group(0) @binding(3) var<storage, read> colourStarts: array<u32>;
@group(0) @binding(4) var<storage, read_write> sweepStates: array<SweepState>;
@group(0) @binding(5) var<storage, read_write> bodies: array<Body>;
@group(0) @binding(6) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(7) var<storage, read_write> solver: FixedPointState;

const ROUND_REDUCTION = 0.1;
const MAX_GROWTH = 16.0;
/// The rounding error of a velocity in f32. Sweeps that aim below it never end.
const MIN_TOLERANCE = 3e-7;
/// Values of a SweepState's `firstResidual`: before a round's first sweep, and once the group is solved.
const NEW_ROUND = -1.0;
const SOLVED = -2.0;

#if ${isColoured}
const STRIDE = LANES;
fn synchronize() { storageBarrier(); }
fn reduce(lane: u32, own: vec4f, isSummed: vec4<bool>) -> vec4f { return reduceLanes(lane, own, isSummed); }
#else
const STRIDE = 1u;
fn synchronize() {}
fn reduce(lane: u32, own: vec4f, isSummed: vec4<bool>) -> vec4f { return own; }
#endif

/// What a lane's part of a sweep has found: the largest residual, the weighted sum of squares, and the inner product of
/// the changes with the momentum.
var<private> swept: vec3f;
var<private> momentumFactor: f32;

fn addForce(c: u32, contact: Contact, change: f32) {
  contacts[c].force = contact.force + change;
  if (contact.compliances.x > 0) { bodies[u32(contact.first)].velocity -= change * contact.compliances.x * contact.normal; }
  if (contact.compliances.y > 0) { bodies[u32(contact.second)].velocity += change * contact.compliances.y * contact.normal; }
}

fn linearize(c: u32) {
  let compliances = contacts[c].weights * vec2f(bodies[u32(contacts[c].first)].slope, bodies[u32(contacts[c].second)].slope);
  contacts[c].compliances = compliances;
  contacts[c].momentum = 0;
  contacts[c].effectiveMass = 1 / (compliances.x + compliances.y);
}

fn relax(c: u32) {
  let contact = contacts[c];
  let approach = dot(contact.normal, bodies[u32(contact.first)].velocity - bodies[u32(contact.second)].velocity);
  let change = max(-contact.force, approach * contact.effectiveMass);
  let velocityChange = change * (contact.compliances.x + contact.compliances.y);
  contacts[c].momentum = contact.momentum + change;
  swept = vec3f(max(swept.x, abs(velocityChange)), swept.yz + velocityChange * vec2f(change, contact.momentum + change));
  addForce(c, contact, change);
}

fn extrapolate(c: u32) {
  let contact = contacts[c];
  let extra = max(-contact.force, momentumFactor * contact.momentum);
  contacts[c].momentum = extra;
  addForce(c, contact, extra);
}

fn reapplyLaw(c: u32) {
  for (var side = 0u; side < 2u; side++) {
    let index = u32(select(contacts[c].first, contacts[c].second, side == 1u));
    var body = bodies[index];
    if (all(body.velocity == body.lawVelocity)) { continue; }
    body.contactFlow += (body.velocity - body.lawVelocity) / body.slope;
    bodies[index] = applyVelocityLaw(body, parameters.minRoot);
  }
}

#for $visit in linearize,relax,extrapolate,reapplyLaw
fn $visitAll(group: ContactGroup, lane: u32) {
  for (var colour = group.firstColour; colour < group.endColour; colour++) {
    for (var c = colourStarts[colour] + lane; c < colourStarts[colour + 1u]; c += STRIDE) { $visit(c); }
    synchronize();
  }
}

#endfor
fn solveGroup(index: u32, lane: u32) {
  let group = groups[index];
  let chain = sqrt(f32(colourStarts[group.endColour] - colourStarts[group.firstColour]));
  var state = sweepStates[index];
  if (state.iteration != solver.status.iterations + 1u) { state = SweepState(solver.status.iterations + 1u, 0u, NEW_ROUND, 0, 0); }
  // Barriers need every lane to be known to take the same branches, which a reduction's result guarantees.
  let saved = reduce(lane, vec4f(state.firstResidual, state.streak, state.leastSquares, f32(state.dispatches)), vec4(false));
  let lastError = reduce(lane, vec4f(solver.status.error), vec4(false)).x;
  synchronize();
  var firstResidual = saved.x;
  var streak = saved.y;
  var leastSquares = saved.z;
  let isLastDispatch = u32(saved.w) + 1u >= group.dispatches;
  let tolerance = max(MIN_TOLERANCE, max(parameters.contactTolerance, ${earlyFraction} * lastError) / chain);

  for (var passes = 0u; passes < group.maxPasses && firstResidual != SOLVED; passes += 2u) {
    if (firstResidual == NEW_ROUND) {
      linearizeAll(group, lane);
      passes++;
    }
    swept = vec3f();
    relaxAll(group, lane);
    let found = reduce(lane, vec4f(swept, 0), vec4(false, true, true, true));
    if (firstResidual == NEW_ROUND) {
      firstResidual = found.x;
      streak = 0;
      leastSquares = found.y;
    }
    let isLastSweep = isLastDispatch && passes + 2u >= group.maxPasses;
    if (found.x > max(tolerance, f32(group.hasDrag) * ROUND_REDUCTION * firstResidual) && !isLastSweep) {
      streak = select(streak + 1, 0, found.z < 0 || found.y > MAX_GROWTH * leastSquares);
      leastSquares = select(min(leastSquares, found.y), found.y, streak == 0);
      momentumFactor = streak / (streak + 3);
      extrapolateAll(group, lane);
      continue;
    }
    reapplyLawAll(group, lane);
    let residual = select(found.x, firstResidual, group.hasDrag != 0u);
    firstResidual = select(NEW_ROUND, SOLVED, residual <= tolerance || isLastSweep);
    if (firstResidual == SOLVED && lane == 0u) { atomicMax(&solver.contactError, bitcast<u32>(chain * residual)); }
  }
  if (lane == 0u) { sweepStates[index] = SweepState(state.iteration, state.dispatches + 1u, firstResidual, streak, leastSquares); }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (control.isDone != 0u) { return; }
#if ${isColoured}
  solveGroup(parameters.smallGroupCount + workgroup.x, lane);
#else
  let index = LANES * workgroup.x + lane;
  if (index < parameters.smallGroupCount) { solveGroup(index, 0u); }
#endif
}
