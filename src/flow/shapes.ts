// A local step changes few bubbles, so its result is a patch over earlier shapes. The whole is put together only when
// something asks for it.

import { gather, type Layer, overlayMaps, overlayMeasures, type Piece } from "../maps/pieces.js";
import type { Noise, SlitMaps, UnitMeasures, WarmState } from "../maps/slit-maps.js";
import type { Secant } from "../numerics/anderson.js";
import type { CheckedScene, Point } from "../scene/scene.js";

/** @internal Everything about a flow but its speed. */
export interface Shapes {
  scene: CheckedScene;
  readonly maps: SlitMaps;
  readonly measures: UnitMeasures;
  warm?: WarmState;
  noise?: Noise;
  tolerance: number;
  /** In the paper's plane. */
  offset: Point | undefined;
  /** Whether the solve began from an earlier flow. */
  isContinued: boolean;
  /** What placing the bubbles has shown of how they respond to their disks. */
  secants?: Secant[];
  /** For placed bubbles: the error that this solve has added, other than missing their places. */
  ownError?: number;
  patch?: Patch;
  /** Lone bubbles that stand in for a scene until it is solved. They have no field. */
  isSketch?: boolean;
}

/** @internal */
export interface Patch extends Layer {
  base: Shapes;
  /** Which of the sizes of region it has, from 0. */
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

/** @internal The shapes and each that they are a patch over, down to whole ones. */
export function ancestryOf(shapes: Shapes): Shapes[] {
  return shapes.patch ? [shapes, ...ancestryOf(shapes.patch.base)] : [shapes];
}

/** @internal The layers are in the order in which they were laid. */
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

/** @internal Some bubbles' maps and measures, at a cost that follows their number. */
export function pieceOf(shapes: Shapes, bubbles: ArrayLike<number>): Piece {
  const { whole, layers } = layersOf(shapes);
  const newestFirst = layers.reverse().map((piece) => ({ piece, places: indexIn(piece.bubbles) }));
  const sources = Array.from(bubbles, (j) => {
    for (const { piece, places } of newestFirst) if (places.has(j)) return { piece, index: places.get(j) as number };
    return { piece: whole, index: j };
  });
  return gather(sources, whole.maps.disks);
}

/** @internal The bubbles in which two shapes may differ, if they are patches over the same whole. */
export function differingBubbles(first: Shapes, second: Shapes): number[] | undefined {
  const [own, other] = [ancestryOf(first), ancestryOf(second)];
  if (own.at(-1) !== other.at(-1)) return undefined;
  const apart = [...own, ...other].filter((shapes) => !own.includes(shapes) || !other.includes(shapes));
  return [...new Set(apart.flatMap(({ patch }) => [...(patch as Patch).bubbles]))];
}
