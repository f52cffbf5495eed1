// Where a curve comes close to itself: across the bubble in a neck, or across the fluid in a fjord.

import { laneSum, modulus, subtract } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import { Curve, Node, nodeAt } from "./curves";

/** Two nodes are close when nearer than this fraction of the arc between them. Larger takes mere dents for necks. */
export const NECK_FRACTION: f64 = 0.25;
/** A bound on the distance between successive nodes, over its mean. */
export const MAX_SPACING: f64 = 1.2;

/** The distance from a point to the curve near a node, given the offset between them. */
function distanceNear(node: Node, offset: v128, distance: f64, spacing: f64): f64 {
  const along = laneSum(f64x2.mul(offset, node.tangent)) * node.inverseJacobian;
  return 2 * abs(along) < MAX_SPACING * spacing ? abs(laneSum(f64x2.mul(offset, node.normal))) : distance;
}

/** Sets the curve's `neck` with its nodes, and its `fjord`. */
export function findNecks(curve: Curve, nodes: usize): void {
  const count = i32(curve.count);
  const spacing = (2 * Math.PI * curve.perimeterRadius) / count;
  const nodesPerLength = 1 / ((MAX_SPACING + NECK_FRACTION) * spacing);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    for (let t = s + 2; t < min(count, count + s - 1); t++) {
      const other = nodeAt(nodes, t);
      const offset = subtract(other.position, node.position);
      const distance = modulus(offset);
      const bound = NECK_FRACTION * spacing * min(t - s, count + s - t);
      const excess = distance - smaller(bound, larger(curve.neck, curve.fjord) + spacing);
      // No node that is skipped can be near enough.
      if (excess > 0) t += i32(excess * nodesPerLength);
      if (!(excess < 0)) continue;
      const side = laneSum(f64x2.mul(offset, node.normal));
      if (side * laneSum(f64x2.mul(offset, other.normal)) > 0) continue;
      const width = distanceNear(other, offset, distance, spacing);
      if (side > 0) curve.fjord = smaller(curve.fjord, width);
      if (side > 0 || width >= curve.neck) continue;
      curve.neck = width;
      curve.neckFrom = s;
      curve.neckTo = t;
    }
  }
}

/** The nearest node that faces node s across a fjord and is within `reach` of it, or −1. */
export function nodeAcrossFjord(curve: Curve, nodes: usize, s: i32, reach: f64): i32 {
  const count = i32(curve.count);
  const spacing = (2 * Math.PI * curve.perimeterRadius) / count;
  const nodesPerLength = 1 / ((MAX_SPACING + NECK_FRACTION) * spacing);
  const node = nodeAt(nodes, s);
  let nearest = -1;
  let least = reach + spacing;
  for (let ahead = 2; ahead < count - 1; ahead++) {
    const t = s + ahead < count ? s + ahead : s + ahead - count;
    const offset = subtract(nodeAt(nodes, t).position, node.position);
    const distance = modulus(offset);
    const excess = distance - smaller(least, NECK_FRACTION * spacing * min(ahead, count - ahead));
    if (excess > 0) ahead += i32(excess * nodesPerLength);
    if (!(excess < 0 && laneSum(f64x2.mul(offset, node.normal)) > 0)) continue;
    if (laneSum(f64x2.mul(offset, nodeAt(nodes, t).normal)) > 0) continue;
    nearest = t;
    least = distance;
  }
  return nearest;
}
