export { createWorkerEngine } from "../worker/worker-engine.js";
export type { Appearance } from "./appearance.js";
export { createViewer, type Viewer, type ViewerOptions } from "./viewer.js";
