// What the host may call or read for moving bubbles.
export { GROUPS_PER_TASK, press } from "./contacts";
export { addSeries, blendImages, compare, feel, numberSeats, respond } from "./iteration";
export { sampleAround } from "./sample";
export { balance, loadDensities, shiftNodes } from "./tension/balance";
export {
  BUBBLE_FILM,
  CURVE_SCRATCH_BYTES,
  CURVES_BYTES,
  MAX_CURVE_NODES,
  NO_FILM,
  REACH_BYTES,
  setUpCurves,
  TAIL_FROM,
  WALL_FILM,
} from "./tension/curves";
export { CROWDED, findFilms, flatten } from "./tension/films";
export { USUAL_STIFFNESS } from "./tension/pressure";
export { keepForField, sampleAmong } from "./tension/sample";
export { correct, trace } from "./tension/shape";
export { meet, radiate, receive } from "./tension/sums";
