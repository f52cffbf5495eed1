// What the host may call or read for moving bubbles.
export {
  BUBBLE_FILM,
  CURVE_SCRATCH_BYTES,
  CURVES_BYTES,
  MAX_CURVE_NODES,
  NEAR_NODE_BYTES,
  NO_FILM,
  setUpCurves,
  TAIL_FROM,
  WALL_FILM,
} from "./deformable/curves";
export { TYPICAL_STIFFNESS } from "./deformable/film-pressure";
export { measureGaps, OPENING_THRESHOLD, openFilms } from "./deformable/gaps";
export { computeResidual, displaceNodes, loadDensities } from "./deformable/residual";
export { prepareField, sampleDeformable } from "./deformable/sample";
export { correctCurves, discretizeCurves } from "./deformable/shape";
export { computeDenominators, curveL2PAndP2P, curveP2M } from "./deformable/sums";
export { GROUPS_PER_TASK, solveContacts } from "./round/contacts";
export * from "./round/fixed-point";
export { sampleRound } from "./round/sample";
