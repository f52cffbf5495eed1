import Flatbush from "flatbush";

export interface Overlap {
  first: number;
  second: number;
  /** The distance between the two boundaries; negative where they overlap. */
  gap: number;
}

/** Circles this close touch, as far as f64 coordinates in the unit disk can tell. */
export const TOUCHING = 4 * Number.EPSILON;

/** With no more circles to check than this, comparing each with all the others beats building an index. */
const FEW = 32;

function gapBetween(circles: Float64Array, i: number, j: number): number {
  const dx = circles[3 * i] - circles[3 * j];
  const dy = circles[3 * i + 1] - circles[3 * j + 1];
  return Math.sqrt(dx * dx + dy * dy) - circles[3 * i + 2] - circles[3 * j + 2];
}

function overlapOf(circles: Float64Array, i: number, j: number): Overlap {
  return { first: Math.min(i, j), second: Math.max(i, j), gap: gapBetween(circles, i, j) };
}

/** The circles that differ from those of `cleared`, or nothing if they are many. */
function fewChanged(circles: Float64Array, cleared: Float64Array): number[] | undefined {
  const changed: number[] = [];
  for (let i = 0; i < circles.length; i += 3) {
    const same = circles[i] === cleared[i] && circles[i + 1] === cleared[i + 1] && circles[i + 2] === cleared[i + 2];
    if (!same && changed.push(i / 3) > FEW) return undefined;
  }
  return changed;
}

/** Every pair of (x, y, radius) triples whose gap is at most `margin`. There must be a circle. */
export function* overlapsOf(circles: Float64Array, margin: number): Generator<Overlap> {
  const count = circles.length / 3;
  const index = new Flatbush(count, 8);
  for (let i = 0; i < circles.length; i += 3) {
    const reach = circles[i + 2] + margin;
    index.add(circles[i] - reach, circles[i + 1] - reach, circles[i] + reach, circles[i + 1] + reach);
  }
  index.finish();
  let i = 0;
  const touches = (j: number) => j > i && gapBetween(circles, i, j) <= margin;
  for (; i < count; i++) {
    const x = circles[3 * i];
    const y = circles[3 * i + 1];
    const radius = circles[3 * i + 2];
    for (const j of index.search(x - radius, y - radius, x + radius, y + radius, touches))
      yield overlapOf(circles, i, j);
  }
}

/** One such pair, if there is any. `cleared` is a set known to have none. */
export function findOverlap(
  circles: Float64Array,
  cleared: Float64Array = new Float64Array(),
  margin = TOUCHING,
): Overlap | undefined {
  const changed = fewChanged(circles, cleared);
  if (!changed) return overlapsOf(circles, margin).next().value;
  for (const i of changed) {
    for (let j = 0; 3 * j < circles.length; j++) {
      if (j !== i && gapBetween(circles, i, j) <= margin) return overlapOf(circles, i, j);
    }
  }
  return undefined;
}
