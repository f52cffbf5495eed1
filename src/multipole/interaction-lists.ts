import { IMAGE_BYTES, INTERACTION_BYTES } from "../cpu/generated.js";
import type { Tree } from "./tree.js";

/** The first guess at the interactions for each disk. Too few costs a second traversal, and too many memory. */
const INTERACTIONS_PER_DISK = 48;
/** Likewise for a lattice's near images, beside two for each disk. */
const MIN_IMAGES = 256;

/** Builds the CPU's interaction lists at the top of its memory. */
export function buildInteractionLists({ cpu, count, record: plan }: Tree): void {
  // Each level of the traversal can hold every disk and its mirror image, though few ever do.
  const workBytes = 4 * (64 * count + 4096);
  const entries = cpu.mark;
  for (let capacity = INTERACTIONS_PER_DISK * count; ; ) {
    cpu.allocate(INTERACTION_BYTES * capacity);
    const work = cpu.allocate(workBytes);
    const found = cpu.kernels.buildInteractionLists({ plan, entries, capacity, work, workBytes });
    cpu.release(entries);
    if (found <= capacity) return void cpu.allocate(INTERACTION_BYTES * found);
    capacity = found;
  }
}

/** The same in a lattice, whose near images go below the lists. */
export function buildListsWithImages(tree: Tree): void {
  const { cpu, count, record: plan } = tree;
  const mark = cpu.mark;
  for (let capacity = MIN_IMAGES + 2 * count; ; capacity *= 3) {
    const addresses = { newest: cpu.allocateZeros(8 * count), images: cpu.allocate(IMAGE_BYTES * capacity) };
    cpu.kernels.reserveImages({ plan, capacity, ...addresses });
    buildInteractionLists(tree);
    if (cpu.kernels.countImages({ plan }) <= capacity) return;
    cpu.release(mark);
  }
}
