// Packs a lattice for the shaders. Its balls must have been numbered, and its lattice sums computed.

import { COLUMN_SHIFT, MIRRORED as GPU_MIRRORED, GpuFarInteraction, GpuLatticeRoot, ROW_SHIFT } from "../generated";
import { narrow } from "../numerics/complex";
import { MIRRORED, sourceOf, term } from "./ball";
import { numberOf } from "./gpu-tree";
import { FarInteraction, farInteractionAt, latticeRootAt } from "./lattice";
import { Plan } from "./plan";

function taggedSource(far: FarInteraction): u32 {
  return numberOf(sourceOf(far.source)) | (far.source & MIRRORED ? GPU_MIRRORED : 0);
}

/** Writes each lattice root's offset and then the near images, or only counts if `entries` is 0. Returns the words. */
export function packNearImages(plan: Plan, entries: usize): i32 {
  const lattice = plan.lattice;
  let count = lattice.rootCount + 1;
  for (let i = 0; i < lattice.rootCount; i++) {
    if (entries !== 0) store<u32>(entries + 4 * i, count);
    for (let k = latticeRootAt(lattice, i).first; k < latticeRootAt(lattice, i).end; k++) {
      const far = farInteractionAt(lattice, k);
      for (let column = far.firstColumn; column <= far.lastColumn; column++) {
        for (let row = far.firstRow; row <= far.lastRow; row++, count++) {
          const image = (u32(column & 15) << u32(COLUMN_SHIFT)) | (u32(row & 15) << u32(ROW_SHIFT));
          if (entries !== 0) store<u32>(entries + 4 * count, taggedSource(far) | image);
        }
      }
    }
  }
  if (entries !== 0) store<u32>(entries + 4 * lattice.rootCount, count);
  return count;
}

/** Returns the number of lattice sums written. */
export function packFarInteractions(plan: Plan, roots: usize, interactions: usize, sums: usize): i32 {
  const lattice = plan.lattice;
  let count = 0;
  for (let i = 0; i < lattice.rootCount; i++) {
    const root = latticeRootAt(lattice, i);
    const packedRoot = changetype<GpuLatticeRoot>(roots + usize(i) * offsetof<GpuLatticeRoot>());
    packedRoot.ball = numberOf(root.ball);
    packedRoot.first = root.first;
    packedRoot.end = root.end;
    for (let k = root.first; k < root.end; k++) {
      const far = farInteractionAt(lattice, k);
      const packed = changetype<GpuFarInteraction>(interactions + usize(k) * offsetof<GpuFarInteraction>());
      packed.source = taggedSource(far);
      packed.sums = count;
      packed.terms = far.terms;
      packed.rate = far.rate;
      packed.targetFraction = f32(root.ball.radius / (root.ball.radius + sourceOf(far.source).radius));
      for (let n = 0; n <= far.terms; n++) store<u64>(sums + 8 * count++, narrow(v128.load(term(far.sums, n))));
    }
  }
  return count;
}
