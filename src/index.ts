/// <reference types="@webgpu/types" preserve="true" />

export { createEngine, type Engine } from "./engine.js";
export { InputError, SolveError } from "./errors.js";
export { toSvg } from "./export/svg.js";
export type { Diagnostics } from "./flow/diagnostics.js";
export type { Bubble, Flow } from "./flow/flow.js";
export type { SlitMap, SlitProblem } from "./flow/slit-map.js";
export type { Progress } from "./monitor.js";
export type { EngineOptions, SlitMapOptions, SolveOptions } from "./options.js";
export { type GeneratorOptions, generate } from "./scene/generators.js";
export { type Preset, preset, presets } from "./scene/presets.js";
export type { Circle, Geometry, Point, Scene } from "./scene/scene.js";
