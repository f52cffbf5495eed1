import type { Flow, Point, Scene } from "heleshaw";

const USUAL_WALLS = { "free-space": [], "half-plane": [0], channel: [-1, 1] };

/** The walls' positions, on the axis that the flow does not follow. */
export function wallsOf({ geometry, walls }: Flow | Scene): readonly number[] {
  return walls ?? USUAL_WALLS[geometry];
}

/** How far a point is from the nearest wall; below 0 beyond it. */
export function clearanceOf(flow: Flow, point: Point): number {
  const axis = flow.direction?.endsWith("y") ? 0 : 1;
  const walls = wallsOf(flow);
  const inFluid = walls.length === 2 ? (walls[0] + walls[1]) / 2 : (flow.centroids[axis] ?? Infinity);
  return Math.min(...walls.map((wall) => Math.sign(inFluid - wall) * (point[axis] - wall)));
}

/** The value of ψ on each wall, in the fixed frame. */
export function wallLevelsOf(flow: Flow): number[] {
  return wallsOf(flow).map((wall) => (flow.direction === "-x" || flow.direction === "y" ? -wall : wall));
}
