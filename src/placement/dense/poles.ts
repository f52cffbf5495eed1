// Where to put dipoles in each disk so that few of them can stand for its series. The method of images proposes places,
// and a place is taken if those that the disk already has cannot do its work.

import type { Disks } from "../../maps/disks.js";

/** However small a disk is, it needs the flow at its place. So its image in a near one counts at least this much. */
const MIN_WEIGHT = 0.15;
const MAX_REFLECTIONS = 30;

export interface Pole {
  disk: number;
  /** In the plane u. */
  x: number;
  y: number;
  /** The same from the disk's centre, in its radii: ω. */
  offsetX: number;
  offsetY: number;
}

interface Image extends Pole {
  /** The root of its energy, and the radius of the disk whose dipole it descends from. */
  strength: number;
  origin: number;
  weight: number;
  /** Its parts along the disk's orthonormalized dipoles, as pairs, and the square of what is left. */
  parts: number[];
  left: number;
}

const depthOf = ({ offsetX, offsetY }: Pole) => 1 - offsetX * offsetX - offsetY * offsetY;

function imageOf(
  source: Image,
  side: number,
  circles: Float64Array,
  disk: number,
  negligible: number,
): Image | undefined {
  const radius = circles[3 * disk + 2];
  const dx = source.x - circles[3 * disk];
  const dy = side * source.y - circles[3 * disk + 1];
  const square = dx * dx + dy * dy;
  const nearness = (radius * radius) / square;
  const depth = depthOf(source);
  const sourceRadius = circles[3 * source.disk + 2];
  const strength = (source.strength * depth * sourceRadius * radius) / (square - radius * radius);
  const weight = Math.max(strength / Math.min(source.origin, radius), depth === 1 ? MIN_WEIGHT * nearness : 0);
  if (!(weight > negligible)) return undefined;
  return {
    disk,
    x: circles[3 * disk] + nearness * dx,
    y: circles[3 * disk + 1] + nearness * dy,
    offsetX: (nearness * dx) / radius,
    offsetY: (nearness * dy) / radius,
    strength,
    origin: source.origin,
    weight: Math.min(1, weight),
    parts: [],
    left: 1,
  };
}

/** A channel's flow has a source at u = 0. Its image is a line of dipoles from the centre, taken at halving depths. */
function sourceImages(circles: Float64Array, disk: number): Image[] {
  const [x, y, radius] = circles.subarray(3 * disk);
  const distance = Math.hypot(x, y);
  const images: Image[] = [];
  for (let depth = Math.max(Number.EPSILON, 1 - radius / distance); depth < 1; depth *= 2) {
    const [offsetX, offsetY] = [((depth - 1) * x) / distance, ((depth - 1) * y) / distance];
    const [weight, origin] = [1 - depth, depth * radius];
    const place = { disk, x: x + radius * offsetX, y: y + radius * offsetY, offsetX, offsetY };
    images.push({ ...place, strength: weight * origin, origin, weight, parts: [], left: 1 });
  }
  return images;
}

/** One more column of Cholesky's factor of the products 1/(1 − ω ω̄′)² of unit dipoles. */
function projectOut(image: Image, taken: Image): void {
  const re = 1 - image.offsetX * taken.offsetX - image.offsetY * taken.offsetY;
  const im = image.offsetY * taken.offsetX - image.offsetX * taken.offsetY;
  const scale = (depthOf(image) * depthOf(taken)) / (re * re + im * im) ** 2;
  let x = scale * (re * re - im * im);
  let y = scale * 2 * re * im;
  const [own, other] = [image.parts, taken.parts];
  for (let k = 0; k < other.length; k += 2) {
    x -= own[k] * other[k] + own[k + 1] * other[k + 1];
    y -= own[k + 1] * other[k] - own[k] * other[k + 1];
  }
  own.push(x / Math.sqrt(taken.left), y / Math.sqrt(taken.left));
  image.left -= (x * x + y * y) / taken.left;
}

/** Adds the images that matter to a disk's poles, the most needed first, and returns them. */
function takeNeeded(poles: Image[], images: Image[], negligible: number): Image[] {
  const need = ({ weight, left }: Image) => weight * weight * left;
  const known = poles.length;
  for (const image of images) for (const pole of poles) projectOut(image, pole);
  for (let open = images; ; ) {
    open = open.filter((image) => need(image) > negligible * negligible);
    if (open.length === 0) return poles.slice(known);
    const best = open.reduce((a, b) => (need(b) > need(a) ? b : a));
    poles.push(best);
    open = open.filter((image) => image !== best);
    for (const image of open) projectOut(image, best);
  }
}

/**
 * For each disk its poles, of which the first is its centre. An image is dropped if no more than the `negligible` share
 * of a bubble's flow is lost with it.
 */
export function choosePoles({ geometry, circles }: Disks, negligible: number): Pole[][] {
  const poles = Array.from({ length: circles.length / 3 }, (_, disk): Image[] => {
    const [x, y, radius] = circles.subarray(3 * disk);
    return [{ disk, x, y, offsetX: 0, offsetY: 0, strength: radius, origin: radius, weight: 1, parts: [], left: 1 }];
  });
  const sides = geometry === "free-space" ? [1] : [1, -1];
  let sources = poles.flat();
  for (let round = 0; round < MAX_REFLECTIONS && sources.length > 0; round++) {
    const reflected = sources;
    sources = poles.flatMap((own, disk) => {
      const images = round === 0 && geometry === "channel" ? sourceImages(circles, disk) : [];
      for (const side of sides) {
        for (const source of reflected) {
          const image = (side < 0 || source.disk !== disk) && imageOf(source, side, circles, disk, negligible);
          if (image) images.push(image);
        }
      }
      return takeNeeded(own, images, negligible);
    });
  }
  return poles;
}
