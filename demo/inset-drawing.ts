import type { Circle, Flow, Point, Scene } from "heleshaw";
import { wallLevelsOf } from "./walls.js";

const COLORS = { fluid: "#2a788e", bubble: "#e6f1fa", selected: "#ffc24d", wall: "#9dadc2" };
/** Half the width of the ζ plane that is drawn, which leaves a margin around the unit circle. */
export const ZETA_HALF_WIDTH = 1.08;

/** Clears the canvas and maps a square of a plane onto it. Returns the context, and the length of a CSS pixel. */
function beginPlane(canvas: HTMLCanvasElement, center: Point, halfWidth: number) {
  const side = Math.round(canvas.clientWidth * devicePixelRatio);
  Object.assign(canvas, { width: side, height: side });
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  const scale = side / (2 * halfWidth);
  context.setTransform(scale, 0, 0, -scale, side / 2 - scale * center[0], side / 2 + scale * center[1]);
  return { context, pixel: devicePixelRatio / scale };
}

function fillDisks(context: CanvasRenderingContext2D, color: string, disks: readonly Circle[], minRadius = 0): void {
  context.fillStyle = color;
  for (const { center, radius } of disks) {
    // A square is many times quicker, and looks the same within a pixel.
    if (radius < minRadius && disks.length > 1) {
      context.fillRect(center[0] - minRadius, center[1] - minRadius, 2 * minRadius, 2 * minRadius);
      continue;
    }
    context.beginPath();
    context.arc(center[0], center[1], Math.max(minRadius, radius), 0, 2 * Math.PI);
    context.fill();
  }
}

export function clear(canvas: HTMLCanvasElement): void {
  beginPlane(canvas, [0, 0], 1);
}

/** `selected` is an index into the scene's circles. */
export function drawCircles(canvas: HTMLCanvasElement, { circles = [], alpha }: Scene, selected: number): void {
  const { context, pixel } = beginPlane(canvas, [0, 0], ZETA_HALF_WIDTH);
  fillDisks(context, COLORS.wall, [{ center: [0, 0], radius: 1 + 1.5 * pixel }]);
  fillDisks(context, COLORS.fluid, [{ center: [0, 0], radius: 1 }]);
  fillDisks(context, COLORS.bubble, circles, 0.4 * pixel);
  if (circles[selected]) fillDisks(context, COLORS.selected, [circles[selected]], 2 * pixel);
  if (!alpha) return;
  fillDisks(context, "#ff7b72", [{ center: alpha, radius: 4 * pixel }]);
  context.translate(...alpha);
  context.scale(pixel, -pixel);
  context.font = "italic 15px serif";
  context.fillText("α", 6, -4);
}

/** Draws the slits that are the bubbles' images in the plane of a complex potential. */
export function drawSlits(canvas: HTMLCanvasElement, flow: Flow, plane: "w" | "tau", selected: number): void {
  const ends = flow.slits(plane);
  const factor = plane === "w" ? 1 : 1 - flow.speed;
  const walls = wallLevelsOf(flow).map((level) => factor * level);
  const [x, y] = [[ends[0] ?? 0], [ends[1] ?? 1, ...walls]].map((others, axis) => {
    let [min, max] = [Math.min(...others), Math.max(...others)];
    for (let i = axis; i < ends.length; i += 2) {
      min = Math.min(min, ends[i]);
      max = Math.max(max, ends[i]);
    }
    return [min, max];
  });
  const halfWidth = 0.56 * Math.max(x[1] - x[0], y[1] - y[0]) || 1;
  const centerX = (x[0] + x[1]) / 2;
  const { context, pixel } = beginPlane(canvas, [centerX, (y[0] + y[1]) / 2], halfWidth);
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
  for (const wall of walls) stroke(COLORS.wall, 2, [centerX - halfWidth, wall, centerX + halfWidth, wall]);
  stroke(COLORS.bubble, ends.length > 800 ? 0.6 : 1.6, ends);
  if (selected >= 0) stroke(COLORS.selected, 3, ends.subarray(4 * selected, 4 * selected + 4));
}
