// Delta encoding of scenes and shapes between threads. What the receiver has is left out, so that a step of a drag sends
// its edits and gets back its patch.

import { ancestryOf, type Patch, patchedShapes, type Shapes } from "../flow/shapes.js";
import { setTriple, tripleAt } from "../numerics/triples.js";
import { changedTriples } from "../scene/changes.js";
import type { CheckedScene } from "../scene/scene.js";

/** With more changed bubbles the whole scene is sent, since rows cost more to clone than a typed array. */
const MAX_EDITS = 256;

/** With `edits`, the bubbles are those of another scene but for these rows (number, x, y, area). */
export type PackedScene = CheckedScene & { edits?: number[][] };

export function packScene(scene: CheckedScene, known: CheckedScene | undefined): PackedScene {
  const { bubbles } = scene;
  const changed = bubbles && known?.bubbles && changedTriples(known.bubbles, bubbles, MAX_EDITS);
  if (!changed) return scene;
  return { ...scene, bubbles: new Float64Array(), edits: changed.map((j) => [j, ...tripleAt(bubbles, j)]) };
}

export function unpackScene({ edits, ...scene }: PackedScene, known: CheckedScene | undefined): CheckedScene {
  if (!edits || !known?.bubbles) return scene;
  const bubbles = known.bubbles.slice();
  for (const [j, x, y, area] of edits) setTriple(bubbles, j, x, y, area);
  return { ...scene, domain: undefined, bubbles };
}

type PackedPatch = Omit<Shapes, "maps" | "measures" | "patch"> & { patch: Omit<Patch, "base"> };

export interface PackedShapes {
  /** Whole shapes, or the ancestor of cached ones, by its depth, to which the patches apply. */
  base: Shapes | { id: number; depth: number };
  /** The oldest first. */
  patches: PackedPatch[];
}

/** Leaves out what only a warm start needs. `known` are the shapes that the receiver has. */
export function packShapes(shapes: Shapes, known: Iterable<[id: number, shapes: Shapes]>): PackedShapes {
  for (const [id, other] of known) {
    const depth = ancestryOf(other).indexOf(shapes);
    if (depth >= 0) return { base: { id, depth }, patches: [] };
  }
  if (!shapes.patch) return { base: { ...shapes, warm: undefined, secants: undefined }, patches: [] };
  const { base, ...patch } = shapes.patch;
  const { noise, tolerance, offset, isContinued, ownError } = shapes;
  const packed = packShapes(base, known);
  const scene = packScene(shapes.scene, base.scene);
  return { ...packed, patches: [...packed.patches, { scene, patch, noise, tolerance, offset, isContinued, ownError }] };
}

/** `newest` is the shapes' own scene, if this side has it. */
export function unpackShapes(
  { base, patches }: PackedShapes,
  known: (id: number) => Shapes,
  newest?: CheckedScene,
): Shapes {
  let shapes = "id" in base ? ancestryOf(known(base.id))[base.depth] : base;
  for (const packed of patches) {
    const scene = (packed === patches.at(-1) && newest) || unpackScene(packed.scene, shapes.scene);
    shapes = patchedShapes({ ...packed, scene, patch: { ...packed.patch, base: shapes } });
  }
  return shapes;
}
