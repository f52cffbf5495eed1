// These platforms are not available to the tests, so each test mocks the behaviour in its bug report.

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import threads from "node:worker_threads";
import { afterEach, expect, test, vi } from "vitest";
import { ThreadPool } from "../../src/cpu/thread-pool.ts";
import { createEngine, generate } from "../../src/index.ts";
import { SLOW } from "../support/tags.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

async function solveWithTwoThreads() {
  const engine = await createEngine({ threads: 2 });
  const solving = engine.solve(generate({ layout: "sunflower", count: 2000 }), { tolerance: 1e-4 });
  return [(await solving.finally(() => engine.dispose())).diagnostics];
}

function refuseMemories(isRefused) {
  const construct = (Memory, [descriptor]) => {
    if (isRefused(descriptor)) throw new RangeError("Out of memory");
    return new Memory(descriptor);
  };
  vi.stubGlobal(
    "WebAssembly",
    Object.create(WebAssembly, { Memory: { value: new Proxy(WebAssembly.Memory, { construct }) } }),
  );
}

test("where a large shared memory is refused, as on iOS, a smaller one is used", async () => {
  refuseMemories(({ shared, maximum }) => shared && maximum > 16384);
  expect(await solveWithTwoThreads()).toMatchObject([
    { adapter: expect.stringMatching(/at most 1 GiB/), warnings: [] },
  ]);
});

test("where every shared memory is refused, one thread does the work and says so", async () => {
  refuseMemories(({ shared }) => shared);
  expect(await solveWithTwoThreads()).toMatchObject([
    { adapter: "WebAssembly SIMD, 1 thread", warnings: [expect.stringMatching(/No shared memory can be had/)] },
  ]);
});

test("where no memory can be had, the error names the remedy", async () => {
  refuseMemories(() => true);
  await expect(createEngine()).rejects.toMatchObject({ reason: "limit", message: expect.stringMatching(/ulimit -v/) });
});

test(
  "workers go on after the memory has grown, though their instances trap then, as in Safari 26.2",
  SLOW,
  async () => {
    const stale = `
    const { Instance } = WebAssembly;
    WebAssembly.Instance = function (module, imports) {
      const size = () => imports.env.memory.grow(0);
      const first = size();
      const guard = (kernel) => (...values) => {
        if (size() !== first) throw new WebAssembly.RuntimeError("Out of bounds memory access");
        return kernel(...values);
      };
      return { exports: Object.values(new Instance(module, imports).exports).map(guard) };
    };`;
    const { getBuiltinModule } = process;
    const started = [];
    class Worker extends threads.Worker {
      constructor(source, options) {
        super(stale + source, options);
        started.push(once(this, "online"));
      }
    }
    vi.spyOn(process, "getBuiltinModule").mockImplementation((name) =>
      name === "node:worker_threads" ? { Worker } : getBuiltinModule(name),
    );
    const engine = await createEngine({ threads: 2 });
    const solve = (count) => engine.solve(generate({ layout: "sunflower", count }), { tolerance: 1e-4 });
    await solve(1000);
    await Promise.all(started);
    await expect.poll(async () => (await solve(1000)).diagnostics.adapter, { timeout: 30_000 }).toMatch(/2 threads/);
    expect((await solve(20_000)).diagnostics.adapter).toMatch(/2 threads/);
    engine.dispose();
  },
);

test("a worker's blob URL outlives its start, as WebKit needs, and is revoked with it", () => {
  const revoke = vi.spyOn(URL, "revokeObjectURL");
  vi.spyOn(process, "getBuiltinModule").mockReturnValue(undefined);
  vi.stubGlobal(
    "Worker",
    class {
      postMessage() {}
      terminate() {}
    },
  );
  const pool = new ThreadPool(undefined, undefined, 3);
  expect([pool.failure, revoke.mock.calls.length]).toEqual([undefined, 0]);
  pool.dispose();
  expect(revoke).toHaveBeenCalledTimes(2);
});

test("under Node's permission model the CPU solves, with one thread", () => {
  const dist = new URL("../../dist/", import.meta.url);
  const flag = process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission";
  const script = `
    import { createEngine, generate } from "${dist}index.js";
    for (const backend of ["cpu", "auto"]) {
      const engine = await createEngine({ backend, threads: 2 });
      console.log((await engine.solve(generate({ layout: "sunflower", count: 2000 }))).diagnostics.adapter);
    }`;
  const allowed = `--allow-fs-read=${fileURLToPath(new URL("../*", dist))}`;
  const { stdout } = spawnSync(process.execPath, [flag, allowed, "--input-type=module", "--eval", script], {
    encoding: "utf8",
  });
  expect(stdout).toBe("WebAssembly SIMD, 1 thread\n".repeat(2));
});
