// The stopping test of GMRES, and the translation tolerance of its next product. src/maps/multipole/convergence.ts and
// cpu-solver.ts explain the rules.

// #include "krylov.wgsl"
// #include "../../multipole/gather-parts.wgsl"
// #include "../../multipole/refusal.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> given: RunSettings;
@group(0) @binding(2) var<storage, read> parts: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> status: PlanStatus;
@group(0) @binding(4) var<storage, read_write> run: Run;
@group(0) @binding(5) var<storage, read_write> control: Control;
@group(0) @binding(6) var<storage, read_write> backlog: Backlog;

/// The smallest useful residual in f32, as a fraction of the first. Less spends steps on rounding errors.
const NOISE = 1e-7;

fn goalFor(shrinkage: f32) -> f32 {
  return max(${iterationFraction} * given.tolerance / max(1, shrinkage), NOISE * run.firstMaxResidual);
}

fn begin(norm: f32, maxResidual: f32) {
  let amplification = 1 / (1 - bitcast<f32>(atomicLoad(&status.coupling)));
  let error = amplification * given.gain * norm / settings.smallestSize;
  run = Run(Progress(0u, u32(isPlanRefused()), 0u, error, 0, ${initialRate}), 0, 0, norm, amplification, maxResidual, norm, 0, error, 0u, run.rotations, run.updates);
  run.progress.goal = goalFor(given.shrinkage);
  run.rotations[0] = Rotations(vec2f(1, 0), vec2f(1, 0), 0, norm);
  run.rotations[1] = Rotations(vec2f(1, 0), vec2f(1, 0), 0, -norm);
}

fn record(maxResidual: f32, displacement: f32, shrinkage: f32) {
  let isShared = given.shrinkage == 0;
  let residual = max(abs(run.rotations[0].rightSide), select(0, abs(run.rotations[1].rightSide), isShared));
  let steps = run.progress.steps + 1u;
  let reduction = residual / run.residual;
  let rate = min(${maxRate}, select(sqrt(run.progress.rate * reduction), reduction, steps == 1u));
  let remainingDisplacement = select(0, max(displacement, rate * run.lastDisplacement) * rate / (1 - rate), residual > 0);
  let error = max(run.amplification * maxResidual, remainingDisplacement);
  run.progress = Progress(0u, 0u, steps, error, goalFor(select(given.shrinkage, shrinkage, isShared)), rate);
  run.residual = residual;
  run.lastDisplacement = displacement;
  if (error < run.best / 2) {
    run.best = error;
    run.bestStep = steps;
  }
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
  const isFirst = ${isFirst};
  let found = gatherParts(lane, vec4(isFirst, false, false, false));
  if (lane != 0u || (!isFirst && run.progress.isDone != 0u)) { return; }
  if (isFirst) { begin(sqrt(found.x), found.y); } else { record(found.x, found.y, found.z); }

  let progress = run.progress;
  let continues = progress.error > progress.goal && progress.steps + 1u - run.bestStep < ${maxStalledSteps}u && run.beta > 1e-18 && run.residual > 1e-18;
  run.progress.isDone = u32(!continues || progress.isRefused != 0u);
  let maxTolerance = ${translationFraction} * given.tolerance / (run.amplification * run.amplification);
  let tolerance = min(maxTolerance, ${maxProductError} * select(found.x, found.y, isFirst));
  let logTolerance = log2(max(1e-30, tolerance)) + log2(settings.smallestSize) - log2(given.gain) + log2(max(1e-18, run.beta) / max(1e-18, run.residual));
  atomicStore(&backlog.count, 0u);
  control = Control(run.progress.isDone, logTolerance, 1 / max(1e-18, run.beta), select(-run.beta, 0, isFirst));
}
