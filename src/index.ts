export type {
  BufferOptions,
  EngineOptions,
  MoveOptions,
  SampleOptions,
  SlitMapOptions,
  SolveOptions,
  StreamlineOptions,
} from "./engine/options.js";
export { createEngine, type Engine } from "./engine.js";
export { InputError, LayoutError, ShapeError, SolveError } from "./errors.js";
export { toCsv } from "./export/csv.js";
export { type FigureOptions, toSvg } from "./export/svg.js";
export type { BackendChoice, Diagnostics } from "./flow/diagnostics.js";
export type { Field, Frame } from "./flow/field/field.js";
export type { Flow, Probe } from "./flow/flow.js";
export type { SlitMap, SlitProblem } from "./flow/slit-map.js";
export type { Streamline } from "./flow/streamlines/choice.js";
export type { Progress } from "./monitor.js";
export type { MotionEvent } from "./motion/events.js";
export type { MotionDiagnostics, MotionState } from "./motion/state.js";
export { type GeneratorOptions, generate } from "./scene/generators.js";
export { type MotionPreset, motionPresets } from "./scene/motion-presets.js";
export { type Preset, preset, presets } from "./scene/presets.js";
export { type ReadOptions, readScene } from "./scene/read.js";
export type { Bubble, BubbleId, Circle, Geometry, MotionScene, Outline, Point, Scene } from "./scene/scene.js";
export type { Direction } from "./scene/turn.js";
export type { Grid, Window } from "./scene/window.js";

// These merge with the app's own WebGPU types, wherever it has them from, and stand in where it has none.
declare global {
  interface GPUDevice {}
  interface GPUBuffer {}
}
