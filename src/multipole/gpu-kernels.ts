import {
  BLOCK_TERMS,
  CLUSTER_TERMS,
  chooseOrdersShader,
  composeShader,
  interactionListsShader,
  l2lShader,
  l2pShader,
  m2lFarShader,
  m2lLongShader,
  m2lShader,
  m2mShader,
  ratesShader,
} from "../gpu/generated.js";
import type { Gpu } from "../gpu/gpu.js";
import { allOf } from "../gpu/shader.js";
import { SEPARATION } from "./tree.js";

/** Threads in a workgroup: a multiple of common SIMD widths. More leaves more threads idle in small dispatches. */
export const WORKGROUP_SIZE = 64;
/** The numbers of terms that M2L and M2M are unrolled for. More sizes waste fewer terms, and compile more slowly. */
const M2L_TILES = [3, 6, 10, 16];
const M2M_TILES = [8, 16, CLUSTER_TERMS];

/** How work with little parallelism is divided among threads. */
export interface ThreadLayout {
  /** Threads for each cluster in the downward pass. */
  cluster: number;
  /** Workgroups for the M2L that are too long for a tile. */
  longWorkgroups: number;
  /** For translations with a focus: the threads in a team, the teams, and the source terms between barriers. */
  teamSize: number;
  teamCount: number;
  batch: number;
  /** Threads in a reduction over all the disks. */
  lanes: number;
}

/** A software adapter has few threads, and its barriers are expensive. */
const FOR_SOFTWARE: ThreadLayout = {
  cluster: 1,
  longWorkgroups: 16,
  teamSize: 1,
  teamCount: 16,
  batch: 2 ** 15,
  lanes: 8,
};
const FOR_HARDWARE: ThreadLayout = {
  cluster: 6,
  longWorkgroups: 512,
  teamSize: 32,
  teamCount: 128,
  batch: 16,
  lanes: 256,
};

export function threadLayoutFor(gpu: Gpu): ThreadLayout {
  return gpu.adapter.software ? FOR_SOFTWARE : FOR_HARDWARE;
}

/** The shaders of a plan and its products. Those that a tree does not need are not compiled. */
export function planKernels(gpu: Gpu, hasClusters: boolean, hasFoci: boolean, hasLattice = false) {
  const { cluster, teamSize, batch } = threadLayoutFor(gpu);
  const shared = {
    workgroupSize: WORKGROUP_SIZE,
    blockTerms: BLOCK_TERMS,
    clusterTerms: CLUSTER_TERMS,
    tiles: M2L_TILES.join(),
    maxTile: Math.max(...M2L_TILES),
    m2mTiles: M2M_TILES.join(),
    logSeparation: -Math.log2(SEPARATION),
    hasFoci,
  };
  return allOf({
    buildInteractionLists: gpu.kernel(interactionListsShader, shared),
    chooseOrders: gpu.kernel(chooseOrdersShader, shared),
    updateRates: gpu.kernel(ratesShader, shared),
    m2m: hasClusters ? gpu.kernel(m2mShader, shared) : undefined,
    m2l: gpu.kernel(m2lShader, shared),
    m2lLong: gpu.kernel(m2lLongShader, shared),
    m2lFar: hasLattice ? gpu.kernel(m2lFarShader, shared) : undefined,
    l2l: hasClusters ? gpu.kernel(l2lShader, { ...shared, team: cluster }) : undefined,
    l2p: gpu.kernel(l2pShader, shared),
    compose: hasFoci
      ? gpu.kernel(composeShader, { ...shared, team: teamSize, isTeamed: teamSize > 1, batch })
      : undefined,
  });
}

export type PlanKernels = Awaited<ReturnType<typeof planKernels>>;
