import type { Engine } from "../engine.js";
import { badValue, SolveError } from "../errors.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import type { Point } from "../scene/scene.js";
import { checkWindow, type Window } from "../scene/window.js";
import { createWorkerEngine } from "../worker/worker-engine.js";
import { type Appearance, changeAppearance, defaultAppearance } from "./appearance.js";
import { Camera } from "./camera.js";
import { Meshes } from "./meshes.js";
import { addNavigation, pixelOf } from "./navigation.js";
import { Pace } from "./pace.js";
import { pickBubble } from "./picking.js";
import { Renderer } from "./renderer.js";
import { Tracers } from "./tracers.js";

export interface ViewerOptions extends Partial<Appearance> {
  /** Samples the fluid. Default: a worker engine of the viewer's own. */
  engine?: Engine;
  /** Told if the fluid cannot be sampled; the bubbles are still drawn. Default: `reportError`. */
  onError?: (error: unknown) => void;
}

/** A browser allows no larger canvas everywhere. */
const LARGEST_CANVAS = 8192;

/** A flow on a canvas, which takes its size from CSS. */
export class Viewer {
  readonly #canvas: HTMLCanvasElement;
  readonly #camera = new Camera();
  readonly #pace = new Pace();
  readonly #tracers = new Tracers();
  readonly #lifetime = new AbortController();
  readonly #meshes: Meshes;
  readonly #observer = new ResizeObserver(() => this.#resize());
  #renderer: Renderer | undefined;
  #ownEngine: Promise<Engine> | undefined;
  #appearance: Appearance;
  #flow: Flow | undefined;
  #isStale = true;
  #frame: number | undefined;

  /** @internal */
  constructor(
    canvas: HTMLCanvasElement,
    { engine, onError = (error) => reportError(error), ...appearance }: ViewerOptions,
  ) {
    const { signal } = this.#lifetime;
    this.#canvas = canvas;
    this.#appearance = changeAppearance(defaultAppearance(), appearance);
    this.#renderer = new Renderer(canvas);
    const ownEngine = () => {
      this.#ownEngine ??= createWorkerEngine();
      return this.#ownEngine;
    };
    const cell = () =>
      this.#appearance.color !== "none" || this.#appearance.streamlines || this.#appearance.tracers
        ? this.#pace.detail.cell
        : 0;
    const onChange = () => this.#redraw();
    this.#meshes = new Meshes({
      camera: this.#camera,
      engine: engine ? async () => engine : ownEngine,
      cell,
      onChange,
      onError,
      signal,
    });
    addNavigation(canvas, this.#camera, () => this.#viewChanged(), signal);
    this.#watchContext(signal);
    this.#camera.resize(canvas.clientWidth, canvas.clientHeight);
    this.#observer.observe(canvas);
  }

  /** Frames drawn a second; 0 while nothing moves. */
  get frameRate(): number {
    return this.#pace.isIdle ? 0 : this.#pace.rate;
  }

  /** The part of the flow plane that is in view. */
  get window(): Window {
    return this.#camera.window();
  }

  /** The view stays where it is, except for the first flow. One from `withSpeed` only changes uniforms. */
  show(flow: Flow): void {
    if (this.#lifetime.signal.aborted)
      throw new SolveError("disposed", "The viewer has been disposed. Make a new one with createViewer.");
    checkFlow("flow", flow);
    if (!this.#flow) this.#camera.fit(flow.window());
    this.#flow = flow;
    this.#meshes.setFlow(flow);
    this.#redraw();
  }

  set(changes: Partial<Appearance>): void {
    this.#appearance = changeAppearance(this.#appearance, changes);
    if (!this.#meshes.field) this.#meshes.changed();
    this.#redraw();
  }

  /** Brings a window into view. Default: all of the flow. */
  fit(window = this.#flow?.window()): void {
    if (window) this.#camera.fit(checkWindow("window", window));
    this.#viewChanged();
  }

  /** The point of the flow plane under a pointer. */
  pointAt(event: { clientX: number; clientY: number }): Point {
    return this.#camera.toPlane(pixelOf(this.#canvas, event));
  }

  /** The bubble under a pointer or within `slack` CSS pixels of it, or −1. */
  bubbleAt(event: { clientX: number; clientY: number }, slack = 2): number {
    return this.#flow ? pickBubble(this.#flow, this.pointAt(event), slack / this.#camera.scale) : -1;
  }

  /** A PNG of the view, once it is in full detail. */
  async snapshot(): Promise<Blob> {
    await this.#meshes.settle();
    this.#draw(0);
    return new Promise((resolve, reject) => {
      const failure = new SolveError("device", "The canvas cannot be read now. Try again when it shows a picture.");
      this.#canvas.toBlob((blob) => (blob && this.#renderer ? resolve(blob) : reject(failure)));
    });
  }

  dispose(): void {
    this.#lifetime.abort();
    this.#observer.disconnect();
    this.#renderer?.dispose();
    this.#renderer = undefined;
    this.#ownEngine?.then(
      (engine) => engine.dispose(),
      () => {},
    );
  }

  /** The meshes are kept on the CPU, so a new renderer can draw them again. */
  #watchContext(signal: AbortSignal): void {
    const onLost = (event: Event) => {
      event.preventDefault();
      this.#renderer?.dispose();
      this.#renderer = undefined;
    };
    const onRestored = () => {
      this.#renderer = new Renderer(this.#canvas);
      this.#redraw();
    };
    this.#canvas.addEventListener("webglcontextlost", onLost, { signal });
    this.#canvas.addEventListener("webglcontextrestored", onRestored, { signal });
  }

  #resize(): void {
    this.#camera.resize(this.#canvas.clientWidth, this.#canvas.clientHeight);
    this.#viewChanged();
  }

  #viewChanged(): void {
    this.#meshes.changed();
    this.#redraw();
  }

  #redraw(): void {
    this.#isStale = true;
    this.#requestFrame();
  }

  #requestFrame(): void {
    this.#frame ??= requestAnimationFrame((time) => {
      this.#frame = undefined;
      this.#draw(this.#pace.tick(time));
      if (this.#appearance.tracers && this.#meshes.field && this.#renderer) this.#requestFrame();
    });
  }

  /** Gives the canvas a pixel for each of the screen's, as far as the device keeps up, and returns the ratio. */
  #sizeCanvas(): number {
    const [canvas, { width, height }] = [this.#canvas, this.#camera];
    const ratio = Math.min(devicePixelRatio, this.#pace.detail.pixelRatio, LARGEST_CANVAS / Math.max(width, height));
    if (canvas.width === Math.round(width * ratio) && canvas.height === Math.round(height * ratio)) return ratio;
    const before = [canvas.clientWidth, canvas.clientHeight];
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
    // A canvas that CSS does not size would grow with its pixels, again and again.
    if (canvas.clientWidth !== before[0]) canvas.style.width = `${width}px`;
    if (canvas.clientHeight !== before[1]) canvas.style.height = `${height}px`;
    this.#isStale = true;
    return ratio;
  }

  #draw(seconds: number): void {
    const [flow, renderer, camera, appearance] = [this.#flow, this.#renderer, this.#camera, this.#appearance];
    if (!flow || !renderer || renderer.isLost) return;
    const { field } = this.#meshes;
    const picture = {
      flow,
      bubbles: this.#meshes.bubblesOf(flow),
      field,
      camera,
      appearance,
      pixelRatio: this.#sizeCanvas(),
    };
    if (this.#isStale) renderer.drawStill(picture);
    this.#isStale = false;
    // Tracers follow the sampled velocities, which a new speed puts out of date.
    const wanted =
      appearance.tracers && field?.flow.speed === flow.speed
        ? (camera.width * camera.height) / this.#pace.detail.tracerArea
        : 0;
    renderer.present(
      picture,
      this.#tracers.vertices,
      field && wanted > 0 ? this.#tracers.advance(field, camera, appearance.frame, wanted, seconds) : 0,
    );
  }
}

/** Draws flows on a canvas with WebGL. Drag pans and the wheel or a pinch zooms, unless the app prevents the event. */
export function createViewer(canvas: HTMLCanvasElement, options: ViewerOptions = {}): Viewer {
  if (typeof canvas?.getContext !== "function") throw badValue("canvas", canvas, "Give a <canvas> element.");
  return new Viewer(canvas, options);
}
