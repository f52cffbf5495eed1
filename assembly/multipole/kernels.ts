// What the host may call or read for the fast multipole method.

export { advectDisks, setOrders } from "./advection";
export { BALL_BYTES, MAX_CLUSTER_TERMS } from "./ball";
export { chooseOrders } from "./choose-orders";
export { downwardPass } from "./downward-pass";
export { packFarInteractions, packNearImages } from "./gpu-lattice";
export {
  COUNTER_WORDS,
  countFoci,
  FOCUS_COUNTER,
  LEVEL_COUNTERS,
  latticeScale,
  MAX_STAGES,
  numberBalls,
  packBalls,
  packVector,
  STAGE_COUNTERS,
  STAGE_ROOT_COUNTERS,
} from "./gpu-tree";
export { IMAGE_BYTES, refreshImages } from "./images";
export { buildInteractionLists, countImages, reserveImages } from "./interaction-lists";
export {
  computeAllLatticeSums,
  countLatticeRoots,
  FAR_INTERACTION_BYTES,
  LATTICE_ROOT_BYTES,
  listFarInteractions,
  maxLatticeSums,
  setUpLattice,
} from "./lattice";
export { copyFoci, layOutClusters, layOutDisks, layOutScratch } from "./layout";
export { findLeastGap, WALL } from "./least-gap";
export { INTERACTION_BYTES, LATTICE_BYTES, MAX_LEVELS, PLAN_BYTES, REPORT_BYTES } from "./plan";
export { sumAtPoint } from "./point-sum";
export { updateRates } from "./rates";
export { computeSizes, markAllChanged, rootSize } from "./sizes";
export { buildTree, cutIntoTasks, ITEM_BYTES, moveDisks, setSeparation } from "./tree";
export { saveAsSecondSeries, upwardPass, upwardPassAboveTasks } from "./upward-pass";
