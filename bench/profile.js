import { Session } from "node:inspector/promises";

const SAMPLE_MICROSECONDS = 200;

/**
 * The sampling profiler's seconds inside the package while `job` runs, in all and by function. That includes what the
 * package calls, such as WebGPU's encoders, and leaves out waiting and garbage collection, which Dawn causes as it polls.
 */
export async function profile(job) {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.setSamplingInterval", { interval: SAMPLE_MICROSECONDS });
  await session.post("Profiler.start");
  const result = await job();
  const { nodes, samples, timeDeltas } = (await session.post("Profiler.stop")).profile;
  session.disconnect();

  const byId = new Map(nodes.map((node) => [node.id, node]));
  const names = new Map();
  function visit({ id, callFrame: { url, functionName }, children = [] }, isWithin) {
    const isOwn = isWithin || /\/dist\/|^wasm:/.test(url);
    if (isOwn) names.set(id, functionName || "(anonymous)");
    for (const child of children) visit(byId.get(child), isOwn);
  }
  visit(nodes[0], false);
  // Without a prototype, since functions have names such as "constructor".
  const byName = Object.create(null);
  samples.forEach((id, i) => {
    if (names.has(id)) byName[names.get(id)] = (byName[names.get(id)] ?? 0) + timeDeltas[i] / 1e6;
  });
  return { result, byName, seconds: Object.values(byName).reduce((sum, seconds) => sum + seconds, 0) };
}
