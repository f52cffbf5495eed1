import { COPY_DST, MAP_READ } from "./usages.js";

/** Times an empty read-back, in seconds. It bypasses the call's Queue, so it may outlast the call. */
export async function timeRoundTrip(device: GPUDevice): Promise<number> {
  const buffer = device.createBuffer({ label: "round trip", size: 4, usage: MAP_READ | COPY_DST });
  try {
    const began = performance.now();
    const encoder = device.createCommandEncoder();
    encoder.clearBuffer(buffer);
    device.queue.submit([encoder.finish()]);
    await buffer.mapAsync(MAP_READ);
    return (performance.now() - began) / 1000;
  } finally {
    buffer.destroy();
  }
}
