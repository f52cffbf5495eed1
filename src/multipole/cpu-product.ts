import type { Address } from "../cpu/generated.js";
import type { Tree } from "./tree.js";

export interface Product {
  vector: Address;
  result: Address;
  scale: number;
  keep: number;
  /** The error allowed in each translation, relative to the tree's smallest size. */
  allowed: number;
}

/**
 * result ← scale·K vector + keep·result in f64, where K a is the conjugate of each disk's Taylor series L of all the
 * other disks' series. Each L₀ is put in the vector's slot 0. Returns ⟨vector, result⟩.
 */
export function multiply({ tree }: { tree: Tree }, { allowed, ...product }: Product): number {
  tree.gatherUpward(product.vector, allowed);
  return tree.run("downward", { ...product, logError: tree.logAllowed(allowed) }).sum("innerProduct");
}
