// The CPU kernels, and the constants that the host shares with them. The build gives both their types in
// src/cpu/generated.ts. A kernel whose first arguments are `task` and `thread` is split among the threads.
export { BLOCKS_PER_TASK, cauchySum } from "./cpu/cauchy-sum";
export { CHOLESKY_BLOCK, factorCholesky, solveCholesky } from "./cpu/cholesky";
export * from "./flow/kernels";
export * from "./maps/kernels";
export * from "./motion/kernels";
export * from "./multipole/kernels";
export { ROOT_COUNT } from "./numerics/fft";

/** Far quicker than a typed array's fill when memory is shared. */
export function clearBytes(address: usize, bytes: usize): void {
  memory.fill(address, 0, bytes);
}
