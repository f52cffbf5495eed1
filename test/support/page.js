// What the tests reach in Chrome.
import { cpuCauchySums } from "../../src/cpu/cauchy-sum.ts";
import { Cpu } from "../../src/cpu/cpu.ts";
import { gpuCauchySums } from "../../src/gpu/cauchy-sum.ts";
import { Gpu } from "../../src/gpu/gpu.ts";
import * as heleshaw from "../../src/index.ts";
import { Monitor } from "../../src/monitor.ts";
import { JOBS } from "../engine/gpu-jobs.js";
import * as instruments from "../gpu/instrumented.js";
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

/** Replaces each dispatch's workgroups by `count(pipeline, workgroups)`, until the returned function is called. */
function interceptDispatches(count) {
  const { prototype } = GPUComputePassEncoder;
  const { setPipeline, dispatchWorkgroups } = prototype;
  let current;
  prototype.setPipeline = function (pipeline) {
    current = pipeline;
    setPipeline.call(this, pipeline);
  };
  prototype.dispatchWorkgroups = function (workgroups) {
    const changed = count(current, workgroups);
    if (changed > 0) dispatchWorkgroups.call(this, changed);
  };
  return () => Object.assign(prototype, { setPipeline, dispatchWorkgroups });
}

/** Calls `sampleInto` for so many points on the kept device, and reads the buffer back as plain arrays. */
async function sampleThroughBuffer(engine, source, options, count) {
  const [size, { STORAGE, COPY_DST, COPY_SRC, MAP_READ }] = [24 * count, GPUBufferUsage];
  const [buffer, copy] = [STORAGE | COPY_DST | COPY_SRC, MAP_READ | COPY_DST].map((usage) =>
    device.createBuffer({ size, usage }),
  );
  const diagnostics = await engine.sampleInto(source, buffer, options);
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, 0, copy, 0, size);
  device.queue.submit([encoder.finish()]);
  await copy.mapAsync(GPUMapMode.READ);
  const bytes = copy.getMappedRange();
  const part = (words, from, to) => [...words].filter((_, i) => i % 6 >= from && i % 6 < to);
  const [potential, velocity, pressure] = [
    [0, 2],
    [2, 4],
    [4, 5],
  ].map((range) => part(new Float32Array(bytes), ...range));
  return { diagnostics, potential, velocity, pressure, bubble: part(new Int32Array(bytes), 5, 6) };
}

Object.assign(window, {
  gpuJobs: JOBS,
  instruments,
  interceptDispatches,
  sampleThroughBuffer,
  heleshaw,
  solve,
  keptDevice,
  untilCompiled,
  countRequests,
  internals: { Cpu, Gpu, Monitor, cpuCauchySums, gpuCauchySums },
});
