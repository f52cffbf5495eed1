import { messageOf, SolveError } from "../errors.js";
import GPU_DEVICE_FILES from "./device-files.json" with { type: "json" };

/** Dawn's entry point. It is never released, because its adapters crash once it has been garbage-collected. */
let dawn: GPU | undefined;

function noAdapter(message: string): SolveError {
  return new SolveError("no-adapter", `${message} Or use the backend "cpu".`);
}

async function requestFromDawn(options: GPURequestAdapterOptions): Promise<GPUAdapter> {
  // A name that bundlers cannot see, so that they leave this Node-only package alone.
  const packageName = ["web", "gpu"].join("");
  let binding: { create(flags: string[]): GPU };
  try {
    binding = await import(/* @vite-ignore */ /* webpackIgnore: true */ packageName);
  } catch (error) {
    const cause = messageOf(error).split("\n")[0];
    throw noAdapter(`WebGPU in Node needs Dawn, which did not load (${cause}). Run "npm install webgpu".`);
  }
  const gpu = dawn ?? binding.create([]);
  const adapter = await gpu.requestAdapter(options);
  if (!adapter) {
    throw noAdapter(
      "Dawn found no WebGPU adapter. Install your GPU's Vulkan driver, or for a software adapter install Chrome or " +
        "Chromium. The command finds its vk_swiftshader_icd.json; a program needs libvulkan, and that file's path in " +
        "VK_ICD_FILENAMES.",
    );
  }
  dawn = gpu;
  return adapter;
}

/** False in Node on Linux without GPU device files, where asking Dawn would only print warnings. */
export function mayHaveHardware(): boolean {
  const files = globalThis.process?.platform === "linux" && process.getBuiltinModule?.("node:fs");
  try {
    return !files || GPU_DEVICE_FILES.some((path) => files.existsSync(path));
  } catch {
    // Node's permission model hides them.
    return false;
  }
}

/** Returns the high-performance adapter, or throws an error that says why there is none. */
export async function requestAdapter(): Promise<GPUAdapter> {
  const options = { powerPreference: "high-performance" } as const;
  if (globalThis.navigator?.gpu) {
    const adapter = await navigator.gpu.requestAdapter(options).catch(() => null);
    if (adapter) return adapter;
    throw noAdapter("The browser has WebGPU but offers no adapter. Turn on hardware acceleration (see chrome://gpu).");
  }
  if (globalThis.process?.versions?.node) return requestFromDawn(options);
  if (globalThis.isSecureContext === false) {
    throw noAdapter("Browsers hide WebGPU from plain http pages. Serve the page over https or from localhost.");
  }
  throw noAdapter("This browser has no WebGPU. Use a current Chrome, Edge, Firefox or Safari.");
}

export interface AdapterSummary {
  name: string;
  /** True when the shaders run on the CPU. */
  software: boolean;
}

export function summarizeAdapter(info: GPUAdapterInfo | undefined): AdapterSummary {
  const parts = [info?.vendor, info?.architecture, info?.description || info?.device];
  const name = [...new Set(parts.filter(Boolean))].join(" ") || "unnamed adapter";
  const software = Boolean(info?.isFallbackAdapter) || /swiftshader|llvmpipe|lavapipe|warp|basic render/i.test(name);
  return { name: software ? `${name} (software)` : name, software };
}
