import { messageOf, SolveError } from "../errors.js";
import { type AdapterSummary, requestAdapter, summarizeAdapter } from "./adapter.js";
import { expandShader, type ShaderConstants } from "./shader.js";

export interface Dispatch {
  pipeline: GPUComputePipeline;
  bindings: GPUBindGroup;
  workgroups: number;
}

/** Adds one compute pass, in which each dispatch sees what the ones before it wrote. */
export function encodeDispatches(encoder: GPUCommandEncoder, dispatches: Dispatch[]): void {
  const pass = encoder.beginComputePass();
  for (const { pipeline, bindings, workgroups } of dispatches) {
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindings);
    pass.dispatchWorkgroups(workgroups);
  }
  pass.end();
}

/** A WebGPU device with its pipelines. A device that an app lent is never destroyed. */
export class Gpu {
  readonly device: GPUDevice;
  readonly adapter: AdapterSummary;
  /** Set once the device is lost. */
  lost = false;
  /** Bytes in the buffers that are alive, and the most there have been since `peakBytes` was last cleared. */
  bytes = 0;
  peakBytes = 0;
  readonly owned: boolean;
  readonly #pipelines = new Map<string, Promise<GPUComputePipeline>>();

  static async open(): Promise<Gpu> {
    const adapter = await requestAdapter();
    const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
    const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
    return new Gpu(await adapter.requestDevice({ label: "heleshaw", requiredLimits }), true);
  }

  constructor(device: GPUDevice, owned = false) {
    this.device = device;
    this.adapter = summarizeAdapter(device.adapterInfo);
    this.owned = owned;
    device.lost.then(() => {
      this.lost = true;
    });
  }

  pipeline(label: string, source: string, constants: ShaderConstants = {}): Promise<GPUComputePipeline> {
    const key = `${label} ${JSON.stringify(constants)}`;
    let pipeline = this.#pipelines.get(key);
    if (!pipeline) {
      const module = this.device.createShaderModule({ label, code: expandShader(source, constants) });
      pipeline = this.device.createComputePipelineAsync({ label, layout: "auto", compute: { module } });
      this.#pipelines.set(key, pipeline);
    }
    return pipeline.catch((error) => {
      throw deviceFailure(error);
    });
  }

  /** Binds `buffers` to bindings 0, 1, … of group 0. */
  bind(pipeline: GPUComputePipeline, buffers: GPUBuffer[]): GPUBindGroup {
    const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
    return this.device.createBindGroup({ label: pipeline.label, layout: pipeline.getBindGroupLayout(0), entries });
  }

  /** Runs `work`, and throws if the device refused any of it: WebGPU would otherwise leave zeros and carry on. */
  async checked<Result>(work: () => Result): Promise<Result> {
    this.device.pushErrorScope("out-of-memory");
    this.device.pushErrorScope("validation");
    let result: Result;
    let scopes: Promise<(GPUError | null)[]>;
    try {
      result = work();
    } finally {
      scopes = Promise.all([this.device.popErrorScope(), this.device.popErrorScope()]);
    }
    const refusal = await scopes.then(([invalid, outOfMemory]) => (outOfMemory ?? invalid)?.message, messageOf);
    if (refusal) throw deviceFailure(refusal);
    return result;
  }

  /** Waits for the work submitted so far, then lets `use` see a buffer made by `Buffers.readable`. */
  async read<Result>(buffer: GPUBuffer, use: (values: Float32Array) => Result): Promise<Result> {
    const MAP_READ = 1;
    await buffer.mapAsync(MAP_READ).catch((error) => {
      throw deviceFailure(error);
    });
    try {
      return use(new Float32Array(buffer.getMappedRange()));
    } finally {
      buffer.unmap();
    }
  }

  dispose(): void {
    if (this.owned) this.device.destroy();
  }
}

function deviceFailure(cause: unknown): SolveError {
  const message = `The GPU failed (${messageOf(cause).trim()}). Solve again, or use the backend "cpu".`;
  return new SolveError("device", message, { cause });
}
