import type { Factorize } from "../numerics/constrained-least-squares.js";
import type { Cpu } from "./cpu.js";
import { CHOLESKY_BLOCK } from "./generated.js";

const padded = (count: number) => CHOLESKY_BLOCK * Math.ceil(count / CHOLESKY_BLOCK);

/** Copies rows of `size` numbers into the kernels' memory, padded with zeros. A pivot of 0 keeps its unknown at 0. */
function storePadded(cpu: Cpu, rows: Float64Array, size: number) {
  const [stride, count] = [padded(size), padded(rows.length / size)];
  const address = cpu.allocateZeros(8 * stride * count);
  const stored = cpu.doubles(address, stride * count);
  for (let i = 0; i * size < rows.length; i++) stored.set(rows.subarray(i * size, (i + 1) * size), i * stride);
  return { address, stride, count };
}

/** Cholesky factorisations in the CPU's kernels. A factor is copied out, so it needs no lease on their memory. */
export function choleskyOn(cpu: Cpu): Factorize {
  return (matrix, size) => {
    const { address, stride } = storePadded(cpu, matrix, size);
    cpu.kernels.factorCholesky({ matrix: address, size: stride });
    const lower = cpu.doubles(address, stride * stride).slice();
    cpu.release(address);
    return (rightSides) => {
      const factor = cpu.store(lower);
      const { address: vectors, count } = storePadded(cpu, rightSides, size);
      cpu.kernels.solveCholesky({ factor, size: stride, vectors, count });
      for (let j = 0; j * size < rightSides.length; j++)
        rightSides.set(cpu.doubles(vectors + 8 * stride * j, size), j * size);
      cpu.release(factor);
      return rightSides;
    };
  };
}
