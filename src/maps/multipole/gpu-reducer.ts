// Iterative refinement: the CPU holds the solution and its residual in f64, and the device finds the correction.

import type { Gpu } from "../../gpu/gpu.js";
import type { Monitor } from "../../monitor.js";
import { planRefusal } from "../../multipole/gpu-planner.js";
import { ITERATION_FRACTION, TRUNCATION_FRACTION } from "./budget.js";
import { correctionNoise, TIGHTEST_IN_F32 } from "./f32-noise.js";
import { runKernels } from "./gpu-kernels.js";
import { GpuRun, mapBuffers, type RunProgress } from "./gpu-run.js";
import { GpuSolver } from "./gpu-solver.js";
import type { Reducer, Systems } from "./systems.js";

/** A Krylov space for the maps from `first` on, whose residuals go to the device in units of `scale`. */
interface Space {
  first: number;
  maps: number[];
  scale: number;
  tolerance: number;
  digits: number;
}

/** Adds what the device has found for one map, and returns the error that f32 has left in it. */
function receive({ plan, maps }: Systems, map: number, words: Uint32Array, factor: number): number {
  const { tree, slots } = plan;
  const correction = tree.cpu.store(words);
  const added = tree.run("addCorrection", { ...maps[map], correction, left: correction + 8 * slots, factor });
  tree.cpu.release(correction);
  return correctionNoise(added.largest("largest") / tree.smallestSize, added.largest("worst"), {
    amplification: plan.policy.amplification,
    maxOrder: plan.maxOrder,
  });
}

export function gpuReducer(gpu: Gpu, monitor: Monitor, isFamiliar: boolean): Reducer {
  let [rounds, unseen] = [0, 0];

  /** With a `shrinkage` of 0, both maps share one space. */
  async function reduce(systems: Systems, shrinkage: number): Promise<number> {
    const { plan } = systems;
    const goal = (ITERATION_FRACTION * plan.policy.tolerance) / Math.max(1, shrinkage);
    const errors: number[] = [];
    unseen = 0;
    const spaces = (shrinkage ? [[0], [1]] : [[0, 1]]).flatMap((maps): Space[] => {
      const { norm, worst, felt } = systems.measure(systems.maps[maps[0]].residual);
      if (!(plan.policy.amplification * felt > goal)) {
        errors.push(plan.policy.amplification * felt);
        return [];
      }
      const tolerance = Math.max(plan.policy.tolerance, TIGHTEST_IN_F32 * worst);
      const digits = Math.log10((worst * Math.max(1, shrinkage)) / (ITERATION_FRACTION * tolerance));
      return [{ first: maps[0], maps, scale: 2 ** Math.round(Math.log2(norm)), tolerance, digits }];
    });
    if (spaces.length === 0) return Math.max(...errors);

    const began = performance.now();
    const kernels = await gpu.queue.wait(runKernels(gpu, !shrinkage));
    const request = {
      tolerance: plan.policy.tolerance,
      orders: plan,
      isSmooth: !shrinkage,
      isFamiliar: isFamiliar || rounds++ > 0,
    };
    const { result } = await GpuSolver.of(gpu).solve(plan.tree, request, monitor, (device) => {
      const tasks = spaces.map((space) => {
        const { first, scale, tolerance, digits } = space;
        const settings = {
          tolerance,
          gain: scale / device.unit,
          sign: systems.maps[first].sign,
          shrinkage,
          isForced: 0,
        };
        device.writeVector(plan.tree.cpu, systems.maps[first].residual, scale, mapBuffers(device)[first], 1);
        return { run: new GpuRun(device, kernels, first, settings), digits };
      });
      return {
        tasks,
        ending: [],
        parts: (slots) =>
          spaces.flatMap(({ maps }) => maps.map((map) => ({ buffer: mapBuffers(device)[map], size: 16 * slots }))),
        harvest: (words) =>
          spaces.map(({ maps, scale, tolerance }, i) => {
            const noise = Math.max(...maps.map((map) => receive(systems, map, words.shift() as Uint32Array, scale)));
            const truncation = tolerance > plan.policy.tolerance ? TRUNCATION_FRACTION * tolerance : 0;
            unseen = Math.max(unseen, noise + truncation);
            return (tasks[i].run.progress as RunProgress).error + noise + truncation;
          }),
      };
    });
    if (!result) throw planRefusal();
    systems.productSeconds += (performance.now() - began) / 1000;
    return Math.max(...errors, ...result);
  }

  return {
    get noise() {
      return unseen;
    },
    fromZero(systems) {
      systems.clear();
      return reduce(systems, 0);
    },
    correct: (systems) => reduce(systems, systems.audit().shrinkage),
  };
}
