// Writes a lattice as the shaders take it. Its balls must have been numbered, and its far links summed.

import { COLUMN_SHIFT, MIRRORED as GPU_MIRRORED, GpuFarLink, GpuTop, ROW_SHIFT } from "../generated";
import { narrow } from "../numerics/complex";
import { MIRRORED, sourceOf, term } from "./ball";
import { numberOf } from "./describe";
import { FarLink, farLinkAt, topAt } from "./lattice";
import { Plan } from "./plan";

function flaggedSource(link: FarLink): u32 {
  return numberOf(sourceOf(link.source)) | (link.source & MIRRORED ? GPU_MIRRORED : 0);
}

/** Writes where each top's near images begin, and then those. It returns the words, and with 0 only counts them. */
export function describeNearImages(plan: Plan, entries: usize): i32 {
  const lattice = plan.lattice;
  let count = lattice.topCount + 1;
  for (let i = 0; i < lattice.topCount; i++) {
    if (entries !== 0) store<u32>(entries + 4 * i, count);
    for (let k = topAt(lattice, i).firstLink; k < topAt(lattice, i).endLink; k++) {
      const link = farLinkAt(lattice, k);
      for (let column = link.firstColumn; column <= link.lastColumn; column++) {
        for (let row = link.firstRow; row <= link.lastRow; row++, count++) {
          const image = (u32(column & 15) << u32(COLUMN_SHIFT)) | (u32(row & 15) << u32(ROW_SHIFT));
          if (entries !== 0) store<u32>(entries + 4 * count, flaggedSource(link) | image);
        }
      }
    }
  }
  if (entries !== 0) store<u32>(entries + 4 * lattice.topCount, count);
  return count;
}

/** Returns how many sums it has written. */
export function describeFarLinks(plan: Plan, tops: usize, links: usize, sums: usize): i32 {
  const lattice = plan.lattice;
  let count = 0;
  for (let i = 0; i < lattice.topCount; i++) {
    const top = topAt(lattice, i);
    const writtenTop = changetype<GpuTop>(tops + usize(i) * offsetof<GpuTop>());
    writtenTop.ball = numberOf(top.ball);
    writtenTop.firstLink = top.firstLink;
    writtenTop.endLink = top.endLink;
    for (let k = top.firstLink; k < top.endLink; k++) {
      const link = farLinkAt(lattice, k);
      const written = changetype<GpuFarLink>(links + usize(k) * offsetof<GpuFarLink>());
      written.source = flaggedSource(link);
      written.sums = count;
      written.terms = link.terms;
      written.rate = link.rate;
      written.share = f32(top.ball.radius / (top.ball.radius + sourceOf(link.source).radius));
      for (let n = 0; n <= link.terms; n++) store<u64>(sums + 8 * count++, narrow(v128.load(term(link.sums, n))));
    }
  }
  return count;
}
