/** A byte offset into the kernels' memory. */
export type Address = number;

/** Kernels that split into tasks. Each takes the task's number and the thread's before these arguments. */
export interface ParallelKernels {
  cauchySum(sources: Address, sourceCount: number, blocks: Address, blockCount: number, sums: Address): void;
}

type Task<Kernel> = Kernel extends (...rest: infer Rest) => void
  ? (task: number, thread: number, ...rest: Rest) => void
  : never;

/** The exports of assembly/index.ts. */
export type Kernels = { [Name in keyof ParallelKernels]: Task<ParallelKernels[Name]> };
