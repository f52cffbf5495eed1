// An equation's copy on a device.

import type { Address } from "../../cpu/generated.js";
import { SolveError } from "../../errors.js";
import {
  DEVICE_ROOT_COUNT,
  FIRST_BASIS_VECTOR,
  GpuCurve,
  GpuCurveNode,
  GpuCurveSettings,
  GpuFilmNode,
  GpuNearPair,
  MAX_BASIS,
  NEWTON_STATE_BYTES,
} from "../../gpu/generated.js";
import { packRecord } from "../../gpu/records.js";
import { WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { unitCircle } from "../../numerics/fft.js";
import { radiusAt } from "../../numerics/triples.js";
import type { Equation } from "./equation.js";

/** The most images of a disk that may be near it in each direction. The device numbers them with four bits. */
const MAX_IMAGES = 7;
/** A thread for each node must fit WebGPU's default limit on one dispatch's workgroups. */
const MAX_NODES = 65_535 * WORKGROUP_SIZE;
/** A basis has at least this many vectors, or else the device's buffers are too small. Fewer would restart too often. */
const MIN_BASIS = 16;

let roots: Float32Array | undefined;

export function requireWithinLimits({ model: { geometry, period, radii }, disks: { circles }, size }: Equation): void {
  const remedy = 'Use the backend "cpu".';
  if (size > MAX_NODES)
    throw new SolveError("gpu-limit", `The bubbles have ${size} nodes, and the GPU takes ${MAX_NODES}. ${remedy}`);
  const j = radii.findIndex((_, i) => 4 * radiusAt(circles, i) > (MAX_IMAGES - 1) * Math.min(4, period));
  if (geometry === "channel" && j >= 0)
    throw new SolveError("gpu-limit", `Bubble ${j} is too long for the GPU, beside its channel. ${remedy}`);
}

/** Uploads the curves, and their films as the last residual has linearized them. `goal` is for the residual. */
export function uploadEquation(equation: Equation, device: GpuPlan, goal: number) {
  const [{ cpu, record: all, plan, size, disks, implicitStep }, { buffers, unit }] = [equation, device];
  const [count, mark] = [plan.tree.count, cpu.mark];
  const firsts = cpu.allocate(4 * (disks.nearPairs.length + count));
  const filmNodeCount = equation.isLinear ? 0 : cpu.kernels.numberFilmNodes({ all, count, firsts });
  const words = {
    curves: GpuCurve.words * count,
    nodes: GpuCurveNode.words * size,
    nearPairs: GpuNearPair.words * disks.nearPairs.length,
    filmNodes: GpuFilmNode.words * filmNodeCount,
    linearizedGaps: filmNodeCount,
    entries: 2 * filmNodeCount,
  };
  const allocated = Object.entries(words).map(([name, length]) => [name, cpu.allocateZeros(4 * length)]);
  const at = Object.fromEntries(allocated) as Record<keyof typeof words, Address>;
  cpu.kernels.packCurves({ all, count, unit, ...at });
  if (filmNodeCount > 0) cpu.kernels.packFilms({ all, count, unit, firsts, ...at });
  const upload = (name: keyof typeof words) => buffers.storage(`curves' ${name}`, cpu.words(at[name], words[name]));

  const fitting = Math.floor(buffers.limit / (4 * size)) - FIRST_BASIS_VECTOR;
  const maxBasis = Math.max(MIN_BASIS, Math.min(MAX_BASIS, fitting));
  const settings = {
    nodeCount: size,
    curveCount: count,
    filmNodeCount,
    maxBasis,
    implicitStep: implicitStep / unit,
    goal,
  };
  roots ??= Float32Array.from(unitCircle(DEVICE_ROOT_COUNT));
  const bound = {
    ...device.bound,
    parameters: buffers.uniform("curve settings", packRecord(GpuCurveSettings, settings)),
    curves: upload("curves"),
    nodes: upload("nodes"),
    nearPairs: upload("nearPairs"),
    filmNodes: upload("filmNodes"),
    linearizedGaps: upload("linearizedGaps"),
    filmEntries: upload("entries"),
    roots: buffers.constant("roots of unity", roots),
    aliases: buffers.storage("aliases", 8 * plan.slots),
    densities: buffers.storage("densities", 8 * size),
    values: buffers.storage("self potentials", 8 * size),
    potentials: buffers.storage("potentials", 8 * size),
    speeds: buffers.storage("normal speeds", 4 * size),
    pressures: buffers.storage("film pressures", 4 * filmNodeCount),
    vectors: buffers.storage("Krylov vectors", 4 * size * (FIRST_BASIS_VECTOR + maxBasis)),
    state: buffers.storage("Newton state", NEWTON_STATE_BYTES),
  };
  cpu.release(mark);
  device.writeVector(cpu, equation.at.aliases, 1, bound.aliases, 0);
  return { bound, settings };
}
