import { SolveError } from "../errors.js";
import type { Buffers } from "../gpu/buffers.js";
import { GpuFarInteraction, GpuLatticeRoot, type GpuPlanSettings } from "../gpu/generated.js";
import type { Fields } from "../gpu/records.js";
import type { FarInteractions } from "./lattice.js";
import type { Tree } from "./tree.js";

/** The data that a tree's walls or lattice add to it on the GPU. */
export interface GpuImages {
  buffers: Record<"roots" | "farInteractions" | "latticeSums", GPUBuffer>;
  /** The sources with which the roots' traversal begins. */
  entries: Uint32Array;
  settings: Pick<Fields<typeof GpuPlanSettings>, "latticeRootCount" | "rowAnchor" | "periodAnchor" | "periodOffset">;
}

/** The longest period that near images can have, in the unit of the anchors. More could overflow their i32. */
const MAX_PERIOD = 2 ** 29;

function store(buffers: Buffers, [roots, farInteractions, latticeSums]: (Uint32Array | number)[]) {
  return {
    roots: buffers.storage("lattice roots", roots),
    farInteractions: buffers.storage("far interactions", farInteractions),
    latticeSums: buffers.storage("lattice sums", latticeSums),
  };
}

export function withoutLattice(buffers: Buffers, entries: Uint32Array): GpuImages {
  return {
    buffers: store(buffers, [0, 0, 0]),
    entries,
    settings: { latticeRootCount: 0, rowAnchor: 0, periodAnchor: 0, periodOffset: 0 },
  };
}

/** The balls' numbers must still be in the CPU's memory. */
export function uploadLattice({ cpu, record: plan }: Tree, far: FarInteractions, buffers: Buffers): GpuImages {
  const mark = cpu.mark;
  const sizes = [
    GpuLatticeRoot.words * far.rootCount,
    GpuFarInteraction.words * far.count,
    2 * (far.terms + 1) * far.count,
  ];
  const entryCount = cpu.kernels.packNearImages({ plan, entries: 0 });
  const [roots, interactions, sums, entries] = [...sizes, entryCount].map((words) => cpu.allocate(4 * words));
  cpu.kernels.packNearImages({ plan, entries });
  sizes[2] = 2 * cpu.kernels.packFarInteractions({ plan, roots, interactions, sums });
  cpu.release(mark);
  const scale = cpu.kernels.latticeScale({ plan });
  if (scale < 1)
    throw new SolveError(
      "gpu-limit",
      'The layout is too long for the GPU, whose limit is 100 million half-widths. Use the backend "cpu".',
    );
  const contents = [roots, interactions, sums].map((address, i) => cpu.words(address, sizes[i]));
  const step = far.period * scale < MAX_PERIOD ? far.period * scale : 0;
  return {
    buffers: store(buffers, contents),
    entries: cpu.words(entries, entryCount).slice(),
    settings: {
      latticeRootCount: far.rootCount,
      rowAnchor: 2 * scale,
      periodAnchor: Math.round(step),
      periodOffset: step - Math.round(step),
    },
  };
}
