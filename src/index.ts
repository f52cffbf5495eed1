/// <reference types="@webgpu/types" preserve="true" />

export type { EngineOptions, SlitMapOptions, SolveOptions } from "./engine/options.js";
export type { BufferOptions, SampleOptions, StreamlineOptions } from "./engine/sample.js";
export { createEngine, type Engine } from "./engine.js";
export { InputError, LayoutError, SolveError } from "./errors.js";
export { toCsv } from "./export/csv.js";
export { type FigureOptions, toSvg } from "./export/svg.js";
export type { Diagnostics } from "./flow/diagnostics.js";
export type { Field, Frame } from "./flow/field/field.js";
export type { Flow, Probe } from "./flow/flow.js";
export type { SlitMap, SlitProblem } from "./flow/slit-map.js";
export type { Streamline } from "./flow/streamlines/streamlines.js";
export type { Progress } from "./monitor.js";
export { type GeneratorOptions, generate } from "./scene/generators.js";
export { type Preset, preset, presets } from "./scene/presets.js";
export { readScene } from "./scene/read.js";
export type { Bubble, Circle, Geometry, Point, Scene } from "./scene/scene.js";
export type { Grid, Window } from "./scene/window.js";
