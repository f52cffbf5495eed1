import type { Engine } from "../engine.js";
import { badValue, SolveError } from "../errors.js";
import type { Flow } from "../flow/flow.js";
import { isState, type MotionState, statesIds } from "../motion/state.js";
import { checkScene } from "../scene/check.js";
import type { Point, Scene } from "../scene/scene.js";
import { fromStream } from "../scene/turn.js";
import { checkWindow, type Window } from "../scene/window.js";
import { createWorkerEngine } from "../worker/worker-engine.js";
import { type Appearance, defaultAppearance, mergeAppearance } from "./appearance.js";
import { Camera } from "./camera.js";
import { FrameRateMonitor } from "./frame-rate.js";
import { MeshCache } from "./mesh-cache.js";
import { MovingBubbles } from "./moving-bubbles.js";
import { addNavigation, pixelOf } from "./navigation.js";
import { pickBubble } from "./picking.js";
import { checkShown, type Shown } from "./shown.js";
import { sketchOf } from "./sketch.js";
import { Surface } from "./surface.js";
import { Tracers } from "./tracers.js";

/** The options of `createViewer`: the first appearance, and how the fluid is sampled. */
export interface ViewerOptions extends Partial<Appearance> {
  /** The engine that samples the fluid. Default: a worker engine that the viewer creates and disposes. */
  engine?: Engine;
  /** Called if the fluid cannot be sampled; the bubbles are still drawn. Default: `reportError`. */
  onError?: (error: unknown) => void;
}

/** Makes methods and getters work when they are called through a reactive Proxy, which has no private fields. */
function bindMembers(instance: object): void {
  const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(instance));
  for (const [name, { value, get }] of Object.entries(members)) {
    if (name === "constructor") continue;
    const bound = get ? { get: get.bind(instance) } : { value: value.bind(instance), writable: true };
    Object.defineProperty(instance, name, { ...bound, configurable: true });
  }
}

/** Draws a steady flow or moving bubbles on a canvas, which takes its size from CSS. `createViewer` makes one. */
export class Viewer {
  readonly #canvas: HTMLCanvasElement;
  readonly #camera = new Camera();
  readonly #monitor = new FrameRateMonitor();
  readonly #tracers = new Tracers();
  readonly #lifetime = new AbortController();
  readonly #meshes: MeshCache;
  readonly #observer = new ResizeObserver(() => this.#resize());
  readonly #surface: Surface;
  #ownEngine: Promise<Engine> | undefined;
  #appearance: Appearance;
  #flow: Shown | undefined;
  /** Present while a state of moving bubbles is displayed. */
  #moving: MovingBubbles | undefined;
  /** The flow's time by which the interpolation has advanced since the last frame. */
  #elapsed = 0;
  #isStale = true;
  #frame: number | undefined;

  /** @internal */
  constructor(canvas: HTMLCanvasElement, options: ViewerOptions) {
    const { engine, onError = (error) => reportError(error), ...appearance } = options;
    const { signal } = this.#lifetime;
    this.#canvas = canvas;
    this.#appearance = mergeAppearance(defaultAppearance(), appearance);
    this.#surface = new Surface(canvas, () => this.#viewChanged(), signal);
    const ownEngine = () => {
      this.#ownEngine ??= createWorkerEngine();
      return this.#ownEngine;
    };
    const sampleSpacing = () => {
      const { color, streamlines, tracers } = this.#appearance;
      const needsField = this.#surface.isNewest && (color !== "none" || streamlines || tracers);
      return needsField ? this.#monitor.detail.sampleSpacing : 0;
    };
    this.#meshes = new MeshCache({
      camera: this.#camera,
      engine: engine ? async () => engine : ownEngine,
      sampleSpacing,
      onChange: () => this.#redraw(),
      onError,
      signal,
    });
    addNavigation(canvas, this.#camera, () => this.#viewChanged(), signal);
    this.#camera.resize(...(this.#surface.size ?? [canvas.width, canvas.height]));
    this.#observer.observe(canvas);
    bindMembers(this);
  }

  /** Frames drawn per second, or 0 while nothing moves. */
  get frameRate(): number {
    return this.#monitor.isIdle ? 0 : this.#monitor.rate;
  }

  /** The rectangle of the flow plane that is in view, in the scene's units. */
  get window(): Window {
    return this.#camera.window();
  }

  /**
   * Draws a flow or a state. The view is fitted to the first, and then kept. A flow from `withSpeed` needs no new mesh,
   * so it suits a slider. Moving bubbles are interpolated to each later state, by their ids, and in the frame "moving" the view
   * travels with them.
   */
  show(given: Flow | MotionState): void {
    if (this.#lifetime.signal.aborted)
      throw new SolveError("disposed", "The viewer has been disposed. Make a new one with createViewer.");
    const flow = checkShown(given);
    // The next interpolation starts from where the current one has reached.
    this.#interpolate(performance.now());
    const before = this.#moving?.state;
    if (!isState(flow)) this.#moving = undefined;
    else if (before && this.#moving?.update(flow)) this.#keepHighlight(before, flow);
    else {
      this.#moving = new MovingBubbles(flow);
      this.#tracers.reseed();
    }
    if (!this.#flow) this.#camera.fit(flow.window());
    this.#flow = flow;
    this.#meshes.setFlow(flow);
    this.#redraw();
  }

  /** Shows a scene at once, while it is solved: each bubble as the ellipse that it would be alone, and no fluid. */
  sketch(scene: Scene): void {
    this.show(sketchOf(checkScene(scene)));
  }

  /** Changes the given options of the appearance, and keeps the others. */
  set(changes: Partial<Appearance>): void {
    this.#appearance = mergeAppearance(this.#appearance, changes);
    if (!this.#meshes.field) this.#meshes.invalidate();
    this.#redraw();
  }

  /** Pans and zooms so that a rectangle of the flow plane just fits the canvas. Default: the flow's `window()`. */
  fit(window = this.#flow?.window()): void {
    if (window) this.#camera.fit(checkWindow("window", window));
    this.#viewChanged();
  }

  /** The point [x, y] of the flow plane under a pointer event, in the scene's units. */
  pointAt(event: { clientX: number; clientY: number }): Point {
    return this.#camera.toPlane(pixelOf(this.#canvas, event));
  }

  /** The index of the bubble under a pointer event or within `slack` CSS pixels of it (default 2), or −1. */
  bubbleAt(event: { clientX: number; clientY: number }, slack = 2): number {
    const [flow, point, radius] = [this.#flow, this.pointAt(event), slack / this.#camera.scale];
    return (
      this.#moving?.pick(point, radius, this.#camera.scale) ??
      (flow && !isState(flow) ? pickBubble(flow, point, radius) : -1)
    );
  }

  /** Resolves to a PNG of the canvas, once it is drawn in full detail. */
  async snapshot(): Promise<Blob> {
    this.#interpolate(Infinity);
    await this.#meshes.untilRefined();
    this.#draw(0);
    return new Promise((resolve, reject) => {
      const failure = new SolveError("device", "The canvas cannot be read now. Try again when it shows a picture.");
      this.#canvas.toBlob((blob) => (blob && this.#surface.renderer ? resolve(blob) : reject(failure)));
    });
  }

  /** Frees the WebGL resources, the listeners and any engine of the viewer's own. `show` throws afterwards. */
  dispose(): void {
    this.#lifetime.abort();
    this.#observer.disconnect();
    this.#ownEngine?.then(
      (engine) => engine.dispose(),
      () => {},
    );
  }

  /** The highlight stays on its bubble when the indices change, and ends with it. */
  #keepHighlight(before: MotionState, after: MotionState): void {
    const id = before.ids[this.#appearance.highlight];
    if (id !== undefined && statesIds(before) && statesIds(after))
      this.#appearance = { ...this.#appearance, highlight: after.ids.indexOf(id) };
  }

  #resize(): void {
    const { size } = this.#surface;
    if (!size) return;
    this.#camera.resize(...size);
    this.#viewChanged();
  }

  #viewChanged(): void {
    this.#meshes.invalidate();
    this.#redraw();
  }

  #redraw(): void {
    this.#isStale = true;
    this.#requestFrame();
  }

  #requestFrame(): void {
    this.#frame ??= requestAnimationFrame((time) => {
      this.#frame = undefined;
      if (!this.#surface.size) return;
      this.#interpolate(performance.now());
      this.#draw(this.#monitor.tick(time));
      const isAnimating = this.#moving ? this.#moving.isInterpolating : this.#appearance.tracers && this.#meshes.field;
      if (isAnimating && this.#surface.renderer) this.#requestFrame();
    });
  }

  #interpolate(now: number): void {
    const elapsed = this.#moving?.advance(now) ?? 0;
    if (!this.#moving || elapsed === 0) return;
    this.#elapsed += elapsed;
    this.#isStale = true;
    if (this.#appearance.frame !== "moving") return;
    const { pose, speed } = this.#moving.state;
    this.#camera.translate(fromStream(pose.turn, [speed * elapsed, 0]));
  }

  #draw(seconds: number): void {
    const elapsed = this.#elapsed;
    this.#elapsed = 0;
    const [flow, renderer, camera, appearance] = [this.#flow, this.#surface.renderer, this.#camera, this.#appearance];
    if (!flow || !renderer || renderer.isLost) return;
    const { field } = this.#meshes;
    const { ratio, isCleared } = this.#surface.resizeBuffer(camera, this.#monitor.detail.pixelRatio);
    const bubbles = isState(flow) ? (this.#moving as MovingBubbles) : this.#meshes.bubbleMeshFor(flow);
    const input = { flow, bubbles, field, camera, appearance, pixelRatio: ratio };
    if (this.#isStale || isCleared) renderer.drawStaticLayer(input);
    this.#isStale = false;
    // Tracers follow the sampled velocities, which a new speed puts out of date.
    const hasTracers = appearance.tracers && field && (this.#moving || field.flow.speed === flow.speed);
    const targetCount = (camera.width * camera.height) / this.#monitor.detail.tracerArea;
    const count = hasTracers
      ? this.#tracers.advance(field, camera, appearance.frame, targetCount, seconds, this.#moving && elapsed)
      : 0;
    renderer.present(input, this.#tracers.vertices, count);
  }
}

/**
 * Creates a WebGL viewer on a canvas. A drag pans and the wheel or a pinch zooms, unless the app calls `preventDefault`
 * on the event first. Without WebGL it throws a `SolveError` with the reason "no-adapter".
 */
export function createViewer(canvas: HTMLCanvasElement, options: ViewerOptions = {}): Viewer {
  if (typeof canvas?.getContext !== "function") throw badValue("canvas", canvas, "Give a <canvas> element.");
  return new Viewer(canvas, options);
}
