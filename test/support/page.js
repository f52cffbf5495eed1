// What the tests reach in Chrome.
import { cpuCauchySums } from "../../src/cpu/cauchy-sum.ts";
import { Cpu } from "../../src/cpu/cpu.ts";
import { gpuCauchySums } from "../../src/gpu/cauchy-sum.ts";
import { Gpu } from "../../src/gpu/gpu.ts";
import * as heleshaw from "../../src/index.ts";
import { Monitor } from "../../src/monitor.ts";
import { plainResult } from "./plain-result.js";
import { countRequests } from "./pretend.js";

let engine;

async function solve(scene, options, points) {
  engine ??= await heleshaw.createEngine();
  return plainResult(await engine.solve(scene, options), points);
}

let device;
const compiling = [];

/** One device with the default limits, which compiles each shader once for all the engines that it is lent to. */
async function keptDevice() {
  if (device) return device;
  device = await (await navigator.gpu.requestAdapter()).requestDevice();
  const [codes, pipelines] = [new WeakMap(), new Map()];
  const { createShaderModule, createComputePipelineAsync } = GPUDevice.prototype;
  device.createShaderModule = (descriptor) => {
    const module = createShaderModule.call(device, descriptor);
    codes.set(module, descriptor.code);
    return module;
  };
  device.createComputePipelineAsync = (descriptor) => {
    const code = codes.get(descriptor.compute.module);
    if (!pipelines.has(code)) pipelines.set(code, createComputePipelineAsync.call(device, descriptor));
    compiling.push(pipelines.get(code));
    return pipelines.get(code);
  };
  return device;
}

/** Gives what `auto` does in the background the time to end. */
async function untilCompiled() {
  await Promise.all(compiling.splice(0));
  await device.queue.onSubmittedWorkDone();
  await new Promise((resolve) => setTimeout(resolve, 10));
}

Object.assign(window, {
  heleshaw,
  solve,
  keptDevice,
  untilCompiled,
  countRequests,
  internals: { Cpu, Gpu, Monitor, cpuCauchySums, gpuCauchySums },
});
