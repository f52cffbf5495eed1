// Stream coordinates are the user's, turned or mirrored so that the far fluid moves along +x and any wall is level. Only
// signs and the order of the axes change, so nothing is rounded.

export const DIRECTIONS = ["x", "-x", "y", "-y"] as const;
/** Where the far fluid goes. */
export type Direction = (typeof DIRECTIONS)[number];

type Pair = readonly [number, number];
type Ranges = { x: Pair; y: Pair };

/** The stream's x is `along` times the user's coordinate number `axis`, and its y is `across` times the other. */
export interface Turn {
  axis: 0 | 1;
  along: number;
  across: number;
}

/** The stream's y is to the left of the direction, unless it `isMirrored`. */
export function turnOf(direction: Direction, isMirrored = false): Turn {
  const [axis, along] = [direction.endsWith("x") ? 0 : 1, direction.startsWith("-") ? -1 : 1] as const;
  return { axis, along, across: along * (axis === 0 ? 1 : -1) * (isMirrored ? -1 : 1) };
}

export function directionOf({ axis, along }: Turn): Direction {
  return DIRECTIONS[2 * axis + Number(along < 0)];
}

/** −1 for a mirror, which changes the sign of ψ and the sense of an outline. */
export function handednessOf({ axis, along, across }: Turn): number {
  return along * across * (axis === 0 ? 1 : -1);
}

export function isSameTurn(a: Turn, b: Turn): boolean {
  return a.axis === b.axis && a.along === b.along && a.across === b.across;
}

export const NO_TURN = turnOf("x");

// Adding 0 keeps −0 out of results.
export function toStream({ axis, along, across }: Turn, point: Pair): Pair {
  return [along * point[axis] + 0, across * point[1 - axis] + 0];
}

export function fromStream({ axis, along, across }: Turn, [x, y]: Pair): Pair {
  return axis === 0 ? [along * x + 0, across * y + 0] : [across * y + 0, along * x + 0];
}

/** It gives the same array if there is no turn, and otherwise a new one. */
export function pairsToStream(turn: Turn, pairs: Float64Array): Float64Array {
  if (isSameTurn(turn, NO_TURN)) return pairs;
  const turned = new Float64Array(pairs.length);
  for (let i = 0; i < pairs.length; i += 2) {
    turned[i] = turn.along * pairs[i + turn.axis];
    turned[i + 1] = turn.across * pairs[i + 1 - turn.axis];
  }
  return turned;
}

/** It changes the pairs in place. */
export function turnFromStream(turn: Turn, pairs: Float64Array): Float64Array {
  if (isSameTurn(turn, NO_TURN)) return pairs;
  for (let i = 0; i < pairs.length; i += 2) {
    const y = pairs[i + 1];
    pairs[i + turn.axis] = turn.along * pairs[i] + 0;
    pairs[i + 1 - turn.axis] = turn.across * y + 0;
  }
  return pairs;
}

function between(a: Pair, b: Pair): Ranges {
  const range = (axis: number): Pair => [Math.min(a[axis], b[axis]), Math.max(a[axis], b[axis])];
  return { x: range(0), y: range(1) };
}

export function windowToStream(turn: Turn, { x, y }: Ranges): Ranges {
  return between(toStream(turn, [x[0], y[0]]), toStream(turn, [x[1], y[1]]));
}

export function windowFromStream(turn: Turn, { x, y }: Ranges): Ranges {
  return between(fromStream(turn, [x[0], y[0]]), fromStream(turn, [x[1], y[1]]));
}
