import type { Address } from "../../cpu/kernels.js";
import type { Plan } from "./plan.js";

// These follow shaders/sample-translations.wgsl and sample-blocks.wgsl.
const TRANSLATION_WORDS = 8;
const BLOCK_WORDS = 8;
const SAMPLES_PER_BLOCK = 4;
const TERMS_MASK = 0xffffff;

/** Keeps a pass's buffers at 32 MiB, its workgroups within the default limit, and its time short. */
const MOST_TRANSLATIONS = 2 ** 20;
const MOST_BLOCKS = 2 ** 18;
export const MOST_WORK = 2 ** 27;

/** Targets that do not depend on each other, and so can share a dispatch. */
export interface Pass {
  blocks: Uint32Array;
  translations: Uint32Array;
  blockCount: number;
  /** Steps of Horner's rule. */
  work: number;
}

interface Visit {
  ball: Address;
  parent: Address;
}

/** The unit circle's points that the passes sample, as groups of four real and four imaginary parts. */
export class RootTable {
  readonly values: number[] = [];
  readonly #starts = new Map<number, number>();

  /** Where the 4·`groups` points e^(2πij/n), j = 1 … n, begin. WGSL's own sine is too rough. */
  startOf(groups: number): number {
    let start = this.#starts.get(groups);
    if (start !== undefined) return start;
    start = this.values.length / (2 * SAMPLES_PER_BLOCK);
    this.#starts.set(groups, start);
    for (let group = 0; group < groups; group++) {
      const angles = [1, 2, 3, 4].map((j) => (2 * Math.PI * (group + j / SAMPLES_PER_BLOCK)) / groups);
      this.values.push(...angles.map(Math.cos), ...angles.map(Math.sin));
    }
    return start;
  }
}

function levelsOf({ cpu, root }: Plan): Visit[][] {
  const levels: Visit[][] = [];
  for (let level: Visit[] = [{ ball: root, parent: 0 }]; level.length > 0; ) {
    levels.push(level);
    const next: Visit[] = [];
    for (const { ball } of level) {
      const left = cpu.kernels.childOf(ball, 0);
      if (left) next.push({ ball: left, parent: ball }, { ball: cpu.kernels.childOf(ball, 1), parent: ball });
    }
    level = next;
  }
  return levels;
}

/**
 * One product as passes: up the tree a level at a time, then down. A pass's arrays are valid until the next is asked
 * for. `smooth` allows shorter sums, for vectors whose terms fall as a solution's do.
 */
export function* passesOf(plan: Plan, roots: RootTable, logAllowed: number, smooth: boolean): Generator<Pass> {
  const { cpu, record, slots } = plan;
  const { kernels } = cpu;

  function* split(
    targets: Visit[],
    describe: (visit: Visit, output: Address) => number,
    slotOf: (ball: Address) => number,
  ) {
    for (let next = 0; next < targets.length; ) {
      const output = cpu.mark;
      const blocks: number[] = [];
      let [count, work] = [0, 0];
      while (
        next < targets.length &&
        count < MOST_TRANSLATIONS &&
        blocks.length < BLOCK_WORDS * MOST_BLOCKS &&
        work < MOST_WORK
      ) {
        const visit = targets[next++];
        cpu.release(output);
        cpu.allocate(4 * TRANSLATION_WORDS * (count + kernels.mostTranslations(visit.ball)));
        const written = output + 4 * TRANSLATION_WORDS * count;
        const added = describe(visit, written);
        const order = kernels.shaderOrder(visit.ball);
        const groups = Math.ceil(kernels.sampleCount(record, visit.ball) / SAMPLES_PER_BLOCK);
        const [start, slot] = [roots.startOf(groups), slotOf(visit.ball)];
        for (let index = 0; index < groups; index++)
          blocks.push(count, count + added, index, groups, start, slot, order, 0);
        const words = cpu.words(written, TRANSLATION_WORDS * added);
        for (let i = TRANSLATION_WORDS - 1; i < words.length; i += TRANSLATION_WORDS)
          work += groups * (words[i] & TERMS_MASK);
        count += added;
      }
      cpu.release(output);
      const translations = cpu.words(output, TRANSLATION_WORDS * count);
      yield { blocks: Uint32Array.from(blocks), translations, blockCount: blocks.length / BLOCK_WORDS, work };
    }
  }

  const levels = levelsOf(plan);
  for (const level of levels.toReversed()) {
    const clusters = level.filter(({ ball }) => kernels.childOf(ball, 0) !== 0);
    yield* split(clusters, ({ ball }, output) => kernels.describeUpward(record, ball, output), kernels.multipoleSlot);
  }
  for (const level of levels) {
    const describe = ({ ball, parent }: Visit, output: Address) =>
      kernels.describeDownward(record, ball, parent, slots, logAllowed, Number(smooth), output);
    yield* split(level, describe, (ball) => kernels.localSlot(ball, slots));
  }
}
