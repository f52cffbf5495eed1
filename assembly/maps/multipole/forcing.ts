// The right-hand side: the uniform flow Ψ, as a series on each disk.

import { Ball, firstDisk, nextDisk, seriesIn, term } from "../../multipole/ball";
import { Plan, taskRoot } from "../../multipole/plan";
import {
  add,
  complex,
  conjugate,
  divide,
  imaginary,
  modulus,
  multiply,
  real,
  squaredModulus,
  subtract,
  times,
} from "../../numerics/complex";

/** The point u at which a disk's variable is 0. */
export function focusPoint(disk: Ball): v128 {
  return add(disk.center, times(disk.basis.focus, disk.radius));
}

/** Ψ(u) */
export function uniformFlow(plan: Plan, u: v128): v128 {
  if (!plan.isLogarithmic) return u;
  return times(complex(Math.log(modulus(u)), Math.atan2(-real(u), imaginary(u))), 2 / Math.PI);
}

/** residual_l ← sign·conj g_l − solution_l, where g is the Taylor series of Ψ in the disk's variable. */
export function subtractFromForcing(plan: Plan, disk: Ball, solution: usize, residual: usize, sign: f64): void {
  const pole = f64x2.neg(conjugate(disk.basis.focus));
  const stretch = complex(disk.radius * (1 - squaredModulus(disk.basis.focus)), 0);
  // In a channel g_l = (2/π)(pole^l − zero^l)/l. The difference is built up term by term, without cancellation.
  const first = plan.isLogarithmic ? times(divide(stretch, focusPoint(disk)), 2 / Math.PI) : stretch;
  const zero = plan.isLogarithmic ? subtract(pole, times(first, Math.PI / 2)) : f64x2.splat(0);
  let power = first;
  let sum = first;
  for (let l = 1; l <= disk.basis.order; l++) {
    const forcing = times(conjugate(sum), plan.isLogarithmic ? sign / l : sign);
    v128.store(term(residual, l), subtract(forcing, v128.load(term(solution, l))));
    power = multiply(power, pole);
    sum = add(multiply(sum, zero), power);
  }
}

/** The residual of `solution`, except for the product with K. */
export function startResidual(task: i32, _thread: i32, plan: Plan, solution: usize, residual: usize, sign: f64): void {
  const root = taskRoot(plan, task);
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk))
    subtractFromForcing(plan, disk, seriesIn(solution, disk), seriesIn(residual, disk), sign);
}
