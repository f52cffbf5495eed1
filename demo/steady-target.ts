import type { Bubble, Flow, Point } from "heleshaw";
import { BubbleEdit, bubbleScene, distance } from "./bubble-edit.js";
import type { EditTarget } from "./editor.js";
import type { SteadyModel } from "./steady-model.js";
import { nearestWall } from "./walls.js";

/** The search for a gap tests `points` within `radii` against the nearest `neighbours`. More of each is slower. */
const SEARCH = { radii: 6, points: 300, neighbours: 100 };
/** In radians. It spreads the points of a spiral evenly. */
const GOLDEN_ANGLE = 2.4;
/** A new bubble keeps a circle of this many times its radius free. Less makes it larger, and harder to place. */
const FREE_RADII = 1.3;
/** A gap below this fraction of the nearest bubble's radius is refused, since the new bubble would hardly show. */
const MIN_GAP = 0.05;

const radiusOf = ({ area }: Bubble) => Math.sqrt(area / Math.PI);

/** A bubble up to the size of its nearest neighbour, in the widest gap on a Fermat spiral of `count` points. */
function fitBubble(
  flow: Flow,
  bubbles: readonly Bubble[],
  [x, y]: Point,
  defaultRadius: number,
  count: number,
): Bubble {
  const near = bubbles
    .map((bubble) => ({ bubble, distance: distance(bubble.centroid, [x, y]) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, SEARCH.neighbours)
    .map(({ bubble }) => bubble);
  const radius = near[0] ? radiusOf(near[0]) : defaultRadius;
  function gapAt(point: Point): number {
    const gaps = near.map((other) => distance(other.centroid, point) - radiusOf(other));
    return Math.min(FREE_RADII * radius, nearestWall(flow, point).distance, ...gaps);
  }
  const spiral = Array.from({ length: count }, (_, k): Point => {
    const offset = SEARCH.radii * radius * Math.sqrt(k / count);
    return [x + offset * Math.cos(GOLDEN_ANGLE * k), y + offset * Math.sin(GOLDEN_ANGLE * k)];
  });
  const centroid = spiral.reduce((best, point) => (gapAt(point) > gapAt(best) ? point : best));
  const gap = gapAt(centroid);
  if (gap < MIN_GAP * radius) throw new RangeError("There is no room for a bubble there. Try a gap in the fluid.");
  return { centroid, area: Math.PI * (gap / FREE_RADII) ** 2 };
}

/** Edits steady bubbles. Each edit is a solve, with the last flow as its warm start. */
export function steadyTarget(model: SteadyModel, onBlocked: (message: string) => void): EditTarget {
  return {
    get count() {
      return model.isSketching ? undefined : model.flow?.areas.length;
    },
    describe(j) {
      const { centroids, areas } = model.flow as Flow;
      const [x, y, area] = [centroids[2 * j], centroids[2 * j + 1], areas[j]].map((v) => Number(v.toPrecision(6)));
      return `at (${x}, ${y}), area ${area}`;
    },
    async drag(bubble, drag) {
      if (!(await drag.nextMove())) return;
      const edit = new BubbleEdit(model, bubble, onBlocked);
      const start = edit.goal.centroid;
      // The solves are not awaited, so the goal keeps up with the pointer. `finish` reports a failure of the last.
      do edit.setGoal({ centroid: drag.displace(start) }).catch(() => {});
      while (await drag.nextMove());
      await edit.finish();
    },
    async adjust(bubble, [dx, dy], growth) {
      const edit = new BubbleEdit(model, bubble, onBlocked);
      const [[x, y], { area }] = [edit.goal.centroid, edit.goal];
      await edit.setGoal({ centroid: [x + Math.sqrt(area) * dx, y + Math.sqrt(area) * dy], area: growth * area });
      await edit.finish();
    },
    async add(point, defaultRadius, isExact) {
      const scene = bubbleScene(model);
      const added = fitBubble(model.flow as Flow, scene.bubbles, point, defaultRadius, isExact ? 1 : SEARCH.points);
      await model.edit({ ...scene, bubbles: [...scene.bubbles, added] });
      return scene.bubbles.length;
    },
    delete(bubble) {
      const scene = bubbleScene(model);
      return model.edit({ ...scene, bubbles: scene.bubbles.toSpliced(bubble, 1) });
    },
    stepHistory: (offset) => model.stepHistory(offset),
  };
}
