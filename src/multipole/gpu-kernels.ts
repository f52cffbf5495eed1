import {
  acrossFarShader,
  acrossLongShader,
  acrossShader,
  BLOCK_TERMS,
  CLUSTER_TERMS,
  chooseOrdersShader,
  composeShader,
  downwardShader,
  listLinksShader,
  rateLinksShader,
  reflectShader,
  upwardShader,
} from "../gpu/generated.js";
import type { Gpu } from "../gpu/gpu.js";
import { allOf } from "../gpu/shader.js";
import { SEPARATION } from "./tree.js";

export const WORKGROUP_SIZE = 64;
/** The numbers of terms that translations are unrolled for. */
const TILES = [3, 6, 10, 16];
const UPWARD_TILES = [8, 16, CLUSTER_TERMS];

/** How threads share the work that would otherwise be too narrow. */
export interface Teams {
  /** Threads for each cluster on the way down. */
  cluster: number;
  /** Workgroups for the links that are too long for a tile. */
  longWorkgroups: number;
  /** Threads for each target of links with a focus, how many such teams there are, and the source terms in a turn. */
  composer: number;
  composers: number;
  batch: number;
  /** Threads that gather a sum over all the disks. */
  lanes: number;
}

/** A software adapter has few threads, and pays dearly for each barrier. */
const FOR_SOFTWARE: Teams = { cluster: 1, longWorkgroups: 16, composer: 1, composers: 16, batch: 2 ** 15, lanes: 8 };
const FOR_HARDWARE: Teams = { cluster: 6, longWorkgroups: 512, composer: 32, composers: 128, batch: 16, lanes: 256 };

export function teamsFor(gpu: Gpu): Teams {
  return gpu.adapter.software ? FOR_SOFTWARE : FOR_HARDWARE;
}

/** The shaders of a plan and its products. Those that a tree does not need are not compiled. */
export function planKernels(gpu: Gpu, hasClusters: boolean, hasFoci: boolean, hasLattice = false) {
  const { cluster, composer, batch } = teamsFor(gpu);
  const shared = {
    workgroupSize: WORKGROUP_SIZE,
    blockTerms: BLOCK_TERMS,
    clusterTerms: CLUSTER_TERMS,
    tiles: TILES.join(),
    largestTile: Math.max(...TILES),
    upwardTiles: UPWARD_TILES.join(),
    logSeparation: -Math.log2(SEPARATION),
    hasFoci,
  };
  return allOf({
    listLinks: gpu.kernel(listLinksShader, shared),
    chooseOrders: gpu.kernel(chooseOrdersShader, shared),
    rateLinks: gpu.kernel(rateLinksShader, shared),
    upward: hasClusters ? gpu.kernel(upwardShader, shared) : undefined,
    across: gpu.kernel(acrossShader, shared),
    acrossLong: gpu.kernel(acrossLongShader, shared),
    acrossFar: hasLattice ? gpu.kernel(acrossFarShader, shared) : undefined,
    downward: hasClusters ? gpu.kernel(downwardShader, { ...shared, team: cluster }) : undefined,
    reflect: gpu.kernel(reflectShader, shared),
    compose: hasFoci
      ? gpu.kernel(composeShader, { ...shared, team: composer, isTeamed: composer > 1, batch })
      : undefined,
  });
}

export type PlanKernels = Awaited<ReturnType<typeof planKernels>>;
