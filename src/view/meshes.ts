import type { Engine } from "../engine.js";
import type { Flow } from "../flow/flow.js";
import { isState } from "../motion/state.js";
import type { Window } from "../scene/window.js";
import { BubbleMesh } from "./bubble-mesh.js";
import type { Camera } from "./camera.js";
import { amendFieldMesh, type FieldMesh, sampleFieldMesh } from "./field-mesh.js";
import { isEditOf } from "./likeness.js";
import { haveSameShapes, type Shown } from "./shown.js";

/** Meshes reach this far beyond the view, as a share of it, so that a small pan or change of speed shows no edge. */
const BUBBLE_MARGIN = 0.35;
const FIELD_MARGIN = 0.08;
/** The bubbles' detail is chosen again after a zoom by this factor. */
const ZOOM_SLACK = 1.4;
/** After this long without a change, the meshes are made again in full detail. */
const REST_MS = 180;
/** While things move, the field's cells are this many times as large. */
const HASTY_CELLS = 2;
const MAX_SAMPLES = 300_000;

function covers(outer: Window, inner: Window): boolean {
  return (["x", "y"] as const).every((axis) => outer[axis][0] <= inner[axis][0] && outer[axis][1] >= inner[axis][1]);
}

export interface MeshSources {
  camera: Camera;
  engine: () => Promise<Engine>;
  /** CSS pixels between the field's samples, or 0 if no field is shown. */
  cell: () => number;
  onChange: () => void;
  onError: (error: unknown) => void;
  signal: AbortSignal;
}

/** Keeps the meshes in step with the flow and the view: roughly while they change, and fully at rest. */
export class Meshes {
  field: FieldMesh | undefined;
  readonly #sources: MeshSources;
  #flow: Shown | undefined;
  #bubbles: BubbleMesh | undefined;
  #wanted: "hasty" | "full" | undefined;
  #sampling: Promise<void> | undefined;
  /** Aborted when another scene is shown, or none any more. */
  #scene = new AbortController();
  #restTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(sources: MeshSources) {
    this.#sources = sources;
    sources.signal.addEventListener("abort", () => this.#scene.abort());
  }

  /** A flow with the same shapes differs only in speed, and waits for the rest. */
  setFlow(flow: Shown): void {
    const sameShapes = haveSameShapes(this.#flow, flow);
    if (this.#flow && !isEditOf(this.#flow, flow)) {
      this.field = undefined;
      this.#scene.abort();
      this.#scene = new AbortController();
    }
    this.#flow = flow;
    this.changed(!sameShapes);
  }

  /** Call it when the view or the appearance changes. */
  changed(isUrgent = true): void {
    clearTimeout(this.#restTimer);
    this.#restTimer = setTimeout(() => this.#rest(), REST_MS);
    if (isUrgent) this.#request("hasty");
  }

  /** Resolves once the meshes show the present flow in full detail. */
  async settle(): Promise<void> {
    if (this.#restTimer !== undefined) this.#rest();
    while (this.#sampling) await this.#sampling;
  }

  bubblesOf(flow: Flow): BubbleMesh {
    const { camera } = this.#sources;
    const built = this.#bubbles;
    const zoom = built ? Math.max(built.scale / camera.scale, camera.scale / built.scale) : Infinity;
    if (built && zoom < ZOOM_SLACK && covers(built.window, camera.window()) && built.follow(flow)) return built;
    this.#bubbles = new BubbleMesh(flow, camera.window(BUBBLE_MARGIN), camera.scale);
    return this.#bubbles;
  }

  #rest(): void {
    clearTimeout(this.#restTimer);
    this.#restTimer = undefined;
    if (this.#bubbles?.flow !== this.#flow) this.#bubbles = undefined;
    this.#request("full");
  }

  #request(detail: "hasty" | "full"): void {
    this.#wanted = detail;
    this.#sampling ??= this.#sampleWanted().finally(() => {
      this.#sampling = undefined;
    });
  }

  /** One request at a time, each for the newest state. */
  async #sampleWanted(): Promise<void> {
    const { camera, engine, cell, onChange, onError } = this.#sources;
    while (this.#wanted && this.#flow && !this.#scene.signal.aborted) {
      const { signal } = this.#scene;
      const [flow, coarseness] = [this.#flow, this.#wanted === "hasty" ? HASTY_CELLS : 1];
      this.#wanted = undefined;
      try {
        const pixels = coarseness * Math.max(cell(), Math.sqrt((camera.width * camera.height) / MAX_SAMPLES));
        const request = { flow, window: camera.window(FIELD_MARGIN), spacing: pixels / camera.scale, signal };
        const sampler = cell() > 0 && (isState(flow) || !flow.shapes.isSketch) ? await engine() : undefined;
        const amended = sampler && this.field && coarseness > 1 && (await amendFieldMesh(sampler, this.field, request));
        const field = sampler && (amended || (await sampleFieldMesh(sampler, request)));
        if (!signal.aborted) this.field = field;
      } catch (error) {
        this.field = undefined;
        if (!signal.aborted) onError(error);
      }
      onChange();
    }
  }
}
