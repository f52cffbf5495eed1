// A near image of a ball in a lattice is a translated copy of its record, which points to the same series. It then
// interacts like any other ball. Odd rows are mirrored, which the address's tag says.

import { add, complex } from "../numerics/complex";
import { addressOf, BALL_BYTES, Ball, ballAt, IMAGE, leftOf, MIRRORED, rightOf, sourceOf } from "./ball";
import { Plan } from "./plan";

/** This record follows the copy in memory. */
@unmanaged
class Image {
  original: Ball;
  column: i32;
  row: i32;
  /** The original's next older image, or 0. */
  older: usize;
}

export const IMAGE_BYTES: usize = BALL_BYTES + 64;

function imageAt(copy: usize): Image {
  return changetype<Image>(copy + BALL_BYTES);
}

function copyOriginal(plan: Plan, copy: usize): void {
  const image = imageAt(copy);
  for (let at: usize = 0; at < BALL_BYTES; at += 16) v128.store(copy + at, v128.load(addressOf(image.original) + at));
  const along = image.column === 0 ? 0 : image.column * plan.lattice.period;
  ballAt(copy).center = add(image.original.center, complex(along, (image.row & 1 ? -2 : 2) * image.row));
  ballAt(copy).role = IMAGE;
}

/** Makes an image at `copy`, and returns its tagged address. */
export function makeImage(plan: Plan, copy: usize, original: Ball, column: i32, row: i32): usize {
  const image = imageAt(copy);
  image.original = original;
  image.column = column;
  image.row = row;
  copyOriginal(plan, copy);
  return copy | (row & 1 ? MIRRORED : 0);
}

/** The tagged address of the plan's image of a ball. Past the capacity it only counts, and returns the ball itself. */
export function imageOf(plan: Plan, original: Ball, column: i32, row: i32): usize {
  if (column === 0 && row === 0) return addressOf(original);
  const lattice = plan.lattice;
  const newest = lattice.newestImages + 4 * ((addressOf(original) - addressOf(plan.root)) / BALL_BYTES);
  for (let copy = load<usize>(newest); copy !== 0; copy = imageAt(copy).older)
    if (imageAt(copy).column === column && imageAt(copy).row === row) return copy | (row & 1 ? MIRRORED : 0);
  if (lattice.imageCount++ >= lattice.imageCapacity) return addressOf(original);
  const copy = lattice.images + usize(lattice.imageCount - 1) * IMAGE_BYTES;
  imageAt(copy).older = load<usize>(newest);
  store<usize>(newest, copy);
  return makeImage(plan, copy, original, column, row);
}

/** The tree's ball of which this is an image, or the ball itself. */
export function originalOf(ball: Ball): Ball {
  return ball.role === IMAGE ? imageAt(addressOf(ball)).original : ball;
}

/** A child of an image, as a tagged address. It is made at `copy`, or among the plan's images if that is 0. */
export function childOfImage(plan: Plan, tagged: usize, isLeft: bool, copy: usize): usize {
  const image = imageAt(addressOf(sourceOf(tagged)));
  const child = isLeft ? leftOf(image.original) : rightOf(image.original);
  return copy === 0
    ? imageOf(plan, child, image.column, image.row)
    : makeImage(plan, copy, child, image.column, image.row);
}

/** Updates the plan's images from their originals: the whole records, or only the series. */
export function refreshImages(plan: Plan, copiesAll: bool): void {
  if (plan.latticeAt === 0) return;
  const end = plan.lattice.images + usize(plan.lattice.imageCount) * IMAGE_BYTES;
  for (let copy = plan.lattice.images; copy < end; copy += IMAGE_BYTES) {
    if (copiesAll) copyOriginal(plan, copy);
    const series = imageAt(copy).original.series;
    ballAt(copy).series.at = series.at;
    ballAt(copy).series.terms = series.terms;
    ballAt(copy).series.logStrength = series.logStrength;
  }
}
