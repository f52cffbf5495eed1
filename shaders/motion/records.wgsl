// What the host and the shaders of round bubbles share. assembly/motion/ explains the records and the iteration.

/// The vectors in `history`, each of `slotRoom` slots. The last two are rings of DEPTH.
const GUESS = 0u;
const LATEST = 1u;
const IMAGES = 2u;
const RESIDUALS = 6u;
const DEPTH = 4u;
const HISTORY_VECTORS = 10u;

struct Body { felt: vec2f, push: vec2f, velocity: vec2f, lawful: vec2f, mobility: f32, drag: f32, root: f32, slope: f32 }
struct Contact {
  normal: vec2f, weights: vec2f, gives: vec2f,
  first: f32, second: f32, force: f32, heading: f32, stiffness: f32,
}

struct MotionSettings {
  /// The error to aim for, what the contacts may leave of it, and how many times the largest residual it is.
  goal: f32, accuracy: f32, residualWeight: f32,
  leastRoot: f32, logAllowed: f32, patience: u32, groupCount: u32,
}

/// How a solve stands.
struct Standing { isDone: u32, isRefused: u32, steps: u32, error: f32 }

/// Room for course.wgsl's Course, which begins with its Standing.
const COURSE_BYTES = 128;
