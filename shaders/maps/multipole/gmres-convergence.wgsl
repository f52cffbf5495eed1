// The stopping test of GMRES, and the translation tolerance of its next product. src/maps/multipole/convergence.ts and
// cpu-solver.ts explain the rules.

// #include "krylov.wgsl"
// #include "../../multipole/reduce-parts.wgsl"
// #include "../../multipole/refusal.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: GmresSettings;
@group(0) @binding(2) var<storage, read> parts: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> status: PlanStatus;
@group(0) @binding(4) var<storage, read_write> state: GmresState;
@group(0) @binding(5) var<storage, read_write> control: Control;
@group(0) @binding(6) var<storage, read_write> m2lQueue: M2lQueue;

/// The smallest useful residual in f32, as a fraction of the first. Less spends steps on rounding errors.
const NOISE = 1e-7;

fn goalFor(shrinkage: f32) -> f32 {
  return max(${iterationFraction} * parameters.tolerance / max(1, shrinkage), NOISE * state.firstMaxResidual);
}

fn begin(norm: f32, maxResidual: f32) {
  let amplification = 1 / (1 - bitcast<f32>(atomicLoad(&status.coupling)));
  let error = amplification * parameters.gain * norm / settings.smallestSize;
  state = GmresState(Progress(0u, u32(isPlanRefused()), 0u, error, 0, ${initialRate}), 0, 0, norm, amplification, maxResidual, norm, 0, error, 0u, state.rotations, state.updates);
  state.progress.goal = goalFor(parameters.shrinkage);
  state.rotations[0] = Rotations(vec2f(1, 0), vec2f(1, 0), 0, norm);
  state.rotations[1] = Rotations(vec2f(1, 0), vec2f(1, 0), 0, -norm);
}

fn record(maxResidual: f32, displacement: f32, shrinkage: f32) {
  let isShared = parameters.shrinkage == 0;
  let residual = max(abs(state.rotations[0].rightSide), select(0, abs(state.rotations[1].rightSide), isShared));
  let steps = state.progress.steps + 1u;
  let reduction = residual / state.residual;
  let rate = min(${maxRate}, select(sqrt(state.progress.rate * reduction), reduction, steps == 1u));
  let remainingDisplacement = select(0, max(displacement, rate * state.lastDisplacement) * rate / (1 - rate), residual > 0);
  let error = max(state.amplification * maxResidual, remainingDisplacement);
  state.progress = Progress(0u, 0u, steps, error, goalFor(select(parameters.shrinkage, shrinkage, isShared)), rate);
  state.residual = residual;
  state.lastDisplacement = displacement;
  if (error < state.best / 2) {
    state.best = error;
    state.bestStep = steps;
  }
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
  const isFirst = ${isFirst};
  let found = reduceParts(lane, vec4(isFirst, false, false, false));
  if (lane != 0u || (!isFirst && state.progress.isDone != 0u)) { return; }
  if (isFirst) { begin(sqrt(found.x), found.y); } else { record(found.x, found.y, found.z); }

  let progress = state.progress;
  let continues = progress.error > progress.goal && progress.steps + 1u - state.bestStep < ${maxStalledSteps}u && state.beta > 1e-18 && state.residual > 1e-18;
  state.progress.isDone = u32(!continues || progress.isRefused != 0u);
  let maxTolerance = ${translationFraction} * parameters.tolerance / (state.amplification * state.amplification);
  let tolerance = min(maxTolerance, ${maxProductError} * select(found.x, found.y, isFirst));
  let logTolerance = log2(max(1e-30, tolerance)) + log2(settings.smallestSize) - log2(parameters.gain) + log2(max(1e-18, state.beta) / max(1e-18, state.residual));
  atomicStore(&m2lQueue.count, 0u);
  control = Control(state.progress.isDone, logTolerance, 1 / max(1e-18, state.beta), select(-state.beta, 0, isFirst), ALL_STRENGTHS);
}
