// One BDF step's equation for all the curves, in the CPU's memory. assembly/motion/deformable/residual.ts states it.

import type { ArgumentsOf, Cpu, MemoryLease, SplitKernel } from "../../cpu/cpu.js";
import {
  type Address,
  CURVE_SCRATCH_BYTES,
  CurveRecord,
  FILM_NODE_BYTES,
  GROUP_BYTES,
  NearPairRecord,
  NODES_PER_PANEL,
  NodeRecord,
  OPENING_THRESHOLD,
  ROOT_COUNT,
} from "../../cpu/generated.js";
import { multiply } from "../../multipole/cpu-product.js";
import { PrescribedOrders } from "../../multipole/order-policies.js";
import type { Plan } from "../../multipole/plan.js";
import { unitCircle } from "../../numerics/fft.js";
import { TRANSLATION_FRACTION } from "../budget.js";
import { buildPlan, diskSetOf } from "../fmm.js";
import { type BoundingDisks, boundingDisksOf, type DiskPair, ordersOf } from "./bounding-disks.js";
import { type Budget, RELAXED_PRODUCT } from "./budget.js";
import type { DeformableModel } from "./model.js";
import type { Prediction } from "./outlines.js";
import { precisionOf } from "./precision.js";
import {
  assignFilms,
  extentsOf,
  readColumn,
  setUpCurves,
  storeCurves,
  storeNearPairs,
  storePressedCurves,
} from "./records.js";
import { cutIntoTasks } from "./tasks.js";

/** Rounds of opening a prediction's films. Fewer abandons more steps in a crowd. */
const MAX_OPENINGS = 4;
/** A foot point's tolerance in node spacings, over the root of the allowed error. Smaller costs Newton steps. */
const FOOT_TOLERANCE = 0.3;

let roots: Float64Array | undefined;

/** The kernels that run on the curves. */
type Kernel = { [Name in SplitKernel]: ArgumentsOf<Name> extends { all: Address } ? Name : never }[SplitKernel];

export class Equation {
  readonly cpu: Cpu;
  readonly model: DeformableModel;
  readonly starts: Uint32Array;
  readonly implicitStep: number;
  readonly disks: BoundingDisks;
  readonly plan: Plan;
  /** The number of real unknowns, which is that of the nodes. */
  readonly size: number;
  /** The kernels' record of all the curves. */
  readonly record: Address;
  /** The addresses of its arrays. */
  readonly at;
  /** The curves to which products and vectors are restricted, and the tasks into which they are split. */
  active: Uint32Array = new Uint32Array();
  taskCount = 0;
  readonly #lease: MemoryLease;
  #hasSums = false;

  /** It lives in the leased memory, and cannot be used once that lease has ended. */
  constructor(lease: MemoryLease, model: DeformableModel, prediction: Prediction, budget: Budget) {
    const [{ cpu }, { tension, radii }, { maxError, isForField }] = [lease, model, budget];
    const { starts, shapes, implicitStep } = prediction;
    this.#lease = lease;
    this.cpu = cpu;
    this.model = model;
    this.starts = starts;
    this.implicitStep = implicitStep;
    this.size = starts[radii.length];
    roots ??= unitCircle(ROOT_COUNT);
    const scratch = cpu.allocate(cpu.threads * CURVE_SCRATCH_BYTES);
    const forTransforms = { modes: cpu.store(shapes), roots: cpu.store(roots), scratch };
    this.disks = boundingDisksOf(model, prediction, extentsOf(cpu, starts, forTransforms));
    const policy = new PrescribedOrders(TRANSLATION_FRACTION * maxError, ordersOf(this.disks, maxError, isForField));
    this.plan = buildPlan(lease, { ...diskSetOf(model, this.disks.circles), hasOverlaps: true }, policy, "cpu");
    const [pairs, precision] = [storeNearPairs(cpu, this), precisionOf(model, starts, this.disks, budget)];
    const lanes = precision.isSingle ? 4 : 2;
    this.at = {
      curves: storeCurves(cpu, this, maxError),
      nodes: cpu.allocate(8 * NodeRecord.doubles * this.size),
      displacements: cpu.allocate(8 * this.size),
      nearPairs: pairs.address,
      modes: forTransforms.modes,
      series: cpu.allocate(16 * this.plan.slots),
      aliases: cpu.allocateZeros(16 * this.plan.slots),
      product: cpu.allocateZeros(16 * this.plan.slots),
      active: cpu.allocate(4 * radii.length),
      taskStarts: cpu.allocate(4 * (radii.length + 1)),
    };
    this.activate(new Uint32Array(radii.length).map((_, j) => j));
    this.record = setUpCurves(cpu, {
      ...this.at,
      ...forTransforms,
      tension,
      implicitStep,
      ...precision,
      maxDragLength: Math.sqrt(tension),
      ...(implicitStep > 0 ? { footTolerance: FOOT_TOLERANCE * Math.sqrt(maxError) } : {}),
      filmNodes: cpu.allocate(FILM_NODE_BYTES * pairs.nearNodes),
      groups: cpu.allocate((GROUP_BYTES * this.size) / lanes),
      factors: cpu.allocate((32 * pairs.nearNodes) / lanes),
      scaledSeries: cpu.allocate(16 * this.plan.slots),
      panels: cpu.allocate(16 * (precision.panelOrder + 2) * Math.ceil(this.size / NODES_PER_PANEL)),
    });
    this.#discretize(prediction);
    const sizes = this.ofCurves("perimeterRadius");
    assignFilms(cpu, pairs.address, this, sizes);
    const pressed = implicitStep > 0 ? this.pressedPairs().map(({ target }) => target) : [];
    storePressedCurves(cpu, this.at.curves, pressed, sizes, this, budget);
    if (pressed.length > 0) this.run("regularizeCurves", {});
  }

  /** Places the nodes, and opens the films that the prediction has closed too far. */
  #discretize({ rates: modes, implicitStep, targetGaps }: Prediction): void {
    const [rates, targets] = [this.cpu.store(modes), this.cpu.store(targetGaps)];
    this.run("discretizeCurves", { rates });
    this.run("measureGaps", {});
    for (let round = 0; implicitStep > 0 && round < MAX_OPENINGS; round++) {
      if (!this.leastGaps().some((gap, j) => gap < OPENING_THRESHOLD * targetGaps[j])) break;
      this.run("openFilms", { rates, targets });
      this.run("measureGaps", {});
    }
  }

  /** The least gap in clearances: as the nodes lie, or as the last residual's corrector would leave it. */
  leastGap(when: "gap" | "correctedGap" = "gap"): number {
    const [gaps, clearances] = [this.ofPairs(when), this.ofPairs("clearance")];
    let least = Infinity;
    for (let k = 0; k < gaps.length; k++) least = Math.min(least, gaps[k] / clearances[k]);
    return least;
  }

  /** Whether no film has a pressure that depends on the densities, at those last evaluated. */
  get isLinear(): boolean {
    return this.implicitStep === 0 || this.leastGap("correctedGap") > 1;
  }

  /** Each curve's least gap as the nodes lie, in clearances. */
  leastGaps(): Float64Array {
    const [gaps, clearances, { nearPairs }] = [this.ofPairs("gap"), this.ofPairs("clearance"), this.disks];
    const least = new Float64Array(this.model.radii.length).fill(Infinity);
    for (let k = 0; k < gaps.length; k++) {
      const j = k < nearPairs.length ? nearPairs[k].target : k - nearPairs.length;
      least[j] = Math.min(least[j], gaps[k] / clearances[k]);
    }
    return least;
  }

  /** The near pairs that are within their clearance, or a fraction of it. */
  pressedPairs(fraction = 1): DiskPair[] {
    const [gaps, clearances] = [this.ofPairs("gap"), this.ofPairs("clearance")];
    return this.disks.nearPairs.filter((_, k) => gaps[k] < fraction * clearances[k]);
  }

  /** One field of every curve's record. `part` 1 is an imaginary part. */
  ofCurves(field: keyof typeof CurveRecord.at, part = 0): Float64Array {
    const { doubles, at } = CurveRecord;
    return readColumn(this.cpu, this.at.curves, this.model.radii.length, doubles, at[field] + part);
  }

  /** One field of every near pair's record, followed by that of each curve's pair with itself. */
  ofPairs(field: keyof typeof NearPairRecord.at): Float64Array {
    const count = this.disks.nearPairs.length + this.model.radii.length;
    return readColumn(this.cpu, this.at.nearPairs, count, NearPairRecord.doubles, NearPairRecord.at[field]);
  }

  /** A view, until the next allocation. */
  get nodes(): Float64Array {
    return this.cpu.doubles(this.at.nodes, NodeRecord.doubles * this.size);
  }

  run<Name extends Kernel>(name: Name, given: Omit<ArgumentsOf<Name>, "all">): void {
    if (!this.#lease.isValid) throw new Error("An equation was used after its memory had passed to another owner.");
    this.cpu.run(name, this.taskCount, { all: this.record, ...given } as ArgumentsOf<Name>);
  }

  /** Restricts products and vectors to these curves. */
  activate(active: Uint32Array): void {
    const [{ cpu, starts, plan, at }, { doubles, at: fields }] = [this, CurveRecord];
    const records = cpu.doubles(at.curves, doubles * plan.tree.count);
    for (let base = 0; base < records.length; base += doubles) records[base + fields.isInactive] = 1;
    for (let i = 0; i < active.length; i++) records[doubles * active[i] + fields.isInactive] = 0;
    cpu.kernels.clearBytes({ address: at.series, bytes: 16 * plan.slots });
    cpu.words(at.active, active.length).set(active);
    const taskStarts = cutIntoTasks(active, starts, this.disks);
    cpu.words(at.taskStarts, taskStarts.length).set(taskStarts);
    [this.taskCount, this.active] = [taskStarts.length - 1, active];
  }

  /** Writes the true residual of some densities. The first call prepares the sums, and needs every curve active. */
  evaluate(densities: Address, residual: Address): void {
    if (!this.#hasSums) {
      this.run("prepareSources", { aliases: this.at.aliases });
      this.run("prepareTargets", {});
      this.#hasSums = true;
    }
    this.#apply(densities, 1, residual, this.plan.policy.translationTolerance, 1);
  }

  /** Writes the product of the Jacobian at the last evaluated densities with `scale` times a vector. */
  multiply(vector: Address, scale: number, result: Address, translationTolerance: number): void {
    this.#apply(vector, scale, result, translationTolerance, 0);
  }

  /** Moves the curves as the last evaluated densities ask, and measures them there. No product may follow that. */
  correct(): void {
    this.run("correctCurves", {});
    if (this.implicitStep > 0) this.run("measureCorrectedGaps", {});
  }

  shapes(): Float64Array {
    return this.cpu.doubles(this.at.modes, 2 * this.size).slice();
  }

  #apply(vector: Address, scale: number, residual: Address, tolerance: number, forcing: 0 | 1): void {
    const { series, aliases, product } = this.at;
    const isRelaxed = forcing === 0 && tolerance >= RELAXED_PRODUCT.translationError;
    this.run("curveP2M", { vector, scale, series, aliases });
    multiply(this.plan, { vector: series, result: product, scale: 1, keep: 0, tolerance });
    this.run("curveL2PAndP2P", { product, forcing, isRelaxed });
    this.run("computeFilmPressures", { forcing });
    this.run("computeResidual", { forcing, residual });
  }
}
