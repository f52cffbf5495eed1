// The CPU kernels, in AssemblyScript. src/cpu/kernels.ts gives their types to the host.
export { cauchySum } from "./cauchy-sum";
