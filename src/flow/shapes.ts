// A local step changes few bubbles, so its result is a patch over earlier shapes. The full maps and measures are
// assembled lazily.

import type { Noise, SlitMaps, UnitMeasures, WarmState } from "../maps/slit-maps.js";
import { gather, type Layer, overlayMaps, overlayMeasures, type Subset } from "../maps/subsets.js";
import type { Secant } from "../numerics/anderson.js";
import type { CheckedScene, Point } from "../scene/scene.js";

/** @internal The part of a flow that does not depend on its speed. */
export interface Shapes {
  scene: CheckedScene;
  readonly maps: SlitMaps;
  readonly measures: UnitMeasures;
  warm?: WarmState;
  noise?: Noise;
  tolerance: number;
  /** In the paper's plane. */
  offset: Point | undefined;
  /** Whether the solve was a warm start from an earlier flow. */
  isContinued: boolean;
  /** The secant pairs of the placement's Anderson acceleration, for the next warm start. */
  secants?: Secant[];
  /** For placed bubbles: the error that this solve has added, apart from the placement's residual. */
  ownError?: number;
  patch?: Patch;
  /** Whether these are isolated bubbles that preview a scene until it is solved. They have no field. */
  isSketch?: boolean;
}

/** @internal */
export interface Patch extends Layer {
  base: Shapes;
  /** The size class of its subdomain, from 0. */
  level: number;
}

/** @internal */
export function patchedShapes(fields: Omit<Shapes, "maps" | "measures"> & { patch: Patch }): Shapes {
  let maps: SlitMaps | undefined;
  let measures: UnitMeasures | undefined;
  const { whole, layers } = layersOf(fields as Shapes);
  return {
    ...fields,
    get maps() {
      maps ??= overlayMaps(whole.maps, layers);
      return maps;
    },
    get measures() {
      measures ??= overlayMeasures(whole.measures, layers);
      return measures;
    },
  };
}

/** @internal The shapes, their base, its base and so on, down to shapes that are not a patch. */
export function ancestryOf(shapes: Shapes): Shapes[] {
  return shapes.patch ? [shapes, ...ancestryOf(shapes.patch.base)] : [shapes];
}

/** @internal The unpatched shapes at the bottom, and the patches over them, oldest first. */
export function layersOf(shapes: Shapes): { whole: Shapes; layers: Patch[] } {
  const [whole, ...patched] = ancestryOf(shapes).reverse();
  return { whole, layers: patched.map(({ patch }) => patch as Patch) };
}

const indices = new WeakMap<Uint32Array, Map<number, number>>();

function indexIn(bubbles: Uint32Array): Map<number, number> {
  const index = indices.get(bubbles) ?? new Map(Array.from(bubbles, (j, k) => [j, k]));
  indices.set(bubbles, index);
  return index;
}

/** @internal The maps and measures of some bubbles, at a cost proportional to their number. */
export function subsetOf(shapes: Shapes, bubbles: ArrayLike<number>): Subset {
  const { whole, layers } = layersOf(shapes);
  const newestFirst = layers.reverse().map((subset) => ({ subset, positions: indexIn(subset.bubbles) }));
  const sources = Array.from(bubbles, (j) => {
    for (const { subset, positions } of newestFirst)
      if (positions.has(j)) return { subset, index: positions.get(j) as number };
    return { subset: whole, index: j };
  });
  return gather(sources, whole.maps.disks);
}

/** @internal The bubbles in which two shapes may differ, if they are patches over the same whole. */
export function differingBubbles(first: Shapes, second: Shapes): number[] | undefined {
  const [own, other] = [ancestryOf(first), ancestryOf(second)];
  if (own.at(-1) !== other.at(-1)) return undefined;
  const unshared = [...own, ...other].filter((shapes) => !own.includes(shapes) || !other.includes(shapes));
  return [...new Set(unshared.flatMap(({ patch }) => [...(patch as Patch).bubbles]))];
}
