import { Renderer } from "./renderer.js";

/** A browser allows no larger canvas everywhere. */
const LARGEST_CANVAS = 8192;

/** The living surfaces of each canvas. They share its one WebGL context, so only the newest draws. */
const tenants = new WeakMap<HTMLCanvasElement, Surface[]>();

/** One viewer's hold on a canvas: its renderer, through lost contexts and other viewers, and the canvas's pixels. */
export class Surface {
  /** Absent while the context is lost, or a newer viewer has the canvas. */
  renderer: Renderer | undefined;
  readonly #canvas: HTMLCanvasElement;
  readonly #tenants: Surface[];
  readonly #onReturn: () => void;

  /** `onReturn` is called when there is a renderer again. The signal gives the canvas up. */
  constructor(canvas: HTMLCanvasElement, onReturn: () => void, signal: AbortSignal) {
    this.#canvas = canvas;
    this.#onReturn = onReturn;
    this.#tenants = tenants.get(canvas) ?? [];
    tenants.set(canvas, this.#tenants);
    for (const other of this.#tenants) other.#release();
    this.renderer = new Renderer(canvas);
    this.#tenants.push(this);
    const onLost = (event: Event) => {
      event.preventDefault();
      this.#release();
    };
    canvas.addEventListener("webglcontextlost", onLost, { signal });
    canvas.addEventListener("webglcontextrestored", () => this.#resume(), { signal });
    signal.addEventListener("abort", () => this.#leave());
  }

  get isNewest(): boolean {
    return this.#tenants.at(-1) === this;
  }

  /** In CSS pixels, or nothing while the canvas is hidden. */
  get size(): [width: number, height: number] | undefined {
    const { clientWidth, clientHeight } = this.#canvas;
    return clientWidth > 0 && clientHeight > 0 ? [clientWidth, clientHeight] : undefined;
  }

  /** Gives the canvas up to `mostRatio` pixels for each CSS pixel. Returns the ratio, and whether that cleared it. */
  fitPixels({ width, height }: { width: number; height: number }, mostRatio: number) {
    const [canvas, before] = [this.#canvas, this.size];
    // A hidden canvas does not show whether CSS or its pixels give it its size, so they have to stay.
    if (!before) return { ratio: canvas.width / width, isCleared: false };
    const ratio = Math.min(devicePixelRatio, mostRatio, LARGEST_CANVAS / Math.max(width, height));
    const pixels = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
    if (canvas.width === pixels.width && canvas.height === pixels.height) return { ratio, isCleared: false };
    Object.assign(canvas, pixels);
    // A canvas that CSS does not size would grow with its pixels, again and again.
    if (canvas.clientWidth !== before[0]) canvas.style.width = `${before[0]}px`;
    if (canvas.clientHeight !== before[1]) canvas.style.height = `${before[1]}px`;
    return { ratio, isCleared: true };
  }

  #release(): void {
    this.renderer?.dispose();
    this.renderer = undefined;
  }

  /** The meshes are kept on the CPU, so a new renderer can draw them again. */
  #resume(): void {
    if (!this.isNewest || this.renderer || this.#canvas.getContext("webgl")?.isContextLost()) return;
    this.renderer = new Renderer(this.#canvas);
    this.#onReturn();
  }

  #leave(): void {
    this.#release();
    this.#tenants.splice(this.#tenants.indexOf(this), 1);
    const heir = this.#tenants.at(-1);
    if (heir) heir.#resume();
  }
}
