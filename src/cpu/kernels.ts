// The exports of assembly/index.ts, where each is described.

/** A byte offset into the kernels' memory. */
export type Address = number;
/** 0 or 1. */
type Flag = number;

/** Kernels that split into tasks. Each takes the task's number and the thread's before these arguments. */
export interface ParallelKernels {
  cauchySum(sources: Address, sourceCount: number, blocks: Address, blockCount: number, sums: Address): void;

  chooseOrders(plan: Address, tolerance: number, allowedTail: number, raiseOnly: Flag): void;
  rateLinks(plan: Address): void;
  findPinch(plan: Address): void;
  upward(plan: Address, vector: Address, logAllowed: number, disksOnly: Flag): void;
  downward(plan: Address, vector: Address, result: Address, scale: number, keep: number, logAllowed: number): void;
  force(plan: Address, solution: Address, residual: Address, sign: number): void;
  combine(plan: Address, result: Address, from: Address, other: Address, factor: number): void;
  advance(
    plan: Address,
    current: Address,
    next: Address,
    newer: Address,
    older: Address,
    solution: Address,
    residual: Address,
    a: number,
    b: number,
    c: number,
    step: number,
    shrink: number,
    d: number,
  ): void;
  amend(
    plan: Address,
    sources: Address,
    sourceCount: number,
    solution: Address,
    residual: Address,
    sign: number,
    logAllowed: number,
    work: Address,
  ): void;
  audit(plan: Address, vertical: Address, horizontal: Address, allowedTail: number, mend: Flag): void;
  sumAtPoint(plan: Address, vector: Address, x: number, y: number): void;
  convertConstants(plan: Address, vector: Address, datum: number, sign: number): void;

  samplePoints(field: Address, points: Address, count: number, output: Address): void;
}

/** An address that one of these returns is signed: pass it on, but do not index with it. */
interface SerialKernels {
  clearBytes(address: Address, bytes: number): void;

  buildTree(
    plan: Address,
    balls: Address,
    disks: Address,
    circles: Address,
    count: number,
    items: Address,
    walls: number,
    separation: number,
  ): void;
  gatherSizes(plan: Address, datumX: number, datumY: number): number;
  moveDisk(plan: Address, disk: Address, x: number, y: number, radius: number): void;
  cutIntoTasks(plan: Address, taskDisks: number, tasks: Address, results: Address): number;
  listLinks(plan: Address, links: Address, capacity: number, work: Address, workBytes: number): number;
  layOutDisks(plan: Address, starts: Address, orders: Address): number;
  layOutClusters(plan: Address, from: Address, allowed: number): number;
  scratchBytesOf(plan: Address): number;
  setScratch(plan: Address, scratch: Address): void;
  markAllChanged(plan: Address): void;
  upwardAboveTasks(plan: Address, root: Address, logAllowed: number): void;
  copyFoci(disks: Address, count: number, foci: Address): void;

  carry(
    vector: Address,
    disks: Address,
    count: number,
    earlier: Address,
    origins: Address,
    starts: Address,
    orders: Address,
  ): void;
  markMoved(disks: Address, count: number, origins: Address, circles: Address, foci: Address, list: Address): number;
  makeGhost(
    ghost: Address,
    x: number,
    y: number,
    radius: number,
    focusX: number,
    focusY: number,
    series: Address,
    order: number,
  ): void;

  numberForShaders(plan: Address, vectorSlots: number, logAllowed: number): number;
  childOf(ball: Address, right: Flag): Address;
  shaderOrder(ball: Address): number;
  sampleCount(plan: Address, ball: Address): number;
  multipoleSlot(ball: Address): number;
  localSlot(ball: Address, vectorSlots: number): number;
  mostTranslations(ball: Address): number;
  describeUpward(plan: Address, cluster: Address, output: Address): number;
  describeDownward(
    plan: Address,
    target: Address,
    parent: Address,
    vectorSlots: number,
    logAllowed: number,
    smooth: Flag,
    output: Address,
  ): number;

  adoptMaps(
    plan: Address,
    starts: Address,
    orders: Address,
    foci: Address,
    vertical: Address,
    horizontal: Address,
  ): void;
  setUpField(
    field: Address,
    plan: Address,
    twinPlan: Address,
    verticalDatum: number,
    horizontalDatum: number,
    across: number,
    tolerance: number,
    logAllowed: number,
  ): void;
  fitBoxes(field: Address, boxes: Address): void;
  setUpCells(
    field: Address,
    x: number,
    y: number,
    half: number,
    arenas: Address,
    arenaBytes: number,
    threads: number,
  ): void;
  evaluateAt(field: Address, x: number, y: number, output: Address): void;
  describeCells(
    field: Address,
    diskSlots: number,
    counts: Address,
    cells: Address,
    nears: Address,
    series: Address,
  ): Flag;
  describeBubbles(field: Address, nodes: Address, bubbles: Address, series: Address): void;
}

type Task<Kernel> = Kernel extends (...rest: infer Rest) => void
  ? (task: number, thread: number, ...rest: Rest) => void
  : never;

export type Kernels = SerialKernels & { [Name in keyof ParallelKernels]: Task<ParallelKernels[Name]> };
