// Packs the films for the shaders, as the last residual has linearized them, and takes back the shaders' linearization.
// The packed FilmNodes are those of the pairs that integrate their film, in the order of the curves.

import { GpuFilmNode, NO_CURVE, REACTION } from "../../generated";
import { complex, narrow } from "../../numerics/complex";
import {
  Curve,
  Curves,
  curveAt,
  FilmNode,
  filmAt,
  filmNodeAt,
  filmNodesOf,
  NearPair,
  nearAt,
  WALL_FILM,
} from "./curves";
import { packedCurveAt } from "./gpu-curves";

/** The foot point is moved this many spacings off a node, on which the weights' formula would be 0/0. */
const MIN_PAST_FOOT: f64 = 1e-9;

function integratedNodesOf(near: NearPair): i32 {
  return near.quadratureWeight > 0 ? i32(near.filmNodeCount) : 0;
}

function firstAt(all: Curves, firsts: usize, near: NearPair): usize {
  return firsts + 4 * ((changetype<usize>(near) - all.nearPairs) / offsetof<NearPair>());
}

/** Writes each pair's first packed FilmNode to `firsts`, and returns the number of all. */
export function numberFilmNodes(all: Curves, count: i32, firsts: usize): i32 {
  let total = 0;
  for (let j = 0; j < count; j++) {
    for (let curve = curveAt(all, j), k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
      store<i32>(firstAt(all, firsts, filmAt(all, curve, k)), total);
      total += integratedNodesOf(filmAt(all, curve, k));
    }
  }
  return total;
}

function packFilmNode(all: Curves, curve: Curve, near: NearPair, node: FilmNode, packed: GpuFilmNode, unit: f64): void {
  const count = curveAt(all, i32(near.source)).count;
  const foot = near.film === WALL_FILM ? 0 : node.foot;
  const past = foot - nearest(foot);
  const angle = Math.PI * (abs(past) < MIN_PAST_FOOT ? MIN_PAST_FOOT : past);
  packed.footTurn = narrow(complex(Mathf.cos(f32(angle / count)), Mathf.sin(f32(angle / count))));
  packed.footScale = Mathf.sin(f32(angle)) / f32(count);
  packed.foot = u32(nearest(foot)) % u32(count);
  packed.node = u32(curve.first) + node.index;
  packed.source = near.film === WALL_FILM ? NO_CURVE : u32(near.source);
  packed.alignment = f32(node.alignment);
  packed.clearance = f32(near.clearance / unit);
  packed.pressureScale = f32((8 * near.quadratureWeight * near.minRadius) / unit);
  packed.reactionScale = f32((count * node.facingLength) / (curve.count * unit));
  packed.gap = f32(node.correctedGap / near.clearance);
  packed.hostLinearizedGap = f32(node.linearizedGap / near.clearance);
}

/** Lists a pair's packed FilmNodes from `entry` on, and returns where they end. */
function listEntries(all: Curves, firsts: usize, near: NearPair, tag: u32, entries: usize, entry: i32): i32 {
  const first = load<u32>(firstAt(all, firsts, near));
  for (let i = 0; i < integratedNodesOf(near); i++) store<u32>(entries + 4 * (entry + i), (first + i) | tag);
  return entry + integratedNodesOf(near);
}

/** `entries` needs two words for each packed FilmNode. It sets the packed curves' ranges of them. */
export function packFilms(
  all: Curves,
  count: i32,
  unit: f64,
  firsts: usize,
  curves: usize,
  filmNodes: usize,
  linearizedGaps: usize,
  entries: usize,
): void {
  for (let j = 0, entry = 0, index = 0; j < count; j++) {
    const curve = curveAt(all, j);
    packedCurveAt(curves, j).firstFilmEntry = entry;
    for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
      const near = filmAt(all, curve, k);
      for (let i = 0; i < integratedNodesOf(near); i++, index++) {
        const packed = changetype<GpuFilmNode>(filmNodes + usize(index) * offsetof<GpuFilmNode>());
        packFilmNode(all, curve, near, filmNodeAt(filmNodesOf(all, near), i), packed, unit);
        store<f32>(linearizedGaps + 4 * index, packed.hostLinearizedGap);
      }
      entry = listEntries(all, firsts, near, 0, entries, entry);
      if (near.reverse >= 0 && near.quadratureWeight < 1)
        entry = listEntries(all, firsts, nearAt(all, i32(near.reverse)), REACTION, entries, entry);
    }
    packedCurveAt(curves, j).endFilmEntry = entry;
  }
}

export function unpackLinearizedGaps(all: Curves, count: i32, linearizedGaps: usize): void {
  for (let j = 0, at = linearizedGaps; j < count; j++) {
    for (let curve = curveAt(all, j), k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
      const near = filmAt(all, curve, k);
      for (let i = 0; i < integratedNodesOf(near); i++, at += 4)
        filmNodeAt(filmNodesOf(all, near), i).linearizedGap = near.clearance * load<f32>(at);
    }
  }
}
