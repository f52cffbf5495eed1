// What the tests reach in Chrome.
import { cpuCauchySums } from "../../src/cpu/cauchy-sum.ts";
import { Cpu } from "../../src/cpu/cpu.ts";
import { gpuCauchySums } from "../../src/gpu/cauchy-sum.ts";
import { Gpu } from "../../src/gpu/gpu.ts";
import * as heleshaw from "../../src/index.ts";
import { Monitor } from "../../src/monitor.ts";
import { plainResult } from "./plain-result.js";

let engine;

async function solve(scene, options, points) {
  engine ??= await heleshaw.createEngine();
  return plainResult(await engine.solve(scene, options), points);
}

Object.assign(window, { heleshaw, solve, internals: { Cpu, Gpu, Monitor, cpuCauchySums, gpuCauchySums } });
