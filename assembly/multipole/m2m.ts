// M2M, multipole to multipole, from a cluster's two children, one in each SIMD lane. With δ and t a child's centre and
// radius relative to the cluster's,
//
//     M_l = δ^l Σ_k C(l − 1, k − 1) (t/δ)^k a_k.
//
// Pascal's rule gives the sums by additions.

import { add, complex, highs, lows, productIm, productRe, squaredModulus, subtract, times } from "../numerics/complex";
import { Ball, leftOf, rightOf, term } from "./ball";
import { workSpace } from "./layout";
import { scaleTerms } from "./m2l";
import { addComposition, setM2mMap } from "./mobius";

/** The minimum |δ| for the binomial forms. With less, powers of t/δ could overflow, and more is slower. */
const MIN_OFFSET: f64 = 2e-3;

/** Whether the child needs the general form of mobius.ts instead of the binomial ones. */
export function needsComposition(cluster: Ball, child: Ball): bool {
  const minOffset = MIN_OFFSET * cluster.radius;
  return child.basis.hasFocus || squaredModulus(subtract(child.center, cluster.center)) < minOffset * minOffset;
}

/** δ, or a harmless value for a lane that is not used. */
export function childOffset(cluster: Ball, child: Ball): v128 {
  return needsComposition(cluster, child)
    ? complex(1, 0)
    : times(subtract(child.center, cluster.center), 1 / cluster.radius);
}

/** t/|δ|² in each lane. */
export function ratioScale(cluster: Ball, re: v128, im: v128): v128 {
  const radii = complex(leftOf(cluster).radius, rightOf(cluster).radius);
  return f64x2.div(radii, times(add(f64x2.mul(re, re), f64x2.mul(im, im)), cluster.radius));
}

function m2mByComposition(cluster: Ball, child: Ball, terms: i32): void {
  setM2mMap(child, cluster);
  addComposition(child.series.at, child.series.terms, false, cluster.series.at, terms + 1);
}

/** Writes terms 1 … `terms` of the cluster's multipole expansion. */
export function m2m(cluster: Ball, terms: i32): void {
  const left = leftOf(cluster);
  const right = rightOf(cluster);
  const leftTerms = needsComposition(cluster, left) ? 0 : min(terms, left.series.terms);
  const rightTerms = needsComposition(cluster, right) ? 0 : min(terms, right.series.terms);
  const count = max(1, max(leftTerms, rightTerms));
  const leftOffset = childOffset(cluster, left);
  const rightOffset = childOffset(cluster, right);
  const deltaRe = lows(leftOffset, rightOffset);
  const deltaIm = highs(leftOffset, rightOffset);
  const scale = ratioScale(cluster, deltaRe, deltaIm);
  const ratioRe = f64x2.mul(deltaRe, scale);
  const ratioIm = f64x2.neg(f64x2.mul(deltaIm, scale));
  scaleTerms(left.series.at, leftTerms, right.series.at, rightTerms, count, f64x2.splat(0), ratioRe, ratioIm);

  const work = workSpace;
  const series = cluster.series.at;
  let powerRe = deltaRe;
  let powerIm = deltaIm;
  for (let l = 1; l <= terms; l++) {
    let re = v128.load(work);
    let im = v128.load(work, 16);
    const termRe = productRe(re, im, powerRe, powerIm);
    const termIm = productIm(re, im, powerRe, powerIm);
    v128.store(term(series, l), add(lows(termRe, termIm), highs(termRe, termIm)));
    const end = work + 32 * usize(min(count - 1, terms - l));
    for (let at = work; at < end; at += 32) {
      const nextRe = v128.load(at, 32);
      const nextIm = v128.load(at, 48);
      v128.store(at, add(re, nextRe));
      v128.store(at, add(im, nextIm), 16);
      re = nextRe;
      im = nextIm;
    }
    const nextPowerRe = productRe(powerRe, powerIm, deltaRe, deltaIm);
    powerIm = productIm(powerRe, powerIm, deltaRe, deltaIm);
    powerRe = nextPowerRe;
  }
  if (needsComposition(cluster, left)) m2mByComposition(cluster, left, terms);
  if (needsComposition(cluster, right)) m2mByComposition(cluster, right, terms);
}
