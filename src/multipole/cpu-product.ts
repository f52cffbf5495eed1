import type { Address } from "../cpu/generated.js";
import type { Tree } from "./tree.js";

export interface ProductArguments {
  vector: Address;
  result: Address;
  scale: number;
  keep: number;
  /** The bound on each translation's error, relative to the tree's smallest size. */
  tolerance: number;
}

/**
 * The operator product in f64: result ← scale·K vector + keep·result. K a is the conjugate of each disk's local
 * expansion L of all the other disks' series. Each L₀ is put in the vector's slot 0. Returns ⟨vector, result⟩.
 */
export function multiply({ tree }: { tree: Tree }, product: ProductArguments): number {
  tree.upwardPass(product.vector, product.tolerance);
  return tree
    .run("downwardPass", { ...product, logTolerance: tree.logTolerance(product.tolerance) })
    .sum("innerProduct");
}
