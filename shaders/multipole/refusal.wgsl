// Whoever includes this binds `settings` and `status`.

// #include "flags.wgsl"

fn isPlanRefused() -> bool {
  let counts = vec3u(settings.rootEntries + atomicLoad(&status.listed), atomicLoad(&status.links), atomicLoad(&status.slots));
  let isShortOfRoom = any(counts > vec3u(settings.listRoom, settings.linkRoom, settings.slotRoom));
  let isTooClose = atomicLoad(&status.maxOrder) > settings.maxOrder || atomicLoad(&status.leastGapKey) > keyOfGap(settings.minGap);
  return isShortOfRoom || isTooClose || atomicLoad(&status.isSpoilt) != 0u;
}
