import { IMAGE_BYTES, LINK_BYTES } from "../cpu/generated.js";
import type { Tree } from "./tree.js";

const LINKS_PER_DISK = 48;
const MIN_IMAGES = 256;

/** Lists the CPU's links at the top of its memory. */
export function listLinks({ cpu, count, record: plan }: Tree): void {
  // Each level of the traversal can hold every disk and its mirror image, though few ever do.
  const workBytes = 4 * (64 * count + 4096);
  const links = cpu.mark;
  for (let capacity = LINKS_PER_DISK * count; ; ) {
    cpu.allocate(LINK_BYTES * capacity);
    const found = cpu.kernels.listLinks({ plan, links, capacity, work: cpu.allocate(workBytes), workBytes });
    cpu.release(links);
    if (found <= capacity) return void cpu.allocate(LINK_BYTES * found);
    capacity = found;
  }
}

/** The same in a lattice, whose near images go below the links. */
export function listLinksWithImages(tree: Tree): void {
  const { cpu, count, record: plan } = tree;
  const mark = cpu.mark;
  for (let room = MIN_IMAGES + 2 * count; ; room *= 3) {
    const places = { newest: cpu.allocateZeros(8 * count), images: cpu.allocate(IMAGE_BYTES * room) };
    cpu.kernels.makeRoomForImages({ plan, room, ...places });
    listLinks(tree);
    if (cpu.kernels.countImages({ plan }) <= room) return;
    cpu.release(mark);
  }
}
