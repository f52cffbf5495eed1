// Stream coordinates are the user's, rotated or reflected so that the far fluid moves along +x and any wall is
// horizontal. The map is a signed permutation of the axes, so it is exact in floating point.

export const DIRECTIONS = ["x", "-x", "y", "-y"] as const;
/** The direction of the far flow, along one of the scene's axes. */
export type Direction = (typeof DIRECTIONS)[number];

type Pair = readonly [number, number];
type Ranges = { x: Pair; y: Pair };

/** Stream x is `along` (±1) times the user's coordinate `axis`, and stream y is `across` (±1) times the other. */
export interface Turn {
  axis: 0 | 1;
  along: number;
  across: number;
}

/** Stream y points to the left of the flow, or to its right if `isMirrored`. */
export function orientationOf(direction: Direction, isMirrored = false): Turn {
  const [axis, along] = [direction.endsWith("x") ? 0 : 1, direction.startsWith("-") ? -1 : 1] as const;
  return { axis, along, across: along * (axis === 0 ? 1 : -1) * (isMirrored ? -1 : 1) };
}

export function directionOf({ axis, along }: Turn): Direction {
  return DIRECTIONS[2 * axis + Number(along < 0)];
}

/** The determinant: −1 for a reflection, which reverses the sign of ψ and the sense of an outline. */
export function handednessOf({ axis, along, across }: Turn): number {
  return along * across * (axis === 0 ? 1 : -1);
}

export function isSameOrientation(a: Turn, b: Turn): boolean {
  return a.axis === b.axis && a.along === b.along && a.across === b.across;
}

const IDENTITY_ORIENTATION = orientationOf("x");

// Adding 0 keeps −0 out of results.
export function toStream({ axis, along, across }: Turn, point: Pair): Pair {
  return [along * point[axis] + 0, across * point[1 - axis] + 0];
}

export function fromStream({ axis, along, across }: Turn, [x, y]: Pair): Pair {
  return axis === 0 ? [along * x + 0, across * y + 0] : [across * y + 0, along * x + 0];
}

/** Returns its argument for the identity, and otherwise a new array. */
export function pairsToStream(turn: Turn, pairs: Float64Array): Float64Array {
  if (isSameOrientation(turn, IDENTITY_ORIENTATION)) return pairs;
  const result = new Float64Array(pairs.length);
  for (let i = 0; i < pairs.length; i += 2) {
    result[i] = turn.along * pairs[i + turn.axis];
    result[i + 1] = turn.across * pairs[i + 1 - turn.axis];
  }
  return result;
}

/** Converts the pairs to the user's coordinates in place. */
export function turnFromStream(turn: Turn, pairs: Float64Array): Float64Array {
  if (isSameOrientation(turn, IDENTITY_ORIENTATION)) return pairs;
  for (let i = 0; i < pairs.length; i += 2) {
    const y = pairs[i + 1];
    pairs[i + turn.axis] = turn.along * pairs[i] + 0;
    pairs[i + 1 - turn.axis] = turn.across * y + 0;
  }
  return pairs;
}

function rangesBetween(a: Pair, b: Pair): Ranges {
  const range = (axis: number): Pair => [Math.min(a[axis], b[axis]), Math.max(a[axis], b[axis])];
  return { x: range(0), y: range(1) };
}

export function windowToStream(turn: Turn, { x, y }: Ranges): Ranges {
  return rangesBetween(toStream(turn, [x[0], y[0]]), toStream(turn, [x[1], y[1]]));
}

export function windowFromStream(turn: Turn, { x, y }: Ranges): Ranges {
  return rangesBetween(fromStream(turn, [x[0], y[0]]), fromStream(turn, [x[1], y[1]]));
}
