// Measures the largest residual of any curve, and decides what the next step does. newton-gmres.ts explains the rules.

// #include "newton-state.wgsl"
// #include "../../multipole/refusal.wgsl"
// #include "../../numerics/reduction.wgsl"

@group(0) @binding(0) var<uniform> parameters: CurveSettings;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
@group(0) @binding(2) var<storage, read> curves: array<Curve>;
@group(0) @binding(3) var<storage, read> vectors: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> state: NewtonState;
@group(0) @binding(5) var<storage, read_write> status: PlanStatus;
@group(0) @binding(6) var<storage, read_write> control: Control;
@group(0) @binding(7) var<storage, read_write> m2lQueue: M2lQueue;

/// The least relative residual of one GMRES solve. Less would be lost in f32's rounding.
const MIN_REDUCTION = 1e-5;

fn squaredNormOf(curve: Curve) -> f32 {
  var sum = 0.0;
  for (var k = 1u; 2u * k < curve.count; k++) {
    let mode = vectors[vectorAt(UNIT_RESIDUAL) + curve.first / 2u + k];
    sum += (curve.residualWeight + f32(k * k) * curve.rippleWeight) * dot(mode, mode);
  }
  return sum;
}

/// Returns whether Newton's method goes on.
fn beginNewtonStep(error: f32) -> bool {
  let steps = state.newtonSteps;
  let bound = select(max(state.lastError, state.errorBeforeLast) / 2, ${maxResidualGrowth} * state.lastError, steps < ${uncheckedNewtonSteps}u);
  state.status.hasConverged = u32(error <= parameters.goal);
  state.errorBeforeLast = state.lastError;
  state.lastError = error;
  state.newtonSteps++;
  let forcingTerm = select(min(${maxForcingTerm}, ${forcingPerResidual} * error), 0, parameters.filmNodeCount == 0u);
  state.linearGoal = max(${safetyFactor} * parameters.goal, error * max(forcingTerm, MIN_REDUCTION));
  state.basisSize = 1u;
  return error > parameters.goal && (steps == 0u || error < bound) && steps < ${maxNewtonSteps}u;
}

/// Returns whether another step follows.
fn continueGmres(error: f32) -> bool {
  let isSolved = error <= state.linearGoal;
  state.basisSize = select(state.basisSize + 1u, 0u, isSolved || state.basisSize == parameters.maxBasis);
  // Without films the equation is linear, and its residual is GMRES's.
  state.status.hasConverged = u32(isSolved && error <= parameters.goal && parameters.filmNodeCount == 0u);
  return state.status.hasConverged == 0u;
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
  var largest = 0.0;
  for (var j = lane; j < parameters.curveCount; j += LANES) { largest = max(largest, squaredNormOf(curves[j])); }
  largest = reduceLanes(lane, vec4f(largest), vec4(false)).x;
  if (lane != 0u || state.status.isDone != 0u) { return; }
  let error = abs(state.rightSide) * sqrt(largest);
  // The first residual is the host's, and took no product.
  state.status.steps += u32(state.newtonSteps > 0u);
  var goesOn = false;
  if (state.basisSize == 0u) { goesOn = beginNewtonStep(error); } else { goesOn = continueGmres(error); }
  state.status.isRefused = u32(isPlanRefused());
  state.status.isDone = u32(!goesOn) | state.status.isRefused;

  // A Krylov vector's coefficient is bounded by the remaining residual, so its product may be that much looser.
  let relaxed = min(${maxTranslationError}, ${translationFraction} * state.linearGoal / abs(state.rightSide));
  let tolerance = select(relaxed, ${translationFraction} * parameters.goal, state.basisSize == 0u);
  atomicStore(&m2lQueue.count, 0u);
  control = Control(state.status.isDone, log2(tolerance) + log2(settings.smallestSize), 1, 0, ALL_STRENGTHS);
}
