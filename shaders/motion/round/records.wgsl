// What the host and the shaders of round bubbles share. assembly/motion/round/ explains the records and the iteration.

/// Indices of the vectors in `history`. The last two are ring buffers of DEPTH vectors, which is one vec4's worth.
const ITERATE_VECTOR = 0u;
const LATEST_VECTOR = 1u;
const IMAGES = 2u;
const RESIDUALS = 6u;
const DEPTH = 4u;
const HISTORY_VECTORS = 10u;

struct Body { ambientFlow: vec2f, contactFlow: vec2f, velocity: vec2f, lawVelocity: vec2f, mobility: f32, drag: f32, root: f32, slope: f32 }
struct Contact {
  normal: vec2f, weights: vec2f, compliances: vec2f,
  first: f32, second: f32, force: f32, momentum: f32, effectiveMass: f32,
}

/// A connected group of contacts. It is swept in so many `dispatches`, each of about `maxPasses` over its contacts.
struct ContactGroup { firstColour: u32, endColour: u32, hasDrag: u32, maxPasses: u32, dispatches: u32 }
/// Where a group's sweeps stand after its `dispatches` in an `iteration`, which counts from 1.
struct SweepState { iteration: u32, dispatches: u32, firstResidual: f32, streak: f32, leastSquares: f32 }

struct RoundSettings {
  /// The error to aim for, the contact solver's part of it, and the error per unit of the largest residual.
  tolerance: f32, contactTolerance: f32, residualWeight: f32,
  minRoot: f32, logTolerance: f32, stallLimit: u32, smallGroupCount: u32,
}

struct FixedPointStatus { isDone: u32, isRefused: u32, iterations: u32, error: f32 }

/// The size of solver-state.wgsl's FixedPointState, which begins with its FixedPointStatus.
const FIXED_POINT_STATE_BYTES = 128;
