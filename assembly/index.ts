// The CPU kernels, in AssemblyScript. src/cpu/kernels.ts gives their types to the host.
export { cauchySum } from "./cauchy-sum";
export { amend, carry, makeGhost, markMoved } from "./multipole/amend";
export {
  childOf,
  describeDownward,
  describeUpward,
  localSlot,
  mostTranslations,
  multipoleSlot,
  numberForShaders,
  shaderOrder,
} from "./multipole/describe";
export { downward } from "./multipole/downward";
export { layOutClusters, layOutDisks, scratchBytesOf, setScratch } from "./multipole/layout";
export { listLinks } from "./multipole/links";
export { chooseOrders } from "./multipole/orders";
export { rateLinks } from "./multipole/rates";
export { audit, convertConstants, copyFoci, markAllChanged, smallestSize, sumAtPoint } from "./multipole/results";
export { gatherSizes } from "./multipole/sizes";
export { buildTree, cutIntoTasks, moveDisk } from "./multipole/tree";
export { upward, upwardAboveTasks } from "./multipole/upward";
export { advance, combine, force } from "./multipole/vectors";
