import { messageOf, SolveError } from "../errors.js";

/** Slots of the control block, as 32-bit integers. The kernel's arguments follow as doubles. */
const UNCLAIMED = 0;
const FINISHED = 1;
const KERNEL = 2;
const ARGUMENT_COUNT = 3;
const FAILED = 4;
const CONTROL_BYTES = 64;
const MOST_ARGUMENTS = 32;

/** Products follow each other within microseconds, and waking a sleeping thread takes longer than that. */
const SPINS_BEFORE_SLEEP = 100_000;
/** No task takes this long, so the thread that claimed it has died. */
const GIVE_UP_AFTER_MS = 60_000;

// Plain text, so that no bundler can lose it or rewrite it.
const WORKER_SOURCE = `
function serve({ module, memory, block, thread }) {
  const kernels = Object.values(new WebAssembly.Instance(module, { env: { memory } }).exports);
  const control = new Int32Array(block);
  const values = new Float64Array(block, ${CONTROL_BYTES});
  for (let spins = 0; ; ) {
    const left = Atomics.load(control, ${UNCLAIMED});
    if (left === 0) {
      if (++spins > ${SPINS_BEFORE_SLEEP}) Atomics.wait(control, ${UNCLAIMED}, 0);
    } else if (Atomics.compareExchange(control, ${UNCLAIMED}, left, left - 1) === left) {
      try {
        kernels[control[${KERNEL}]](left - 1, thread, ...values.subarray(0, control[${ARGUMENT_COUNT}]));
      } catch {
        Atomics.store(control, ${FAILED}, 1);
      }
      Atomics.add(control, ${FINISHED}, 1);
      spins = 0;
    }
  }
}
if (typeof self === "undefined") process.getBuiltinModule("node:worker_threads").parentPort.once("message", serve);
else self.onmessage = (event) => serve(event.data);
`;

interface Helper {
  postMessage(message: unknown): void;
  terminate(): unknown;
}

function startHelper(onError: (message: string) => void): Helper {
  const nodeThreads = globalThis.process?.getBuiltinModule?.("node:worker_threads");
  if (nodeThreads) {
    const worker = new nodeThreads.Worker(WORKER_SOURCE, { eval: true, execArgv: [] });
    worker.on("error", (error) => onError(error.message)).unref();
    return worker;
  }
  const url = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  const worker = new Worker(url);
  URL.revokeObjectURL(url);
  worker.onerror = (event) => onError(event.message ?? "the page does not allow workers from blob: URLs");
  return worker;
}

/**
 * Worker threads that share the kernels' memory. Tasks are claimed one by one, and the calling thread claims them
 * too, so it never waits for a worker that is still starting or that failed to start.
 */
export class Team {
  /** Why a worker could not start, if one could not. */
  failure: string | undefined;
  readonly #helpers: Helper[] = [];
  readonly #control: Int32Array;
  readonly #values: Float64Array;

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory, threads: number) {
    const block = new SharedArrayBuffer(CONTROL_BYTES + 8 * MOST_ARGUMENTS);
    this.#control = new Int32Array(block);
    this.#values = new Float64Array(block, CONTROL_BYTES);
    try {
      for (let thread = 1; thread < threads; thread++) {
        const helper = startHelper((message) => {
          this.failure = message;
        });
        this.#helpers.push(helper);
        helper.postMessage({ module, memory, block, thread });
      }
    } catch (error) {
      this.failure = messageOf(error);
    }
  }

  /** Runs the tasks of the module's export number `kernel`, and returns whether any worker took one. */
  run(kernel: number, taskCount: number, values: number[], runHere: (task: number) => void): boolean {
    const control = this.#control;
    this.#values.set(values);
    control[KERNEL] = kernel;
    control[ARGUMENT_COUNT] = values.length;
    control[FINISHED] = 0;
    control[FAILED] = 0;
    Atomics.store(control, UNCLAIMED, taskCount);
    Atomics.notify(control, UNCLAIMED);

    let othersTasks = taskCount;
    for (let left = taskCount; left > 0; left = Atomics.load(control, UNCLAIMED)) {
      if (Atomics.compareExchange(control, UNCLAIMED, left, left - 1) !== left) continue;
      runHere(left - 1);
      othersTasks--;
    }
    // A page's main thread may not sleep, so spin; what is left is one task at most for each worker.
    const deadline = performance.now() + GIVE_UP_AFTER_MS;
    while (Atomics.load(control, FINISHED) < othersTasks && performance.now() < deadline);
    if (Atomics.load(control, FINISHED) < othersTasks || control[FAILED]) {
      throw new SolveError("device", "A worker thread failed. Make a new engine, with threads: 1 if it happens again.");
    }
    return othersTasks > 0;
  }

  dispose(): void {
    for (const helper of this.#helpers) helper.terminate();
  }
}
