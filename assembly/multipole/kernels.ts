// What the host may call or read for the fast multipole method.
export { BALL_BYTES, MAX_CLUSTER_TERMS } from "./ball";
export {
  CENSUS_FOCI,
  CENSUS_HEIRS,
  CENSUS_LEVELS,
  CENSUS_STAGES,
  CENSUS_WORDS,
  countFoci,
  describeBalls,
  latticeScale,
  MAX_LEVELS,
  MAX_STAGES,
  narrowVector,
  numberBalls,
} from "./describe";
export { describeFarLinks, describeNearImages } from "./describe-lattice";
export { downward } from "./downward";
export { adoptOrders, carryDisks, leaveOutOverlaps, setSeparation, wantSlopesOnly } from "./drift";
export { findLeastGap, WALL } from "./gaps";
export { IMAGE_BYTES, refreshImages } from "./images";
export {
  countTops,
  FAR_LINK_BYTES,
  farTermsOf,
  listFarLinks,
  setUpLattice,
  sumFarLinks,
  TOP_BYTES,
} from "./lattice";
export { copyFoci, layOutClusters, layOutDisks, scratchBytesOf, setScratch } from "./layout";
export { countImages, listLinks, makeRoomForImages } from "./links";
export { chooseOrders } from "./orders";
export { LATTICE_BYTES, LINK_BYTES, PLAN_BYTES, REPORT_BYTES } from "./plan";
export { sumAtPoint } from "./point-sum";
export { rateLinks } from "./rates";
export { gatherSizes, markAllChanged, rootSize } from "./sizes";
export { buildTree, cutIntoTasks, ITEM_BYTES, moveDisks } from "./tree";
export { keepAsTwins, upward, upwardAboveTasks } from "./upward";
