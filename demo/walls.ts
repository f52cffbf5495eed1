import type { Flow, Point, Scene } from "heleshaw";

const DEFAULT_WALLS = { "free-space": [], "half-plane": [0], channel: [-1, 1] };

/** The signed distance from a point to the nearest wall, negative beyond it, and that wall's normal into the fluid. */
export function nearestWall(cell: Flow | Scene, point: Point): { distance: number; normal: Point } {
  const axis = cell.direction?.endsWith("y") ? 0 : 1;
  const walls = cell.walls ?? DEFAULT_WALLS[cell.geometry];
  // Beside a single wall, the fluid is on the side of the first bubble.
  const first = "centroids" in cell ? cell.centroids : cell.bubbles?.[0]?.centroid;
  const inFluid = walls.length === 2 ? (walls[0] + walls[1]) / 2 : (first?.[axis] ?? Infinity);
  let nearest = { distance: Infinity, normal: [0, 0] as Point };
  for (const wall of walls) {
    const side = Math.sign(inFluid - wall);
    const distance = side * (point[axis] - wall);
    if (distance < nearest.distance) nearest = { distance, normal: axis === 0 ? [side, 0] : [0, side] };
  }
  return nearest;
}

/** The value of the stream function ψ on each wall, in the fixed frame. */
export function wallLevelsOf({ geometry, walls, direction }: Flow): number[] {
  return (walls ?? DEFAULT_WALLS[geometry]).map((wall) => (direction === "-x" || direction === "y" ? -wall : wall));
}
