// Newton–GMRES on the device, as src/motion/deformable/newton-gmres.ts has it on the host. Its unknown is the increment
// of the host's densities, so f32's rounding is relative to that. Each step runs the same dispatches, and makes one
// product: with the newest basis vector, or with the increment to give Newton's next residual.

// #include "records.wgsl"

struct NewtonState {
  status: NewtonStatus,
  /// The vectors in the basis. It is 0 in a step that gives a residual.
  basisSize: u32,
  newtonSteps: u32, lastError: f32, errorBeforeLast: f32,
  /// GMRES's goal for each curve.
  linearGoal: f32,
  /// One over the norm of what the product adds to the basis.
  inverseRemainder: f32,
  /// The right side's last entry after the Givens rotations. Its size is the residual's norm over all curves.
  rightSide: f32,
  /// The product's inner products with the basis and then with itself, and its components along the basis.
  innerProducts: array<f32, MAX_BASIS + 1>,
  components: array<f32, MAX_BASIS>,
  /// The solution's coefficients in the basis.
  coefficients: array<f32, MAX_BASIS>,
  rotations: array<vec2f, MAX_BASIS>,
  /// The basis's Gram matrix, and the columns of the inverse of the rotated Hessenberg matrix.
  gram: array<array<f32, MAX_BASIS>, MAX_BASIS>,
  inverse: array<array<f32, MAX_BASIS>, MAX_BASIS>,
}

/// Where a vector of modes begins. Each curve has one mode for every two nodes.
fn vectorAt(index: u32) -> u32 {
  return index * (parameters.nodeCount / 2u);
}
