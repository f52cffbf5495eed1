/**
 * In a page or a worker: makes SwiftShader pass for hardware, with a clock to match. Waiting for a compute pass takes
 * `deviceFactor` times its true time, and any wait `roundTripMs` more; all else takes `hostFactor` times its own. A device that
 * `hangs` never ends a compute pass. The global `pretence` changes these. It stands alone, so that it can be sent as text.
 */
export function pretendHardware(given) {
  const pretence = { deviceFactor: 1, hostFactor: 1, roundTripMs: 0, hangs: false, ...given };
  globalThis.pretence = pretence;
  Object.defineProperty(GPUDevice.prototype, "adapterInfo", {
    get: () => ({ vendor: "pretended" }),
    configurable: true,
  });
  const trueNow = Performance.prototype.now.bind(performance);
  let [clock, last, waits, hasWork] = [0, trueNow(), 0, false];
  performance.now = () => {
    const now = trueNow();
    clock += (now - last) * (waits > 0 ? pretence.deviceFactor : pretence.hostFactor);
    last = now;
    return clock;
  };
  const { dispatchWorkgroups } = GPUComputePassEncoder.prototype;
  GPUComputePassEncoder.prototype.dispatchWorkgroups = function (...counts) {
    hasWork = true;
    if (!pretence.hangs) dispatchWorkgroups.apply(this, counts);
  };
  for (const [{ prototype }, name] of [
    [GPUBuffer, "mapAsync"],
    [GPUQueue, "onSubmittedWorkDone"],
  ]) {
    const original = prototype[name];
    prototype[name] = function (...args) {
      const isForWork = Number(hasWork);
      hasWork = false;
      if (isForWork && pretence.hangs) return new Promise(() => {});
      performance.now();
      waits += isForWork;
      return original.apply(this, args).finally(() => {
        performance.now();
        waits -= isForWork;
        clock += pretence.roundTripMs;
      });
    };
  }
}

export const QUICK_GPU = { deviceFactor: 1e-4, hostFactor: 4 };
export const SLOW_GPU = { deviceFactor: 20, hostFactor: 4 };
export const DISTANT_GPU = { ...QUICK_GPU, roundTripMs: 100 };

/** In a page: counts what is asked of any device, until `stop`. */
export function countRequests() {
  const counts = {
    dispatchWorkgroups: 0,
    mapAsync: 0,
    onSubmittedWorkDone: 0,
    createBuffer: 0,
    createBindGroup: 0,
    submit: 0,
    uploadedBytes: 0,
  };
  const watched = [
    [GPUComputePassEncoder, "dispatchWorkgroups"],
    [GPUBuffer, "mapAsync"],
    [GPUQueue, "onSubmittedWorkDone"],
    [GPUQueue, "submit"],
    [GPUQueue, "writeBuffer"],
    [GPUDevice, "createBuffer"],
    [GPUDevice, "createBindGroup"],
  ].map(([{ prototype }, name]) => {
    const original = prototype[name];
    prototype[name] = function (...args) {
      if (name === "writeBuffer") counts.uploadedBytes += args[4];
      else counts[name]++;
      return original.apply(this, args);
    };
    return () => Object.assign(prototype, { [name]: original });
  });
  return {
    stop() {
      for (const restore of watched) restore();
      return counts;
    },
  };
}
