// A reduction of each disk's entry in `parts`, by one workgroup.

// #include "../numerics/reduction.wgsl"

fn reduceParts(lane: u32, isSummed: vec4<bool>) -> vec4f {
  var own = vec4f();
  for (var disk = lane; disk < settings.diskCount; disk += LANES) { own = combine(own, parts[disk], isSummed); }
  return reduceLanes(lane, own, isSummed);
}
