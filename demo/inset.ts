import type { Flow, Point, Scene } from "heleshaw";
import { element, on, say, setText } from "./dom.js";
import type { Editing } from "./editing.js";
import { clear, drawCircles, drawSlits, ZETA_REACH } from "./inset-drawing.js";
import { ARROWS } from "./keys.js";
import type { Model } from "./model.js";

const ALPHA = -1;
const GRAB_PIXELS = 10;
const KEY_STEP = 0.02;
/** A circle keeps this share of its radius clear of the others. */
const CLEARANCE = 0.01;
/** With more bubbles the inset waits for a pause. */
const LIVE_UP_TO = 200;
const PAUSE_MS = 300;
const NOTES = {
  zeta: "The plane ζ. Drag a circle or α.",
  w: "The potential w: a vertical slit for each bubble.",
  tau: "The potential τ of the moving frame: horizontal slits.",
};

/** What a circle, or α, would run into at a place. */
function obstacleAt({ circles = [], alpha }: Scene, item: number, [x, y]: Point): string | undefined {
  const radius = item === ALPHA ? 0.003 : circles[item].radius;
  const hits = (center: Point, other: number) =>
    Math.hypot(x - center[0], y - center[1]) < radius + other + CLEARANCE * Math.max(radius, other);
  if (Math.hypot(x, y) + (1 + CLEARANCE) * radius > 1) return "the unit circle";
  if (item !== ALPHA && alpha && hits(alpha, 0.003)) return "α";
  const other = circles.findIndex((circle, j) => j !== item && hits(circle.center, circle.radius));
  return other < 0 ? undefined : `circles[${other}]`;
}

function placeOf({ circles = [], alpha }: Scene, item: number): Point {
  return item === ALPHA ? (alpha as Point) : circles[item].center;
}

/** The scene with a circle or α at `goal`, or as far along the way as it can go. */
function moved(scene: Scene, item: number, goal: Point): Scene {
  const from = placeOf(scene, item);
  const along = (share: number): Point => [
    from[0] + share * (goal[0] - from[0]),
    from[1] + share * (goal[1] - from[1]),
  ];
  const obstacle = obstacleAt(scene, item, goal);
  let share = obstacle ? 0 : 1;
  for (let step = 0.5; obstacle && step > 1e-3; step /= 2)
    if (!obstacleAt(scene, item, along(share + step))) share += step;
  if (obstacle) say(`It stops at the last possible place: it would touch ${obstacle}.`);
  if (item === ALPHA) return { ...scene, alpha: along(share) };
  return { ...scene, circles: scene.circles?.with(item, { ...scene.circles[item], center: along(share) }) };
}

/** The second view: the circles of the plane ζ, which can be dragged, or the slits of w or τ. */
export class Inset {
  readonly #canvas = element<HTMLCanvasElement>("preimage-canvas");
  readonly #model: Model;
  readonly #editing: Editing;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** The circles on show. */
  #scene: Scene | undefined;

  constructor(model: Model, editing: Editing) {
    this.#model = model;
    this.#editing = editing;
    on("plane", "change", () => this.#draw());
    this.#canvas.addEventListener("pointerdown", (event) => this.#press(event));
    this.#canvas.addEventListener("keydown", (event) => this.#key(event));
  }

  update(): void {
    clearTimeout(this.#timer);
    const isLive = (this.#model.flow?.areas.length ?? 0) <= LIVE_UP_TO || this.#canvas.matches(":active");
    this.#timer = setTimeout(() => this.#draw(), isLive ? 0 : PAUSE_MS);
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
        drawCircles(this.#canvas, this.#scene, this.#editing.picked - this.#firstCircle);
      } else {
        drawSlits(this.#canvas, flow, plane, this.#editing.picked);
      }
      setText("preimage-note", NOTES[plane]);
    } catch (error) {
      clear(this.#canvas);
      setText("preimage-note", (error as Error).message);
    }
  }

  #pointOf({ clientX, clientY }: PointerEvent): Point {
    const { left, top, width } = this.#canvas.getBoundingClientRect();
    return [ZETA_REACH * ((2 * (clientX - left)) / width - 1), ZETA_REACH * (1 - (2 * (clientY - top)) / width)];
  }

  #press(press: PointerEvent): void {
    const [scene, canvas, from] = [this.#scene, this.#canvas, this.#pointOf(press)];
    if (!scene) return;
    const slack = (2 * ZETA_REACH * GRAB_PIXELS) / canvas.clientWidth;
    const away = (center: Point) => Math.hypot(from[0] - center[0], from[1] - center[1]);
    const gaps = (scene.circles ?? []).map(({ center, radius }) => away(center) - radius);
    const least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
    const item = scene.alpha && away(scene.alpha) < slack ? ALPHA : gaps.indexOf(least);
    if (item === ALPHA ? !scene.alpha : least > slack) return;
    this.#editing.pick(item === ALPHA ? -1 : item + this.#firstCircle);
    canvas.setPointerCapture(press.pointerId);

    const [x, y] = placeOf(scene, item);
    let [goal, isPressed, wake] = [undefined as Point | undefined, true, () => {}];
    canvas.onpointermove = (event) => {
      const to = this.#pointOf(event);
      goal = [x + to[0] - from[0], y + to[1] - from[1]];
      wake();
    };
    canvas.onlostpointercapture = () => {
      [isPressed, canvas.onpointermove] = [false, null];
      wake();
    };
    this.#editing.enqueue(async () => {
      let shown = scene;
      try {
        while (isPressed || goal) {
          if (!goal)
            await new Promise<void>((resolve) => {
              wake = resolve;
            });
          if (!goal) continue;
          const next = moved(shown, item, goal);
          goal = undefined;
          await this.#model.preview(next);
          shown = next;
        }
      } finally {
        if (shown !== scene) this.#model.commit();
      }
    });
  }

  /** The arrows move the picked bubble's circle, or α if none is picked. */
  #key(event: KeyboardEvent): void {
    if (!this.#scene || !(event.key in ARROWS)) return;
    event.preventDefault();
    this.#editing.enqueue(async () => {
      const scene = (this.#model.flow as Flow).circleScene();
      const item = Math.max(ALPHA, this.#editing.picked - this.#firstCircle);
      if (item === ALPHA && !scene.alpha) return;
      const [[x, y], [dx, dy]] = [placeOf(scene, item), ARROWS[event.key]];
      await this.#model.edit(moved(scene, item, [x + KEY_STEP * dx, y + KEY_STEP * dy]));
    });
  }
}
