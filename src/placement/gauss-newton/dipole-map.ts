// One slit map with each disk's series replaced by Σ α r/(u − w) over its poles w = c + rω. Galerkin's method requires
//
//     Σ α′/(1 − ω′ ω̄)² = ± conj(r L′(w))        at each pole,
//
// where the sum is over the disk's own poles and L is all the rest of the map. The sign is + for horizontal slits. That
// system is symmetric and positive definite. Arrays hold complex numbers as pairs.

import type { Disks } from "../../maps/disks.js";
import { add, type Complex, conjugate, divide, multiply, pairAt, times } from "../../numerics/complex.js";
import type { Factorize } from "../../numerics/constrained-least-squares.js";
import { radiusAt, tripleAt, tripleCount } from "../../numerics/triples.js";
import { dot } from "../../numerics/vectors.js";
import { type Pole, sidesOf } from "./poles.js";

function addAt(pairs: Float64Array, index: number, factor: number, z: Complex): void {
  pairs[2 * index] += factor * z[0];
  pairs[2 * index + 1] += factor * z[1];
}

function addProductAt(pairs: Float64Array, index: number, factor: number, a: Complex, b: Complex): void {
  pairs[2 * index] += factor * (a[0] * b[0] - a[1] * b[1]);
  pairs[2 * index + 1] += factor * (a[0] * b[1] + a[1] * b[0]);
}

/** The lower triangle of the Galerkin matrix, in the real and imaginary parts of α. */
function galerkinMatrix({ geometry, circles }: Disks, poles: Pole[], sign: number): Float64Array {
  const size = 2 * poles.length;
  const matrix = new Float64Array(size * size);
  /** Adds scale · conj(1/d²) times α, or times its conjugate if `parity` is −1. */
  const addBlock = (at: number, dx: number, dy: number, scale: number, parity: number) => {
    const factor = scale / (dx * dx + dy * dy) ** 2;
    const re = factor * (dx * dx - dy * dy);
    const im = factor * 2 * dx * dy;
    matrix[at] += re;
    matrix[at + 1] -= parity * im;
    matrix[at + size] += im;
    matrix[at + size + 1] += parity * re;
  };
  for (const [m, { disk, x, y, offsetX, offsetY }] of poles.entries()) {
    for (let k = 0; k <= m; k++) {
      const source = poles[k];
      const at = 2 * (m * size + k);
      const scale = sign * radiusAt(circles, disk) * radiusAt(circles, source.disk);
      const inner = offsetX * source.offsetX + offsetY * source.offsetY;
      if (source.disk === disk) addBlock(at, 1 - inner, offsetX * source.offsetY - offsetY * source.offsetX, 1, 1);
      else addBlock(at, x - source.x, y - source.y, scale, -1);
      if (geometry !== "free-space") addBlock(at, x - source.x, y + source.y, scale, 1);
    }
  }
  return matrix;
}

/** Returns α at each pole, and for each of the `motions` the derivatives of α and of L at each disk's centre. */
export function solveDipoleMap(disks: Disks, poles: Pole[], motions: Float64Array, sign: number, factorize: Factorize) {
  const [{ geometry, circles }, size] = [disks, 2 * poles.length];
  const solveGalerkin = factorize(galerkinMatrix(disks, poles, sign), size);
  const scales = poles.flatMap(({ disk }) => [sign * radiusAt(circles, disk), -sign * radiusAt(circles, disk)]);
  /** Solves for any number of right sides, each given as L′ at the poles. */
  const solve = (slopes: Float64Array) => solveGalerkin(slopes.map((value, i) => scales[i % size] * value));
  // L′ and L″ at the poles begin as Ψ′ and Ψ″.
  const [slopes, curvatures] = [new Float64Array(size), new Float64Array(size)];
  for (const [m, { x, y }] of poles.entries()) {
    addAt(slopes, m, 1, geometry === "channel" ? divide([2 / Math.PI, 0], [x, y]) : [1, 0]);
    if (geometry === "channel") addAt(curvatures, m, -1, divide(pairAt(slopes, m), [x, y]));
  }
  const strengths = solve(slopes);

  // For each motion, the change of L′ at the poles and of L at the centres while α stays fixed.
  const slopeChanges = new Float64Array(circles.length * size);
  const constants = Array.from(circles, () => new Float64Array(2 * tripleCount(circles)));
  // The rows of ∂L/∂α at the centres.
  const influence = Array.from(constants[0], () => new Float64Array(size));
  const motionsAt = ({ disk, offsetX, offsetY }: Pole) =>
    [3 * disk, 3 * disk + 1, 3 * disk + 2].map((column) => {
      const [dx, dy, dr] = tripleAt(motions, column);
      const shift: Complex = [dx + dr * offsetX, dy + dr * offsetY];
      return { column, shift, growth: dr / radiusAt(circles, disk) };
    });
  for (const side of sidesOf(geometry)) {
    for (const [k, source] of poles.entries()) {
      const radius = radiusAt(circles, source.disk);
      const moment: Complex = [radius * strengths[2 * k], radius * side * strengths[2 * k + 1]];
      const moves = motionsAt(source).map((move) => (side > 0 ? move : { ...move, shift: conjugate(move.shift) }));
      for (let m = 0; m < poles.length; m++) {
        const { disk, x, y } = poles[m];
        if (side > 0 && disk === source.disk) continue;
        const inverse = divide([1, 0], [x - source.x, y - side * source.y]);
        const value = multiply(moment, inverse);
        const overSquare = multiply(value, inverse);
        const overCube = multiply(overSquare, inverse);
        addAt(slopes, m, -1, overSquare);
        addAt(curvatures, m, 2, overCube);
        for (let i = 0; i < moves.length; i++) {
          const { column, shift, growth } = moves[i];
          addAt(slopeChanges, column * poles.length + m, -growth, overSquare);
          addProductAt(slopeChanges, column * poles.length + m, -2, shift, overCube);
        }
        if (poles[m - 1]?.disk === disk) continue;
        // A disk's first pole is its centre.
        addAt(influence[2 * disk], k, radius, [inverse[0], -side * inverse[1]]);
        addAt(influence[2 * disk + 1], k, radius, [inverse[1], side * inverse[0]]);
        for (const { column, shift, growth } of moves)
          addAt(constants[column], disk, 1, add(times(value, growth), multiply(shift, overSquare)));
      }
    }
  }
  // A disk's own poles also move through L.
  for (const [m, pole] of poles.entries()) {
    for (const { column, shift, growth } of motionsAt(pole)) {
      addAt(slopeChanges, column * poles.length + m, growth, pairAt(slopes, m));
      addAt(slopeChanges, column * poles.length + m, 1, multiply(shift, pairAt(curvatures, m)));
      if (poles[m - 1]?.disk !== pole.disk) addAt(constants[column], pole.disk, 1, multiply(shift, pairAt(slopes, m)));
    }
  }
  const solved = solve(slopeChanges);
  const derivatives = constants.map((direct, column) => {
    const strengths = solved.subarray(column * size, (column + 1) * size);
    return { strengths, constants: direct.map((value, row) => value + dot(influence[row], strengths)) };
  });
  return { strengths, derivatives };
}
