// Chooses where to put dipoles in each disk so that few of them can replace its series. The method of images proposes
// poles, and a pivoted Cholesky factorisation keeps those that the others cannot represent.

import type { Disks } from "../../maps/disks.js";
import { radiusAt, tripleAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import type { Geometry } from "../../scene/scene.js";

/** The least weight of a disk's image in a touching one. Less leaves a speck without the flow at its position. */
const MIN_WEIGHT = 0.15;
/** Generations of images. More resolves narrower gaps, with more poles. */
const MAX_REFLECTIONS = 30;

export interface Pole {
  disk: number;
  /** In the plane u. */
  x: number;
  y: number;
  /** ω: the same from the disk's centre, in its radii. */
  offsetX: number;
  offsetY: number;
}

interface Image extends Pole {
  /** The root of its energy, the radius of the disk that it descends from, and its fraction of a bubble's flow. */
  strength: number;
  origin: number;
  weight: number;
  /** Its row of the Cholesky factor, as pairs, and its remaining pivot. */
  row: number[];
  pivot: number;
}

/** 1 for the disks themselves, and −1 for their mirror images in the wall. */
export const sidesOf = (geometry: Geometry) => (geometry === "free-space" ? [1] : [1, -1]);
const depthOf = ({ offsetX, offsetY }: Pole) => 1 - offsetX * offsetX - offsetY * offsetY;

function reflect(source: Image, side: number, circles: Float64Array, disk: number, tolerance: number) {
  const { origin } = source;
  const radius = radiusAt(circles, disk);
  const dx = (source.x - xAt(circles, disk)) / radius;
  const dy = (side * source.y - yAt(circles, disk)) / radius;
  const square = dx * dx + dy * dy;
  const strength = (source.strength * depthOf(source) * radiusAt(circles, source.disk)) / radius / (square - 1);
  const weight = Math.max(strength / Math.min(origin, radius), depthOf(source) === 1 ? MIN_WEIGHT / square : 0);
  if (!(weight > tolerance)) return undefined;
  const [offsetX, offsetY] = [dx / square, dy / square];
  const [x, y] = [xAt(circles, disk) + radius * offsetX, yAt(circles, disk) + radius * offsetY];
  return { disk, x, y, offsetX, offsetY, strength, origin, weight: Math.min(1, weight), row: [], pivot: 1 };
}

/** Appends an entry to an image's row of the Cholesky factor of the Gram matrix 1/(1 − ω ω̄′)² of unit dipoles. */
function projectOut(image: Image, pole: Image): void {
  const re = 1 - image.offsetX * pole.offsetX - image.offsetY * pole.offsetY;
  const im = image.offsetY * pole.offsetX - image.offsetX * pole.offsetY;
  const scale = (depthOf(image) * depthOf(pole)) / (re * re + im * im) ** 2;
  let x = scale * (re * re - im * im);
  let y = scale * 2 * re * im;
  for (let k = 0; k < pole.row.length; k += 2) {
    x -= image.row[k] * pole.row[k] + image.row[k + 1] * pole.row[k + 1];
    y -= image.row[k + 1] * pole.row[k] - image.row[k] * pole.row[k + 1];
  }
  image.row.push(x / Math.sqrt(pole.pivot), y / Math.sqrt(pole.pivot));
  image.pivot -= (x * x + y * y) / pole.pivot;
}

/** Adds the images that matter to a disk's poles, by the largest weighted pivot, and returns them. */
function addPivots(poles: Image[], images: Image[], tolerance: number): Image[] {
  const [errorOf, known] = [({ weight, pivot }: Image) => weight * weight * pivot, poles.length];
  for (const image of images) for (const pole of poles) projectOut(image, pole);
  for (let open = images; ; ) {
    open = open.filter((image) => errorOf(image) > tolerance * tolerance);
    if (open.length === 0) return poles.slice(known);
    const best = open.reduce((a, b) => (errorOf(b) > errorOf(a) ? b : a));
    poles.push(best);
    open.splice(open.indexOf(best), 1);
    for (const image of open) projectOut(image, best);
  }
}

/** Each disk's poles, of which the first is its centre. `tolerance` is the fraction of a bubble's flow to neglect. */
export function choosePoles({ geometry, circles }: Disks, tolerance: number): Pole[][] {
  const poles = Array.from({ length: tripleCount(circles) }, (_, disk): Image[] => {
    const [x, y, radius] = tripleAt(circles, disk);
    return [{ disk, x, y, offsetX: 0, offsetY: 0, strength: radius, origin: radius, weight: 1, row: [], pivot: 1 }];
  });
  for (let round = 0, sources = poles.flat(); round < MAX_REFLECTIONS && sources.length > 0; round++) {
    sources = poles.flatMap((own, disk) => {
      const images: Image[] = [];
      for (const side of sidesOf(geometry)) {
        for (const source of sources) {
          const image = (side < 0 || source.disk !== disk) && reflect(source, side, circles, disk, tolerance);
          if (image) images.push(image);
        }
      }
      return addPivots(own, images, tolerance);
    });
  }
  return poles;
}
