import { Renderer } from "./renderer.js";

/** The longest side of the drawing buffer, in pixels. Some browsers refuse more. */
const MAX_CANVAS_PIXELS = 8192;

/** The undisposed surfaces of each canvas, oldest first. They share its one WebGL context, so only the newest draws. */
const stacks = new WeakMap<HTMLCanvasElement, Surface[]>();

/** One viewer's use of a canvas. It sizes the drawing buffer, and recreates the renderer after a lost context. */
export class Surface {
  /** Absent while the context is lost, or a newer viewer has the canvas. */
  renderer: Renderer | undefined;
  readonly #canvas: HTMLCanvasElement;
  readonly #stack: Surface[];
  readonly #onRestored: () => void;

  /** `onRestored` is called when there is a renderer again. Aborting the signal releases the canvas. */
  constructor(canvas: HTMLCanvasElement, onRestored: () => void, signal: AbortSignal) {
    this.#canvas = canvas;
    this.#onRestored = onRestored;
    this.#stack = stacks.get(canvas) ?? [];
    stacks.set(canvas, this.#stack);
    for (const other of this.#stack) other.#disposeRenderer();
    this.renderer = new Renderer(canvas);
    this.#stack.push(this);
    const onLost = (event: Event) => {
      event.preventDefault();
      this.#disposeRenderer();
    };
    canvas.addEventListener("webglcontextlost", onLost, { signal });
    canvas.addEventListener("webglcontextrestored", () => this.#restore(), { signal });
    signal.addEventListener("abort", () => this.#detach());
  }

  get isNewest(): boolean {
    return this.#stack.at(-1) === this;
  }

  /** In CSS pixels, or undefined while the canvas is hidden. */
  get size(): [width: number, height: number] | undefined {
    const { clientWidth, clientHeight } = this.#canvas;
    return clientWidth > 0 && clientHeight > 0 ? [clientWidth, clientHeight] : undefined;
  }

  /** Gives the buffer at most `maxRatio` pixels per CSS pixel. Returns the ratio, and whether it was cleared. */
  resizeBuffer({ width, height }: { width: number; height: number }, maxRatio: number) {
    const [canvas, cssSize] = [this.#canvas, this.size];
    // While a canvas is hidden, there is no telling whether CSS or its buffer sets its size, so the buffer is kept.
    if (!cssSize) return { ratio: canvas.width / width, isCleared: false };
    const ratio = Math.min(devicePixelRatio, maxRatio, MAX_CANVAS_PIXELS / Math.max(width, height));
    const pixels = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
    if (canvas.width === pixels.width && canvas.height === pixels.height) return { ratio, isCleared: false };
    Object.assign(canvas, pixels);
    // A canvas that CSS does not size would grow with its buffer, without end.
    if (canvas.clientWidth !== cssSize[0]) canvas.style.width = `${cssSize[0]}px`;
    if (canvas.clientHeight !== cssSize[1]) canvas.style.height = `${cssSize[1]}px`;
    return { ratio, isCleared: true };
  }

  #disposeRenderer(): void {
    this.renderer?.dispose();
    this.renderer = undefined;
  }

  /** The meshes are kept on the CPU, so a new renderer can draw them again. */
  #restore(): void {
    if (!this.isNewest || this.renderer || this.#canvas.getContext("webgl")?.isContextLost()) return;
    this.renderer = new Renderer(this.#canvas);
    this.#onRestored();
  }

  #detach(): void {
    this.#disposeRenderer();
    this.#stack.splice(this.#stack.indexOf(this), 1);
    const newest = this.#stack.at(-1);
    if (newest) newest.#restore();
  }
}
