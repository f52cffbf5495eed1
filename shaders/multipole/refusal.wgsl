// Whether the plan is unusable. A shader that includes this binds `settings` and `status`.

// #include "tags.wgsl"

fn isPlanRefused() -> bool {
  let counts = vec3u(settings.rootEntries + atomicLoad(&status.sources), atomicLoad(&status.interactions), atomicLoad(&status.slots));
  let overflows = any(counts > vec3u(settings.sourceCapacity, settings.interactionCapacity, settings.slotCapacity));
  let isTooClose = atomicLoad(&status.maxOrder) > settings.maxOrder || atomicLoad(&status.leastGapKey) > keyOfGap(settings.minGap);
  return overflows || isTooClose || atomicLoad(&status.isStale) != 0u;
}
