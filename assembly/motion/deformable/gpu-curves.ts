// Packs the curves for the shaders. shaders/motion/deformable/records.wgsl has the records and their units.

import { GpuCurve, GpuCurveNode, GpuNearPair } from "../../generated";
import { narrow, times } from "../../numerics/complex";
import { Curve, Curves, curveAt, filmAt, filmNodeAt, filmNodesOf, nearAt, nodeAt, nodesOf } from "./curves";

export function packedCurveAt(curves: usize, index: i32): GpuCurve {
  return changetype<GpuCurve>(curves + usize(index) * offsetof<GpuCurve>());
}

function packedNodeAt(nodes: usize, curve: Curve, s: i32): GpuCurveNode {
  return changetype<GpuCurveNode>(nodes + usize(i32(curve.first) + s) * offsetof<GpuCurveNode>());
}

function packCurve(all: Curves, curve: Curve, packed: GpuCurve, unit: f64): void {
  const radius = curve.perimeterRadius;
  packed.first = u32(curve.first);
  packed.count = u32(curve.count);
  packed.slot = u32(curve.slot);
  packed.order = u32(curve.order);
  packed.firstNear = u32(curve.firstNear);
  packed.endNear = u32(curve.endNear);
  packed.firstFilmEntry = 0;
  packed.endFilmEntry = 0;
  packed.perimeterRadius = f32(radius / unit);
  packed.momentWeight = f32((2 * Math.PI * curve.radius * unit) / (curve.count * curve.area));
  packed.relaxation = f32((all.implicitStep * all.tension) / (radius * radius * radius));
  packed.tensionRatio = f32(all.tension / (radius * unit));
  packed.regularization = f32(curve.regularization);
  packed.residualWeight = f32(curve.residualWeight);
  packed.rippleWeight = f32(curve.rippleWeight);
}

function packNodes(all: Curves, index: i32, nodes: usize, unit: f64): void {
  const curve = curveAt(all, index);
  for (let s = 0; s < i32(curve.count); s++) {
    const node = nodeAt(nodesOf(all, curve), s);
    const packed = packedNodeAt(nodes, curve, s);
    packed.position = narrow(times(node.position, 1 / curve.radius));
    packed.tangent = narrow(times(node.tangent, 1 / curve.radius));
    packed.jacobian = f32(node.jacobian / unit);
    packed.stiffness = f32(all.tension * node.curvature * node.curvature);
    packed.drag = 0;
    packed.curve = index;
  }
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
    const near = filmAt(all, curve, k);
    for (let i = 0; i < i32(near.filmNodeCount); i++) {
      const filmNode = filmNodeAt(filmNodesOf(all, near), i);
      packedNodeAt(nodes, curve, filmNode.index).drag += f32(filmNode.drag / unit);
    }
  }
}

function packNearPairs(all: Curves, curve: Curve, nearPairs: usize): void {
  for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
    const near = nearAt(all, k);
    const packed = changetype<GpuNearPair>(nearPairs + usize(k) * offsetof<GpuNearPair>());
    const inverse = 1 / curveAt(all, i32(near.source)).radius;
    packed.offset = narrow(times(near.offset, inverse));
    packed.ratio = f32(curve.radius * inverse);
    packed.mirrorSign = near.isMirrored > 0 ? -1 : 1;
    packed.source = u32(near.source);
  }
}

/** Writes the curves without films, which `packFilms` may then add. */
export function packCurves(all: Curves, count: i32, unit: f64, curves: usize, nodes: usize, nearPairs: usize): void {
  for (let j = 0; j < count; j++) {
    packCurve(all, curveAt(all, j), packedCurveAt(curves, j), unit);
    packNodes(all, j, nodes, unit);
    packNearPairs(all, curveAt(all, j), nearPairs);
  }
}
