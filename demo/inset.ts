import type { Flow, Point, Scene } from "heleshaw";
import { element, on, setText, showMessage } from "./dom.js";
import { trackDrag } from "./drag.js";
import { ARROWS, type Editor } from "./editor.js";
import { clear, drawCircles, drawSlits, ZETA_HALF_WIDTH } from "./inset-drawing.js";
import type { SteadyModel } from "./steady-model.js";

/** An item of the ζ plane is the index of a circle, or this for the point α. */
const ALPHA = -1;
/** A press within this many CSS pixels of an item grabs it. */
const GRAB_PIXELS = 10;
/** An arrow key moves an item this far in the ζ plane. */
const KEY_STEP = 0.02;
/** Gaps stay this fraction of a radius wide, since narrow ones solve slowly. α counts as a small circle. */
const CLEARANCE = 0.01;
const ALPHA_RADIUS = 0.003;
/** With more bubbles, drawing would slow a drag, so the inset waits for a pause of this length. */
const MAX_LIVE_COUNT = 200;
const REDRAW_DELAY_MS = 300;
const NOTES = {
  zeta: "The plane ζ. Drag a circle or α.",
  w: "The potential w: a vertical slit for each bubble.",
  tau: "The potential τ of the moving frame: horizontal slits.",
};

/** What a circle, or α, would overlap at a position. */
function obstacleAt({ circles = [], alpha }: Scene, item: number, [x, y]: Point): string | undefined {
  const radius = item === ALPHA ? ALPHA_RADIUS : circles[item].radius;
  const hits = (center: Point, other: number) =>
    Math.hypot(x - center[0], y - center[1]) < radius + other + CLEARANCE * Math.max(radius, other);
  if (Math.hypot(x, y) + (1 + CLEARANCE) * radius > 1) return "the unit circle";
  if (item !== ALPHA && alpha && hits(alpha, ALPHA_RADIUS)) return "α";
  const other = circles.findIndex((circle, j) => j !== item && hits(circle.center, circle.radius));
  return other < 0 ? undefined : `circles[${other}]`;
}

function positionOf({ circles = [], alpha }: Scene, item: number): Point {
  return item === ALPHA ? (alpha as Point) : circles[item].center;
}

/** The scene with a circle or α at `goal`, or at the last free position on the line to it, found by bisection. */
function moveItem(scene: Scene, item: number, goal: Point): Scene {
  const from = positionOf(scene, item);
  const along = (t: number): Point => [from[0] + t * (goal[0] - from[0]), from[1] + t * (goal[1] - from[1])];
  const obstacle = obstacleAt(scene, item, goal);
  let fraction = obstacle ? 0 : 1;
  for (let step = 0.5; obstacle && step > 1e-3; step /= 2)
    if (!obstacleAt(scene, item, along(fraction + step))) fraction += step;
  if (obstacle) showMessage(`It stops at the last possible place: it would touch ${obstacle}.`);
  if (item === ALPHA) return { ...scene, alpha: along(fraction) };
  return { ...scene, circles: scene.circles?.with(item, { ...scene.circles[item], center: along(fraction) }) };
}

/** The second view: the circles of the plane ζ, which can be dragged, or the slits of w or τ. */
export class Inset {
  readonly #canvas = element<HTMLCanvasElement>("preimage-canvas");
  readonly #model: SteadyModel;
  readonly #editor: Editor;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** The circles that are drawn, if any. */
  #scene: Scene | undefined;

  constructor(model: SteadyModel, editor: Editor) {
    this.#model = model;
    this.#editor = editor;
    on("plane", "change", () => this.#draw());
    this.#canvas.addEventListener("pointerdown", (event) => this.#onPress(event));
    this.#canvas.addEventListener("keydown", (event) => this.#onKey(event));
  }

  update(): void {
    clearTimeout(this.#timer);
    const isLive = (this.#model.flow?.areas.length ?? 0) <= MAX_LIVE_COUNT || this.#canvas.matches(":active");
    this.#timer = setTimeout(() => this.#draw(), isLive ? 0 : REDRAW_DELAY_MS);
  }

  /** In free space the unit circle is bubble 0. */
  get #firstCircle(): number {
    return this.#model.flow?.geometry === "free-space" ? 1 : 0;
  }

  #draw(): void {
    const { flow } = this.#model;
    const plane = element("plane").value as keyof typeof NOTES | "none";
    element("preimage").hidden = plane === "none";
    this.#scene = undefined;
    if (plane === "none" || !flow) return;
    try {
      if (plane === "zeta") {
        this.#scene = flow.circleScene();
        drawCircles(this.#canvas, this.#scene, this.#editor.selected - this.#firstCircle);
      } else {
        drawSlits(this.#canvas, flow, plane, this.#editor.selected);
      }
      setText("preimage-note", NOTES[plane]);
    } catch (error) {
      clear(this.#canvas);
      setText("preimage-note", (error as Error).message);
    }
  }

  #pointAt({ clientX, clientY }: PointerEvent): Point {
    const { left, top, width } = this.#canvas.getBoundingClientRect();
    return [
      ZETA_HALF_WIDTH * ((2 * (clientX - left)) / width - 1),
      ZETA_HALF_WIDTH * (1 - (2 * (clientY - top)) / width),
    ];
  }

  #onPress(press: PointerEvent): void {
    const [scene, canvas, from] = [this.#scene, this.#canvas, this.#pointAt(press)];
    if (!scene) return;
    const slack = (2 * ZETA_HALF_WIDTH * GRAB_PIXELS) / canvas.clientWidth;
    const distanceTo = (center: Point) => Math.hypot(from[0] - center[0], from[1] - center[1]);
    const gaps = (scene.circles ?? []).map(({ center, radius }) => distanceTo(center) - radius);
    const minGap = gaps.reduce((a, b) => Math.min(a, b), Infinity);
    const item = scene.alpha && distanceTo(scene.alpha) < slack ? ALPHA : gaps.indexOf(minGap);
    if (item === ALPHA ? !scene.alpha : minGap > slack) return;
    this.#editor.select(item === ALPHA ? -1 : item + this.#firstCircle);
    const drag = trackDrag(press, (event) => this.#pointAt(event));
    this.#editor.enqueue(async () => {
      let shown = scene;
      try {
        while (await drag.nextMove()) {
          const next = moveItem(shown, item, drag.displace(positionOf(scene, item)));
          await this.#model.preview(next);
          shown = next;
        }
      } finally {
        if (shown !== scene) this.#model.commit();
      }
    });
  }

  /** The arrows move the selected bubble's circle, or α if none is selected. */
  #onKey(event: KeyboardEvent): void {
    if (!this.#scene || !(event.key in ARROWS)) return;
    event.preventDefault();
    this.#editor.enqueue(async () => {
      const scene = (this.#model.flow as Flow).circleScene();
      const item = Math.max(ALPHA, this.#editor.selected - this.#firstCircle);
      if (item === ALPHA && !scene.alpha) return;
      const [[x, y], [dx, dy]] = [positionOf(scene, item), ARROWS[event.key]];
      await this.#model.edit(moveItem(scene, item, [x + KEY_STEP * dx, y + KEY_STEP * dy]));
    });
  }
}
