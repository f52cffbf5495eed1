import type { Cpu } from "../../cpu/cpu.js";
import type { Address } from "../../cpu/kernels.js";
import { type Disks, footprintWindow } from "../../maps/disks.js";
import { Tree } from "../../maps/multipole/tree.js";
import type { Complex } from "../../numerics/complex.js";
import { cornersOf, longerSide, middleOf, type Window, widened, windowAround } from "../../scene/window.js";
import type { Flow } from "../flow.js";

// These follow assembly/field/.
const RECORD_BYTES = 128;
const BOX_BYTES = 32;
const EVALUATION_DOUBLES = 10;

/** Each translation's error, as a share of the tolerance. It is small because the velocity is a derivative. */
const LINK_SHARE = 1 / 64;
/** At this many times the scene's size, the bubbles' disturbance is below the rounding of z. */
const FARTHEST_CELLS = 2 ** 30;
const ARENA_BYTES_PER_DISK = 8192;
const LEAST_ARENA_BYTES = 2 ** 22;
const MOST_ARENA_BYTES = 2 ** 25;
/** With more memory than this in use, a kept plan makes way. */
const MOST_KEPT_BYTES = 2 ** 29;

/** Both maps at a point s = Ψ(u). Pairs are (vertical, horizontal). */
export interface MapsAt {
  values: [Complex, Complex];
  slopes: [Complex, Complex];
  /** The length in s over which they change. */
  scale: number;
  /** |1/v|² on the nearest disk: above 1 inside it. */
  depth: number;
}

/** The part of the plane s in which the disturbance has to be known, for points z of the window. */
function coveredWindow(disks: Disks, footprint: Window, window: Window, tolerance: number): Window {
  if (disks.geometry === "channel") {
    // The disturbance settles like e^(−π|x|/2).
    return { x: widened(footprint, 2 - (2 / Math.PI) * Math.log(tolerance / 100)).x, y: [-1, 1] };
  }
  const limit = widened(footprint, FARTHEST_CELLS * longerSide(footprint));
  const clamped = cornersOf(window).map((value, i) => {
    const [least, most] = i % 2 === 0 ? limit.x : limit.y;
    return Math.min(most, Math.max(least, value));
  });
  const both = windowAround([...cornersOf(footprint), ...clamped]);
  // Streamlines begin a scene's length upstream.
  return widened(both, 1.25 * longerSide(both));
}

/**
 * A flow's slit maps, loaded into the CPU kernels so that they can be evaluated anywhere at a cost that does not grow
 * with the bubbles. Coordinates here are those of the maps, before the flow's scale and offset.
 */
export class Evaluator {
  readonly cpu: Cpu;
  readonly record: Address;
  readonly tolerance: number;
  readonly footprint: Window;
  /** The square that the cells divide. */
  readonly center: Complex;
  readonly half: number;
  readonly #mark: Address;
  readonly #output: Address;
  readonly #arenas: Address;

  /** The flow must have a bubble. `window` holds the points that will be asked for. */
  constructor(cpu: Cpu, flow: Flow, window: Window, tolerance: number) {
    const { disks, starts, orders, foci, vertical, horizontal } = flow.shapes.maps;
    if (cpu.mark > MOST_KEPT_BYTES) cpu.releaseAll();
    this.cpu = cpu;
    this.tolerance = tolerance;
    this.#mark = cpu.mark;
    this.record = cpu.allocate(RECORD_BYTES);
    this.#output = cpu.allocate(8 * EVALUATION_DOUBLES);

    const [startsAt, ordersAt, fociAt, ...vectors] = [starts, orders, foci, vertical, horizontal].map((values) =>
      cpu.store(values),
    );
    const trees = vectors.map((vector) => {
      const tree = new Tree(cpu, disks);
      tree.gatherSizes();
      cpu.kernels.adoptMaps(tree.record, startsAt, ordersAt, fociAt, vectors[0], vectors[1]);
      tree.allocateSeries(LINK_SHARE * tolerance);
      tree.gatherUpward(vector, LINK_SHARE * tolerance);
      return { record: tree.record, datum: tree.datumOf(vector), logAllowed: tree.logAllowed(LINK_SHARE * tolerance) };
    });
    const [first, second] = trees;
    cpu.kernels.setUpField(
      this.record,
      first.record,
      second.record,
      first.datum,
      second.datum,
      1 / flow.speed,
      tolerance,
      first.logAllowed,
    );
    cpu.kernels.fitBoxes(this.record, cpu.allocate(2 * BOX_BYTES * orders.length));

    this.footprint = footprintWindow(disks);
    const covered = coveredWindow(disks, this.footprint, window, tolerance);
    const [x, y] = middleOf(this.footprint);
    this.center = [x, disks.geometry === "channel" ? 0 : y];
    this.half = Math.max(...cornersOf(covered).map((value, i) => Math.abs(value - this.center[i & 1])));
    this.#arenas = cpu.mark;
    this.resizeArenas(
      Math.min(MOST_ARENA_BYTES, LEAST_ARENA_BYTES + ARENA_BYTES_PER_DISK * orders.length),
      cpu.threads,
    );
  }

  /** Forgets the cells, and frees all that was allocated after them. */
  resizeArenas(bytes: number, threads: number): void {
    const { cpu } = this;
    cpu.release(this.#arenas);
    cpu.kernels.setUpCells(this.record, ...this.center, this.half, cpu.allocate(threads * bytes), bytes, threads);
  }

  at(s: Complex): MapsAt {
    this.cpu.kernels.evaluateAt(this.record, s[0], s[1], this.#output);
    const found = this.cpu.doubles(this.#output, EVALUATION_DOUBLES);
    return {
      values: [
        [found[0], found[2]],
        [found[1], found[3]],
      ],
      slopes: [
        [found[4], found[6]],
        [found[5], found[7]],
      ],
      scale: found[8],
      depth: found[9],
    };
  }

  dispose(): void {
    this.cpu.release(this.#mark);
  }
}
