import type { Flow, Point, Scene } from "heleshaw";
import { wallLevelsOf } from "./walls.js";

const COLORS = { fluid: "#2a788e", bubble: "#e6f1fa", picked: "#ffc24d", wall: "#9dadc2" };
/** Half the canvas, in units of the unit circle. */
export const ZETA_REACH = 1.08;

/** Clears the canvas and maps a square of a plane onto it. Returns the context, and the length of a CSS pixel. */
function begin(canvas: HTMLCanvasElement, center: Point, reach: number) {
  const side = Math.round(canvas.clientWidth * devicePixelRatio);
  Object.assign(canvas, { width: side, height: side });
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  const scale = side / (2 * reach);
  context.setTransform(scale, 0, 0, -scale, side / 2 - scale * center[0], side / 2 + scale * center[1]);
  return { context, pixel: devicePixelRatio / scale };
}

function fillDisks(
  context: CanvasRenderingContext2D,
  color: string,
  disks: { center: Point; radius: number }[],
  least: number,
): void {
  context.fillStyle = color;
  for (const { center, radius } of disks) {
    // A square is many times quicker, and looks the same within a pixel.
    if (radius < least && disks.length > 1) {
      context.fillRect(center[0] - least, center[1] - least, 2 * least, 2 * least);
      continue;
    }
    context.beginPath();
    context.arc(center[0], center[1], Math.max(least, radius), 0, 2 * Math.PI);
    context.fill();
  }
}

export function clear(canvas: HTMLCanvasElement): void {
  begin(canvas, [0, 0], 1);
}

/** `picked` counts among the inner circles. */
export function drawCircles(canvas: HTMLCanvasElement, { circles = [], alpha }: Scene, picked: number): void {
  const { context, pixel } = begin(canvas, [0, 0], ZETA_REACH);
  fillDisks(context, COLORS.wall, [{ center: [0, 0], radius: 1 + 1.5 * pixel }], 0);
  fillDisks(context, COLORS.fluid, [{ center: [0, 0], radius: 1 }], 0);
  fillDisks(context, COLORS.bubble, [...circles], 0.4 * pixel);
  if (circles[picked]) fillDisks(context, COLORS.picked, [circles[picked]], 2 * pixel);
  if (!alpha) return;
  fillDisks(context, "#ff7b72", [{ center: alpha, radius: 4 * pixel }], 0);
  context.translate(...alpha);
  context.scale(pixel, -pixel);
  context.font = "italic 15px serif";
  context.fillText("α", 6, -4);
}

export function drawSlits(canvas: HTMLCanvasElement, flow: Flow, plane: "w" | "tau", picked: number): void {
  const ends = flow.slits(plane);
  const factor = plane === "w" ? 1 : 1 - flow.speed;
  const walls = wallLevelsOf(flow).map((level) => factor * level);
  const [x, y] = [[ends[0] ?? 0], [ends[1] ?? 1, ...walls]].map((others, axis) => {
    let [least, most] = [Math.min(...others), Math.max(...others)];
    for (let i = axis; i < ends.length; i += 2) {
      least = Math.min(least, ends[i]);
      most = Math.max(most, ends[i]);
    }
    return [least, most];
  });
  const reach = 0.56 * Math.max(x[1] - x[0], y[1] - y[0]) || 1;
  const middle = (x[0] + x[1]) / 2;
  const { context, pixel } = begin(canvas, [middle, (y[0] + y[1]) / 2], reach);
  function stroke(color: string, width: number, segments: ArrayLike<number>): void {
    // Every slit lies along an axis, and rectangles are far quicker than one long path.
    const half = (width * pixel) / 2;
    context.fillStyle = color;
    for (let i = 0; i < segments.length; i += 4) {
      const [dx, dy] = [Math.abs(segments[i + 2] - segments[i]), Math.abs(segments[i + 3] - segments[i + 1])];
      const [left, bottom] = [Math.min(segments[i], segments[i + 2]), Math.min(segments[i + 1], segments[i + 3])];
      if (dx > dy) context.fillRect(left, bottom - half, dx, 2 * half);
      else context.fillRect(left - half, bottom, 2 * half, dy);
    }
  }
  stroke(
    COLORS.wall,
    2,
    walls.flatMap((wall) => [middle - reach, wall, middle + reach, wall]),
  );
  stroke(COLORS.bubble, ends.length > 800 ? 0.6 : 1.6, ends);
  if (picked >= 0) stroke(COLORS.picked, 3, ends.subarray(4 * picked, 4 * picked + 4));
}
