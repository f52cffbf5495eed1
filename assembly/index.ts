// The CPU kernels, in AssemblyScript. src/cpu/kernels.ts gives their types to the host.
export { cauchySum } from "./cauchy-sum";
export { fitBoxes } from "./field/bubbles";
export { setUpCells } from "./field/cells";
export { describeBubbles, describeCells } from "./field/describe";
export { evaluateAt } from "./field/evaluate";
export { adoptMaps, setUpField } from "./field/field";
export { samplePoints } from "./field/invert";
export { amend, carry, makeGhost, markMoved } from "./multipole/amend";
export {
  childOf,
  describeDownward,
  describeUpward,
  localSlot,
  mostTranslations,
  multipoleSlot,
  numberForShaders,
  sampleCount,
  shaderOrder,
} from "./multipole/describe";
export { downward } from "./multipole/downward";
export { findPinch } from "./multipole/gaps";
export { layOutClusters, layOutDisks, scratchBytesOf, setScratch } from "./multipole/layout";
export { listLinks } from "./multipole/links";
export { chooseOrders } from "./multipole/orders";
export { rateLinks } from "./multipole/rates";
export { audit, convertConstants, copyFoci, markAllChanged, sumAtPoint } from "./multipole/results";
export { gatherSizes } from "./multipole/sizes";
export { buildTree, cutIntoTasks, moveDisk } from "./multipole/tree";
export { upward, upwardAboveTasks } from "./multipole/upward";
export { advance, combine, force } from "./multipole/vectors";

/** Far quicker than a typed array's fill when memory is shared. */
export function clearBytes(address: usize, bytes: usize): void {
  memory.fill(address, 0, bytes);
}
