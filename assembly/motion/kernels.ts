// What the host may call or read for moving bubbles.

export { correctCurves } from "./deformable/corrector";
export {
  BUBBLE_FILM,
  CURVE_SCRATCH_BYTES,
  CURVES_BYTES,
  FILM_NODE_BYTES,
  MAX_CURVE_NODES,
  NO_FILM,
  SELF_FILM,
  setUpCurves,
  WALL_FILM,
} from "./deformable/curves";
export { TYPICAL_STIFFNESS } from "./deformable/film-pressure";
export { IMMINENT_GAP, measureCorrectedGaps, measureGaps } from "./deformable/gaps";
export * from "./deformable/gpu-curves";
export * from "./deformable/gpu-films";
export * from "./deformable/krylov";
export { GROUP_BYTES } from "./deformable/lanes";
export { NECK_FRACTION } from "./deformable/necks";
export { discretizeCurves, measureExtents } from "./deformable/nodes";
export * from "./deformable/opening";
export { MIN_NODES_PER_TERM, NODES_PER_PANEL, PANEL_SEPARATION } from "./deformable/panels";
export * from "./deformable/product";
export { MAX_REGULARIZATION_GAIN, regularizeCurves } from "./deformable/regularization";
export { prepareField, sampleDeformable } from "./deformable/sample";
export { packCoarseCells, packSourceBalls } from "./gpu-field";
export { GROUPS_PER_TASK, solveContacts } from "./round/contacts";
export * from "./round/fixed-point";
export { sampleRound } from "./round/sample";
