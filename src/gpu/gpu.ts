import { type AdapterSummary, requestAdapter, summarizeAdapter } from "./adapter.js";
import { deviceFailure } from "./faults.js";
import { type BoundKernel, type BufferRange, Queue } from "./queue.js";
import { expandShader, type Shader, type ShaderConstants } from "./shader.js";
import { COMPUTE } from "./usages.js";

/** A compiled shader. */
export interface Kernel<Binding extends string> {
  bind: (resources: Record<Binding, GPUBuffer | BufferRange>) => BoundKernel;
}

interface Pipeline {
  pipeline: GPUComputePipeline;
  groupLayout: GPUBindGroupLayout;
}

/** A WebGPU device with its pipelines. A device that the application supplied is never destroyed. */
export class Gpu {
  readonly device: GPUDevice;
  readonly queue: Queue;
  readonly adapter: AdapterSummary;
  readonly owned: boolean;
  /** The live groups of buffers, which are disposed with the engine at the latest. */
  readonly groups = new Set<{ dispose(): void }>();
  readonly #pipelines: Map<string, Promise<Pipeline>>;
  readonly #kernels = new Map<string, Promise<Kernel<string>>>();

  static async open(): Promise<Gpu> {
    const adapter = await requestAdapter();
    const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
    const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
    const requiredFeatures = (["timestamp-query"] as const).filter((feature) => adapter.features.has(feature));
    const pending = adapter.requestDevice({ label: "heleshaw", requiredLimits, requiredFeatures });
    return new Gpu(await pending.catch((error) => Promise.reject(deviceFailure(error))), true);
  }

  constructor(device: GPUDevice, owned = false, pipelines = new Map<string, Promise<Pipeline>>()) {
    this.#pipelines = pipelines;
    this.device = device;
    this.adapter = summarizeAdapter(device.adapterInfo);
    this.queue = new Queue(device, this.adapter.software);
    this.owned = owned;
  }

  get lost(): boolean {
    return this.queue.loss !== undefined;
  }

  /** The same device and pipelines with a queue and buffers of their own, for work beside a call's. Dispose of it. */
  fork(): Gpu {
    return new Gpu(this.device, false, this.#pipelines);
  }

  /** Compiles each variant once. Pass the promise to `queue.compiled`, which turns a failure into a SolveError. */
  kernel<Binding extends string, Placeholder extends string>(
    shader: Shader<Binding, Placeholder>,
    constants: ShaderConstants<NoInfer<Placeholder>>,
  ): Promise<Kernel<Binding>> {
    const key = [shader.label, ...shader.placeholders.map((name) => constants[name])].join();
    const kernel = this.#kernels.get(key) ?? this.#kernelOf(key, shader, constants);
    this.#kernels.set(key, kernel);
    this.queue.usage.shaders.add(key);
    return kernel as Promise<Kernel<Binding>>;
  }

  dispose(): void {
    for (const group of this.groups) group.dispose();
    this.queue.dispose();
    if (this.owned) this.device.destroy();
  }

  async #compile({ label, sources, bindings }: Shader<string, string>, constants: ShaderConstants): Promise<Pipeline> {
    const { device } = this;
    const module = device.createShaderModule({ label, code: expandShader(sources.join("\n"), constants) });
    const entries = bindings.map(({ binding, type }) => ({ binding, visibility: COMPUTE, buffer: { type } }));
    const groupLayout = device.createBindGroupLayout({ label, entries });
    const layout = device.createPipelineLayout({ label, bindGroupLayouts: [groupLayout] });
    return { pipeline: await device.createComputePipelineAsync({ label, layout, compute: { module } }), groupLayout };
  }

  async #kernelOf(key: string, shader: Shader<string, string>, constants: ShaderConstants): Promise<Kernel<string>> {
    const [{ label, bindings }, { device, queue }] = [shader, this];
    const compiling = this.#pipelines.get(key) ?? this.#compile(shader, constants);
    this.#pipelines.set(key, compiling);
    const { pipeline, groupLayout } = await compiling;
    return {
      bind(resources) {
        const entries = bindings.map(({ name, binding }) => {
          const resource = resources[name];
          return { binding, resource: "buffer" in resource ? resource : { buffer: resource } };
        });
        const group = queue.guard(() => device.createBindGroup({ label, layout: groupLayout, entries }));
        return { pipeline, bindings: group };
      },
    };
  }
}
