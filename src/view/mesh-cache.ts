import type { Engine } from "../engine.js";
import type { Flow } from "../flow/flow.js";
import { isState } from "../motion/state.js";
import type { Window } from "../scene/window.js";
import { BubbleMesh } from "./bubble-mesh.js";
import type { Camera } from "./camera.js";
import { type FieldMesh, sampleFieldMesh, updateFieldMesh } from "./field-mesh.js";
import { isIncrementalUpdate } from "./incremental-update.js";
import { haveSameShapes, type Shown } from "./shown.js";

/** Meshes extend beyond the view by these fractions of it. More costs vertices; less shows an edge in a small pan. */
const BUBBLE_MARGIN = 0.35;
const FIELD_MARGIN = 0.08;
/** The bubble mesh is rebuilt after a zoom by this factor. More saves rebuilds, and lets the polygons show. */
const MAX_ZOOM_CHANGE = 1.4;
/** After this long without a change, the meshes are rebuilt in full detail. Less would do so within a gesture. */
const IDLE_MS = 180;
/** While the flow or the view changes, the field's samples are this many times as far apart, so that they keep up. */
const COARSE_SPACING = 2;
/** About the most samples of the field in view. It bounds the time for a large canvas, at the cost of detail. */
const MAX_SAMPLES = 300_000;

function covers(outer: Window, inner: Window): boolean {
  return (["x", "y"] as const).every((axis) => outer[axis][0] <= inner[axis][0] && outer[axis][1] >= inner[axis][1]);
}

export interface MeshContext {
  camera: Camera;
  engine: () => Promise<Engine>;
  /** CSS pixels between the field's samples, or 0 if no field is shown. */
  sampleSpacing: () => number;
  onChange: () => void;
  onError: (error: unknown) => void;
  signal: AbortSignal;
}

/** Keeps the meshes up to date with the flow and the view: coarse while those change, and in full detail when idle. */
export class MeshCache {
  field: FieldMesh | undefined;
  readonly #context: MeshContext;
  #flow: Shown | undefined;
  #bubbles: BubbleMesh | undefined;
  #pending: "coarse" | "full" | undefined;
  #sampling: Promise<void> | undefined;
  /** Aborted when another scene is shown, or the viewer is disposed. */
  #sceneLifetime = new AbortController();
  #idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(context: MeshContext) {
    this.#context = context;
    context.signal.addEventListener("abort", () => this.#sceneLifetime.abort());
  }

  /** A flow with the same shapes differs only in speed, so it is not resampled until the viewer is idle. */
  setFlow(flow: Shown): void {
    const sameShapes = haveSameShapes(this.#flow, flow);
    if (this.#flow && !isIncrementalUpdate(this.#flow, flow)) {
      this.field = undefined;
      this.#sceneLifetime.abort();
      this.#sceneLifetime = new AbortController();
    }
    this.#flow = flow;
    this.invalidate(!sameShapes);
  }

  /** Call it when the view or the appearance changes. */
  invalidate(isUrgent = true): void {
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.#refine(), IDLE_MS);
    if (isUrgent) this.#request("coarse");
  }

  /** Resolves once the meshes show the current flow in full detail. */
  async untilRefined(): Promise<void> {
    if (this.#idleTimer !== undefined) this.#refine();
    while (this.#sampling) await this.#sampling;
  }

  bubbleMeshFor(flow: Flow): BubbleMesh {
    const { camera } = this.#context;
    const cached = this.#bubbles;
    const zoom = cached ? Math.max(cached.scale / camera.scale, camera.scale / cached.scale) : Infinity;
    if (cached && zoom < MAX_ZOOM_CHANGE && covers(cached.window, camera.window()) && cached.tryUpdate(flow))
      return cached;
    this.#bubbles = new BubbleMesh(flow, camera.window(BUBBLE_MARGIN), camera.scale);
    return this.#bubbles;
  }

  #refine(): void {
    clearTimeout(this.#idleTimer);
    this.#idleTimer = undefined;
    if (this.#bubbles?.flow !== this.#flow) this.#bubbles = undefined;
    this.#request("full");
  }

  #request(detail: "coarse" | "full"): void {
    this.#pending = detail;
    this.#sampling ??= this.#samplePending().finally(() => {
      this.#sampling = undefined;
    });
  }

  /** Samples one request at a time, each for the newest flow and view. */
  async #samplePending(): Promise<void> {
    const { camera, engine, sampleSpacing, onChange, onError } = this.#context;
    while (this.#pending && this.#flow && !this.#sceneLifetime.signal.aborted) {
      const { signal } = this.#sceneLifetime;
      const [flow, coarseness] = [this.#flow, this.#pending === "coarse" ? COARSE_SPACING : 1];
      this.#pending = undefined;
      try {
        const pixels = coarseness * Math.max(sampleSpacing(), Math.sqrt((camera.width * camera.height) / MAX_SAMPLES));
        const request = { flow, window: camera.window(FIELD_MARGIN), spacing: pixels / camera.scale, signal };
        const sampler = sampleSpacing() > 0 && (isState(flow) || !flow.shapes.isSketch) ? await engine() : undefined;
        const updated =
          sampler && this.field && coarseness > 1 && (await updateFieldMesh(sampler, this.field, request));
        const field = sampler && (updated || (await sampleFieldMesh(sampler, request)));
        if (!signal.aborted) this.field = field;
      } catch (error) {
        this.field = undefined;
        if (!signal.aborted) onError(error);
      }
      onChange();
    }
  }
}
