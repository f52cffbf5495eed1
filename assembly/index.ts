// The CPU kernels, and the constants that the host shares with them. The build gives both their types in
// src/cpu/generated.ts. A kernel whose first arguments are `task` and `thread` is split among the threads.
export { BLOCKS_PER_TASK, cauchySum } from "./cpu/cauchy-sum";
export { refreshClusters, replaceDisk } from "./flow/field/amend";
export { setUpCells } from "./flow/field/arena";
export { BOX_BYTES, fitBoxes } from "./flow/field/bubbles";
export { COVER_BYTES_PER_TILE, coverTiles, setUpCover } from "./flow/field/cover";
export { describeBubbles, describeCells } from "./flow/field/describe";
export { evaluateAt } from "./flow/field/evaluate";
export { adoptMaps, FIELD_BYTES, setUpField, setWeights } from "./flow/field/field";
export { POINTS_PER_TASK, samplePoints } from "./flow/field/invert";
export { AMEND_BYTES_PER_THREAD, amend, carry, makeGhost, markMoved } from "./maps/multipole/amend";
export { audit } from "./maps/multipole/audit";
export { convertConstants } from "./maps/multipole/constants";
export { addCorrection } from "./maps/multipole/exchange";
export { force } from "./maps/multipole/forcing";
export { advance, combine } from "./maps/multipole/vectors";
export { GROUPS_PER_TASK, press } from "./motion/contacts";
export { addSeries, blendImages, compare, feel, numberSeats, respond } from "./motion/iteration";
export { sampleAround } from "./motion/sample";
export { balance, loadDensities, shiftNodes } from "./motion/tension/balance";
export {
  BUBBLE_FILM,
  CURVE_SCRATCH_BYTES,
  CURVES_BYTES,
  MOST_CURVE_NODES,
  NO_FILM,
  REACH_BYTES,
  setUpCurves,
  TAIL_FROM,
  WALL_FILM,
} from "./motion/tension/curves";
export { CROWDED, findFilms, flatten } from "./motion/tension/films";
export { USUAL_STIFFNESS } from "./motion/tension/pressure";
export { keepForField, sampleAmong } from "./motion/tension/sample";
export { correct, trace } from "./motion/tension/shape";
export { meet, radiate, receive } from "./motion/tension/sums";
export { BALL_BYTES, MOST_CLUSTER_TERMS } from "./multipole/ball";
export {
  CENSUS_FOCI,
  CENSUS_HEIRS,
  CENSUS_LEVELS,
  CENSUS_STAGES,
  CENSUS_WORDS,
  countFoci,
  describeBalls,
  latticeScale,
  MOST_LEVELS,
  MOST_STAGES,
  narrowVector,
  numberBalls,
} from "./multipole/describe";
export { describeFarLinks, describeNearImages } from "./multipole/describe-lattice";
export { downward } from "./multipole/downward";
export { adoptOrders, carryDisks, leaveOutOverlaps, setSeparation, wantSlopesOnly } from "./multipole/drift";
export { findPinch, WALL } from "./multipole/gaps";
export { IMAGE_BYTES, refreshImages } from "./multipole/images";
export {
  countTops,
  FAR_LINK_BYTES,
  farTermsOf,
  listFarLinks,
  setUpLattice,
  sumFarLinks,
  TOP_BYTES,
} from "./multipole/lattice";
export { copyFoci, layOutClusters, layOutDisks, scratchBytesOf, setScratch } from "./multipole/layout";
export { countImages, listLinks, makeRoomForImages } from "./multipole/links";
export { chooseOrders } from "./multipole/orders";
export { LATTICE_BYTES, LINK_BYTES, PLAN_BYTES, REPORT_BYTES } from "./multipole/plan";
export { sumAtPoint } from "./multipole/point-sum";
export { rateLinks } from "./multipole/rates";
export { gatherSizes, markAllChanged, rootSize } from "./multipole/sizes";
export { buildTree, cutIntoTasks, ITEM_BYTES, moveDisks } from "./multipole/tree";
export { keepAsTwins, upward, upwardAboveTasks } from "./multipole/upward";
export { ROOT_COUNT } from "./numerics/fft";

/** Far quicker than a typed array's fill when memory is shared. */
export function clearBytes(address: usize, bytes: usize): void {
  memory.fill(address, 0, bytes);
}
