// Measures a device and the CPU once, on steady solves of a square lattice.

import { Cpu } from "../cpu/cpu.js";
import { Buffers } from "../gpu/buffers.js";
import type { Gpu } from "../gpu/gpu.js";
import { solveByMultipole } from "../maps/multipole/multipole.js";
import type { Monitor } from "../monitor.js";
import { latticeOfDisks } from "./self-checks/scenes.js";
import { multipoleWorkload } from "./workloads.js";

/** Times in seconds. The two rates are for each of a Workload's seconds. */
export interface Calibration {
  roundTrip: number;
  /** The device's fixed cost of one step's dispatches. */
  step: number;
  cpuRate: number;
  deviceRate: number;
}

/** Runs a measurement while the engine's calls wait, since their work would delay the device's answers. */
export type Exclusively = <Result>(measure: () => Promise<Result>) => Promise<Result>;

const TOLERANCE = 1e-3;
/** The lattices' sides. The last has 500 workgroups of disks, which fill a large GPU. */
const SIDES = [32, 80, 180];
/** A device that takes longer than this, beside its round trips, is already full, and gets no larger lattice. */
const FULL_SECONDS = 0.05;
/** A device that takes this long over one measurement is too slow to be of use. */
const DEADLINE_SECONDS = 2;

/** The lesser of two timings, since the first may include a warm-up. */
async function leastOfTwo(work: () => Promise<unknown>): Promise<number> {
  const times = [performance.now()];
  for (let run = 0; run < 2; run++) times.push(await work().then(() => performance.now()));
  return Math.min(times[1] - times[0], times[2] - times[1]) / 1000;
}

export async function calibrate(device: Gpu, monitor: Monitor, exclusively: Exclusively): Promise<Calibration> {
  const [cpu, gpu] = [await Cpu.create(1), device.fork()];
  const solve = (side: number, gpu?: Gpu) =>
    solveByMultipole(latticeOfDisks(side), { tolerance: TOLERANCE, speed: 2, cpu, gpu, monitor, start: undefined });
  const workloadOf = (side: number) => multipoleWorkload(side * side, false, { tolerance: TOLERANCE });
  const measure = <Result>(work: () => Promise<Result>) =>
    exclusively(() => {
      gpu.queue.begin(monitor, DEADLINE_SECONDS);
      return work();
    });
  try {
    const buffers = new Buffers(gpu);
    const part = { buffer: buffers.storage("round trip", 4), size: 4 };
    const roundTrip = await measure(() => leastOfTwo(() => buffers.read([part], () => {})));
    const cpuRate = (await measure(() => leastOfTwo(() => solve(SIDES[0])))) / workloadOf(SIDES[0]).seconds;
    // A line through the last two timings gives the fixed cost and the cost for each bubble.
    let [last, deviceRate] = [{ work: 0, seconds: 0 }, 0];
    for (const side of SIDES) {
      await measure(() => solve(side, gpu));
      const { waitSeconds, compileSeconds, waits } = gpu.queue.usage;
      const next = {
        work: workloadOf(side).seconds,
        seconds: Math.max(0, waitSeconds - compileSeconds - waits * roundTrip),
      };
      deviceRate = Math.max(
        0,
        Math.min(next.seconds / next.work, (next.seconds - last.seconds) / (next.work - last.work)),
      );
      last = next;
      if (last.seconds > FULL_SECONDS + roundTrip && side > SIDES[0]) break;
      if (last.seconds > DEADLINE_SECONDS / (SIDES[1] / SIDES[0]) ** 2) break;
    }
    return { roundTrip, cpuRate, deviceRate, step: (last.seconds - deviceRate * last.work) / workloadOf(1).steps };
  } finally {
    gpu.dispose();
  }
}
