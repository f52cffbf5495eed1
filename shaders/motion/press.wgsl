// The contacts' forces, as in assembly/motion/contacts.ts, with a thread for each group.

// #include "course.wgsl"
// #include "law.wgsl"

@group(0) @binding(0) var<uniform> given: MotionSettings;
@group(0) @binding(1) var<storage, read> groups: array<u32>;
@group(0) @binding(2) var<storage, read_write> bodies: array<Body>;
@group(0) @binding(3) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(4) var<storage, read_write> course: Course;

/// A group's sweeps in one dispatch visit at most about this many contacts, which stays far below a weak GPU's time-out.
const MAX_VISITS = 200000u;
const MAX_SWEEPS = 1000u;
const ROUND_GAIN = 0.1;
const MAX_GROWTH = 16.0;
const NOISE = 3e-7;

fn addForce(c: u32, contact: Contact, change: f32) {
  contacts[c].force = contact.force + change;
  if (contact.gives.x > 0) { bodies[u32(contact.first)].velocity -= change * contact.gives.x * contact.normal; }
  if (contact.gives.y > 0) { bodies[u32(contact.second)].velocity += change * contact.gives.y * contact.normal; }
}

/// Returns the largest miss, their weighted squares, and how far it has gone with the momentum.
fn sweep(begin: u32, end: u32) -> vec3f {
  var found = vec3f();
  for (var c = begin; c < end; c++) {
    let contact = contacts[c];
    let approach = dot(contact.normal, bodies[u32(contact.first)].velocity - bodies[u32(contact.second)].velocity);
    let change = max(-contact.force, approach * contact.stiffness);
    let mended = change * (contact.gives.x + contact.gives.y);
    contacts[c].heading = contact.heading + change;
    found = vec3f(max(found.x, abs(mended)), found.yz + mended * vec2f(change, contact.heading + change));
    addForce(c, contact, change);
  }
  return found;
}

fn coast(begin: u32, end: u32, momentum: f32) {
  for (var c = begin; c < end; c++) {
    let contact = contacts[c];
    let carried = max(-contact.force, momentum * contact.heading);
    contacts[c].heading = carried;
    addForce(c, contact, carried);
  }
}

/// Returns whether any of the group has drag.
fn takeSlopes(begin: u32, end: u32) -> bool {
  var hasDrag = false;
  for (var c = begin; c < end; c++) {
    let first = u32(contacts[c].first);
    let second = u32(contacts[c].second);
    let gives = contacts[c].weights * vec2f(bodies[first].slope, bodies[second].slope);
    contacts[c].gives = gives;
    contacts[c].heading = 0;
    contacts[c].stiffness = 1 / (gives.x + gives.y);
    hasDrag |= bodies[first].drag + bodies[second].drag > 0;
  }
  return hasDrag;
}

fn settle(begin: u32, end: u32) {
  for (var side = 2u * begin; side < 2u * end; side++) {
    let index = u32(select(contacts[side / 2u].first, contacts[side / 2u].second, side % 2u == 1u));
    var body = bodies[index];
    if (all(body.velocity == body.lawful)) { continue; }
    body.push += (body.velocity - body.lawful) / body.slope;
    bodies[index] = obeyed(body, given.leastRoot);
  }
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (course.standing.isDone != 0u || id.x >= given.groupCount) { return; }
  let begin = groups[id.x];
  let end = groups[id.x + 1u];
  let chain = sqrt(f32(end - begin));
  let allowed = max(NOISE, max(given.accuracy, ${earlyShare} * course.standing.error) / chain);
  var left = clamp(MAX_VISITS / (end - begin), 2u, MAX_SWEEPS);
  loop {
    let hasDrag = takeSlopes(begin, end);
    var firstMiss = -1.0;
    var found = vec3f();
    var run = 0.0;
    var least = 1e30;
    loop {
      found = sweep(begin, end);
      left--;
      if (firstMiss < 0) { firstMiss = found.x; }
      if (found.x <= max(allowed, select(0, ROUND_GAIN * firstMiss, hasDrag)) || left == 0u) { break; }
      run = select(run + 1, 0, found.z < 0 || found.y > MAX_GROWTH * least);
      least = select(min(least, found.y), found.y, run == 0);
      coast(begin, end, run / (run + 3));
    }
    settle(begin, end);
    if (hasDrag && firstMiss > allowed && left > 0u) { continue; }
    atomicMax(&course.miss, bitcast<u32>(chain * select(found.x, firstMiss, hasDrag)));
    break;
  }
}
