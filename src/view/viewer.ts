import type { Engine } from "../engine.js";
import { badValue, SolveError } from "../errors.js";
import type { Flow } from "../flow/flow.js";
import { isState, type MotionState } from "../motion/state.js";
import { checkScene } from "../scene/check.js";
import type { Point, Scene } from "../scene/scene.js";
import { fromStream } from "../scene/turn.js";
import { checkWindow, type Window } from "../scene/window.js";
import { createWorkerEngine } from "../worker/worker-engine.js";
import { type Appearance, changeAppearance, defaultAppearance } from "./appearance.js";
import { Camera } from "./camera.js";
import { Meshes } from "./meshes.js";
import { addNavigation, pixelOf } from "./navigation.js";
import { Pace } from "./pace.js";
import { pickBubble } from "./picking.js";
import { Rounds } from "./rounds.js";
import { checkShown, type Shown } from "./shown.js";
import { sketchOf } from "./sketch.js";
import { Surface } from "./surface.js";
import { Tracers } from "./tracers.js";

export interface ViewerOptions extends Partial<Appearance> {
  /** Samples the fluid. Default: a worker engine of the viewer's own. */
  engine?: Engine;
  /** Told if the fluid cannot be sampled; the bubbles are still drawn. Default: `reportError`. */
  onError?: (error: unknown) => void;
}

/** Makes methods and getters work when they are called through a reactive Proxy, which has no private fields. */
function bindMembers(instance: object): void {
  for (const [name, { value, get }] of Object.entries(
    Object.getOwnPropertyDescriptors(Object.getPrototypeOf(instance)),
  )) {
    if (name === "constructor") continue;
    const bound = get ? { get: get.bind(instance) } : { value: value.bind(instance), writable: true };
    Object.defineProperty(instance, name, { ...bound, configurable: true });
  }
}

/** A flow on a canvas, which takes its size from CSS. */
export class Viewer {
  readonly #canvas: HTMLCanvasElement;
  readonly #camera = new Camera();
  readonly #pace = new Pace();
  readonly #tracers = new Tracers();
  readonly #lifetime = new AbortController();
  readonly #meshes: Meshes;
  readonly #observer = new ResizeObserver(() => this.#resize());
  readonly #surface: Surface;
  #ownEngine: Promise<Engine> | undefined;
  #appearance: Appearance;
  #flow: Shown | undefined;
  /** Present while a state of moving bubbles is on show. */
  #rounds: Rounds | undefined;
  /** The time of the flow by which they have glided on since the last frame. */
  #elapsed = 0;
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
    this.#surface = new Surface(canvas, () => this.#viewChanged(), signal);
    const ownEngine = () => {
      this.#ownEngine ??= createWorkerEngine();
      return this.#ownEngine;
    };
    const cell = () => {
      const { color, streamlines, tracers } = this.#appearance;
      return this.#surface.isNewest && (color !== "none" || streamlines || tracers) ? this.#pace.detail.cell : 0;
    };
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
    this.#camera.resize(...(this.#surface.size ?? [canvas.width, canvas.height]));
    this.#observer.observe(canvas);
    bindMembers(this);
  }

  /** Frames drawn a second; 0 while nothing moves. */
  get frameRate(): number {
    return this.#pace.isIdle ? 0 : this.#pace.rate;
  }

  /** The part of the flow plane that is in view. */
  get window(): Window {
    return this.#camera.window();
  }

  /**
   * The view stays where it is, except for the first flow. One from `withSpeed` only changes uniforms. Moving bubbles
   * glide to each later state, and in the frame "moving" the view travels with them.
   */
  show(given: Flow | MotionState): void {
    if (this.#lifetime.signal.aborted)
      throw new SolveError("disposed", "The viewer has been disposed. Make a new one with createViewer.");
    const flow = checkShown(given);
    // The next glide begins where this one has got to by now.
    this.#glide(performance.now());
    if (!isState(flow)) this.#rounds = undefined;
    else if (!this.#rounds?.follow(flow)) {
      this.#rounds = new Rounds(flow);
      this.#tracers.scatter();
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
    const [flow, point, reach] = [this.#flow, this.pointAt(event), slack / this.#camera.scale];
    return this.#rounds?.pick(point, reach) ?? (flow && !isState(flow) ? pickBubble(flow, point, reach) : -1);
  }

  /** A PNG of the view, once it is in full detail. */
  async snapshot(): Promise<Blob> {
    this.#glide(Infinity);
    await this.#meshes.settle();
    this.#draw(0);
    return new Promise((resolve, reject) => {
      const failure = new SolveError("device", "The canvas cannot be read now. Try again when it shows a picture.");
      this.#canvas.toBlob((blob) => (blob && this.#surface.renderer ? resolve(blob) : reject(failure)));
    });
  }

  dispose(): void {
    this.#lifetime.abort();
    this.#observer.disconnect();
    this.#ownEngine?.then(
      (engine) => engine.dispose(),
      () => {},
    );
  }

  #resize(): void {
    const { size } = this.#surface;
    if (!size) return;
    this.#camera.resize(...size);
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
      if (!this.#surface.size) return;
      this.#glide(performance.now());
      this.#draw(this.#pace.tick(time));
      const goesOn = this.#rounds ? this.#rounds.isGliding : this.#appearance.tracers && this.#meshes.field;
      if (goesOn && this.#surface.renderer) this.#requestFrame();
    });
  }

  #glide(now: number): void {
    const elapsed = this.#rounds?.advance(now) ?? 0;
    if (!this.#rounds || elapsed === 0) return;
    this.#elapsed += elapsed;
    this.#isStale = true;
    if (this.#appearance.frame !== "moving") return;
    const { pose, speed } = this.#rounds.state;
    this.#camera.slide(fromStream(pose.turn, [speed * elapsed, 0]));
  }

  #draw(seconds: number): void {
    const elapsed = this.#elapsed;
    this.#elapsed = 0;
    const [flow, renderer, camera, appearance] = [this.#flow, this.#surface.renderer, this.#camera, this.#appearance];
    if (!flow || !renderer || renderer.isLost) return;
    const { field } = this.#meshes;
    const { ratio, isCleared } = this.#surface.fitPixels(camera, this.#pace.detail.pixelRatio);
    const picture = {
      flow,
      bubbles: isState(flow) ? (this.#rounds as Rounds) : this.#meshes.bubblesOf(flow),
      field,
      camera,
      appearance,
      pixelRatio: ratio,
    };
    if (this.#isStale || isCleared) renderer.drawStill(picture);
    this.#isStale = false;
    // Tracers follow the sampled velocities, which a new speed puts out of date.
    const wanted =
      appearance.tracers && (this.#rounds || field?.flow.speed === flow.speed)
        ? (camera.width * camera.height) / this.#pace.detail.tracerArea
        : 0;
    renderer.present(
      picture,
      this.#tracers.vertices,
      field && wanted > 0
        ? this.#tracers.advance(field, camera, appearance.frame, wanted, seconds, this.#rounds && elapsed)
        : 0,
    );
  }
}

/** Draws flows on a canvas with WebGL. Drag pans and the wheel or a pinch zooms, unless the app prevents the event. */
export function createViewer(canvas: HTMLCanvasElement, options: ViewerOptions = {}): Viewer {
  if (typeof canvas?.getContext !== "function") throw badValue("canvas", canvas, "Give a <canvas> element.");
  return new Viewer(canvas, options);
}
