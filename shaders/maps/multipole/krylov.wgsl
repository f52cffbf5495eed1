// The scalars of restart-free GMRES, as src/numerics/symmetric-gmres.ts explains them. The basis vector is in `series`,
// not scaled to length 1, and the one before it in `result`. A map's buffer holds four vectors of `slotCapacity` slots.

// #include "records.wgsl"
// #include "../../multipole/records.wgsl"

const SOLUTION = 0u;
const RESIDUAL = 1u;
/// The last two search directions, which alternate.
const DIRECTIONS = 2u;

struct Update { fromBasis: f32, fromNewer: f32, fromOlder: f32, step: f32, shrink: f32, fromNext: f32 }
struct Rotations { newer: vec2f, older: vec2f, offDiagonal: f32, rightSide: f32 }

struct GmresState {
  progress: Progress,
  /// Of the current step. `scale` normalises its basis vector.
  scale: f32, alpha: f32, beta: f32,
  amplification: f32, firstMaxResidual: f32, residual: f32, lastDisplacement: f32, best: f32, bestStep: u32,
  rotations: array<Rotations, 2>,
  updates: array<Update, 2>,
}
