/**
 * In a page or a worker: makes SwiftShader pass for hardware, with a clock to match. Waiting for a compute pass takes
 * `deviceFactor` times its true time, and `dispatchMs` and `workgroupMs` for each dispatch and workgroup. Any wait takes
 * `roundTripMs` more, and all else `hostFactor` times its own time. A device that `hangs` never ends a compute pass. The
 * global `pretence` changes these. It stands alone, so that it can be sent as text.
 */
export function pretendHardware(given) {
  const pretence = {
    deviceFactor: 1,
    dispatchMs: 0,
    workgroupMs: 0,
    hostFactor: 1,
    roundTripMs: 0,
    hangs: false,
    ...given,
  };
  globalThis.pretence = pretence;
  Object.defineProperty(GPUDevice.prototype, "adapterInfo", {
    get: () => ({ vendor: "pretended" }),
    configurable: true,
  });
  const trueNow = Performance.prototype.now.bind(performance);
  let [clock, last, waits, hasWork, workMs] = [0, trueNow(), 0, false, 0];
  performance.now = () => {
    const now = trueNow();
    clock += (now - last) * (waits > 0 ? pretence.deviceFactor : pretence.hostFactor);
    last = now;
    return clock;
  };
  const { dispatchWorkgroups } = GPUComputePassEncoder.prototype;
  GPUComputePassEncoder.prototype.dispatchWorkgroups = function (...counts) {
    hasWork = true;
    workMs += pretence.dispatchMs + pretence.workgroupMs * counts[0];
    if (!pretence.hangs) dispatchWorkgroups.apply(this, counts);
  };
  for (const [{ prototype }, name] of [
    [GPUBuffer, "mapAsync"],
    [GPUQueue, "onSubmittedWorkDone"],
  ]) {
    const original = prototype[name];
    prototype[name] = function (...args) {
      const [isForWork, modelledMs] = [Number(hasWork), workMs];
      [hasWork, workMs] = [false, 0];
      if (isForWork && pretence.hangs) return new Promise(() => {});
      performance.now();
      waits += isForWork;
      return original.apply(this, args).finally(() => {
        performance.now();
        waits -= isForWork;
        clock += modelledMs + pretence.roundTripMs;
      });
    };
  }
}

export const QUICK_GPU = { deviceFactor: 1e-4, hostFactor: 4 };
export const SLOW_GPU = { deviceFactor: 20, hostFactor: 4 };
export const DISTANT_GPU = { ...QUICK_GPU, roundTripMs: 100 };

/** Devices whose time follows from their dispatches. One CPU core takes about 0.015 ms for a workgroup of a steady solve. */
const LARGE = { deviceFactor: 0, dispatchMs: 0.02, workgroupMs: 0.0002, roundTripMs: 1 };
export const MODELLED_GPUS = {
  large: LARGE,
  weak: { ...LARGE, dispatchMs: 0.1, workgroupMs: 0.03, roundTripMs: 3 },
  Firefox: { ...LARGE, roundTripMs: 100 },
};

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
