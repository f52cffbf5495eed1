import { SolveError } from "../errors.js";
import type { Buffers } from "../gpu/buffers.js";
import { GpuFarLink, type GpuPlanSettings, GpuTop } from "../gpu/generated.js";
import type { Fields } from "../gpu/records.js";
import type { FarLinks } from "./lattice.js";
import type { Tree } from "./tree.js";

/** What a tree's walls or lattice add to it on a device. */
export interface GpuImages {
  buffers: Record<"tops" | "farLinks" | "farSums", GPUBuffer>;
  /** The sources with which the roots' traversal begins. */
  entries: Uint32Array;
  settings: Pick<Fields<typeof GpuPlanSettings>, "topCount" | "rowAnchor" | "periodAnchor" | "periodOffset">;
}

/** No image is further from its ball than this, in the unit of the anchors. */
const LONGEST_STEP = 2 ** 29;

function store(buffers: Buffers, [tops, farLinks, farSums]: (Uint32Array | number)[]): GpuImages["buffers"] {
  return {
    tops: buffers.storage("tops", tops),
    farLinks: buffers.storage("far links", farLinks),
    farSums: buffers.storage("far sums", farSums),
  };
}

export function withoutLattice(buffers: Buffers, entries: Uint32Array): GpuImages {
  return {
    buffers: store(buffers, [0, 0, 0]),
    entries,
    settings: { topCount: 0, rowAnchor: 0, periodAnchor: 0, periodOffset: 0 },
  };
}

/** The balls' numbers must still stand in the CPU's memory. */
export function uploadLattice({ cpu, record: plan }: Tree, far: FarLinks, buffers: Buffers): GpuImages {
  const mark = cpu.mark;
  const sizes = [GpuTop.words * far.tops, GpuFarLink.words * far.count, 2 * (far.terms + 1) * far.count];
  const entryCount = cpu.kernels.describeNearImages({ plan, entries: 0 });
  const [tops, links, sums, entries] = [...sizes, entryCount].map((words) => cpu.allocate(4 * words));
  cpu.kernels.describeNearImages({ plan, entries });
  sizes[2] = 2 * cpu.kernels.describeFarLinks({ plan, tops, links, sums });
  cpu.release(mark);
  const scale = cpu.kernels.latticeScale({ plan });
  if (scale < 1)
    throw new SolveError(
      "gpu-limit",
      'The layout is too long for the GPU, whose limit is 100 million half-widths. Use the backend "cpu".',
    );
  const step = far.period * scale < LONGEST_STEP ? far.period * scale : 0;
  return {
    buffers: store(
      buffers,
      [tops, links, sums].map((address, i) => cpu.words(address, sizes[i])),
    ),
    entries: cpu.words(entries, entryCount).slice(),
    settings: {
      topCount: far.tops,
      rowAnchor: 2 * scale,
      periodAnchor: Math.round(step),
      periodOffset: step - Math.round(step),
    },
  };
}
