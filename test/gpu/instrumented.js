// In the page: a device whose shaders are rewritten to report what no result shows.

const BINDING = 31;
const DECLARATION = `@group(0) @binding(${BINDING}) var<storage, read_write> probe: atomic<u32>;`;

/**
 * `rewrite(code, label)` returns a shader that may write to the atomic `probe`. `read()` gives its value after each
 * submit since the last call.
 */
export async function instrumentedDevice(rewrite) {
  const adapter = await navigator.gpu.requestAdapter();
  const device = await adapter.requestDevice({ requiredLimits: { maxStorageBuffersPerShaderStage: 9 } });
  const { STORAGE, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;
  const buffer = device.createBuffer({ size: 4, usage: STORAGE | COPY_SRC | COPY_DST });
  function extend(owner, name, change) {
    const original = owner[name].bind(owner);
    owner[name] = (given) => original(change(given));
    return original;
  }
  const withEntry = (entry) => (given) => ({ ...given, entries: [...given.entries, { binding: BINDING, ...entry }] });
  extend(device, "createShaderModule", ({ code, label }) => ({
    label,
    code: `${rewrite(code, label)}\n${DECLARATION}`,
  }));
  extend(
    device,
    "createBindGroupLayout",
    withEntry({ visibility: GPUShaderStage.COMPUTE, buffer: { type: "storage" } }),
  );
  extend(device, "createBindGroup", withEntry({ resource: { buffer } }));

  const copies = [];
  const submit = device.queue.submit.bind(device.queue);
  device.queue.submit = (commands) => {
    const [copy, encoder] = [
      device.createBuffer({ size: 4, usage: MAP_READ | COPY_DST }),
      device.createCommandEncoder(),
    ];
    encoder.copyBufferToBuffer(buffer, 0, copy, 0, 4);
    encoder.clearBuffer(buffer);
    submit([...commands, encoder.finish()]);
    copies.push(copy);
  };
  const probeIn = (copy) => copy.mapAsync(GPUMapMode.READ).then(() => new Uint32Array(copy.getMappedRange())[0]);
  return { device, read: () => Promise.all(copies.splice(0).map(probeIn)) };
}

/** Makes every index into a storage array set the probe if it is beyond the array. */
export function flagIndicesOutOfRange(source) {
  let code = source.replace(/\/\/.*/g, "");
  for (const [, name] of source.matchAll(/var<storage[^>]*> (\w+): array</g)) {
    for (const { index } of [...code.matchAll(new RegExp(`(?<![\\w.])${name}\\[`, "g"))].reverse()) {
      const start = index + name.length + 1;
      let end = start;
      for (let depth = 1; depth > 0; end++) depth += { "[": 1, "]": -1 }[code[end]] ?? 0;
      code = `${code.slice(0, start)}checked(u32(${code.slice(start, end - 1)}), arrayLength(&${name}))${code.slice(end - 1)}`;
    }
  }
  return `${code}\nfn checked(i: u32, length: u32) -> u32 { if (i >= length) { atomicMax(&probe, 1u); } return i; }`;
}

/** Makes the first lane of the first large group, which has the most work, add its visits to contacts to the probe. */
export function countContactVisits(code, label) {
  if (label !== "solve-contacts") return code;
  const counted = code.replace(/fn (linearize|relax|extrapolate|reapplyLaw)\(c: u32\) \{/g, "$& visits++;");
  const reported = counted.replace(
    /solveGroup\(parameters\.smallGroupCount[^;]*;/,
    "$& if (workgroup.x + lane == 0u) { atomicAdd(&probe, visits); }",
  );
  return `${reported}\nvar<private> visits = 0u;`;
}
