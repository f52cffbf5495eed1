import { messageOf, SolveError } from "../errors.js";

// The control block: 32-bit slots, then the kernel's arguments as doubles, then a flag for each unclaimed task.
const JOB = 0;
const KERNEL = 1;
const TASK_COUNT = 2;
const ARGUMENT_COUNT = 3;
const FAILED = 4;
const PAGES = 5;
/** In a cache line of its own, since the calling thread spins on it. */
const FINISHED = 16;
const ARGUMENTS_BYTE = 128;
const UNCLAIMED_BYTE = 384;
/** The number of task flags, at four bytes each. A kernel with more tasks runs serially. */
export const MAX_TASKS = 2 ** 16;

/** Polls before a worker sleeps. Spinning occupies a core, but waking takes longer than the gap between products. */
const SPINS_BEFORE_SLEEP = 100_000;
/** After this wait a worker counts as dead. It must exceed the longest task. */
const TIMEOUT_MS = 60_000;

// The source is a string, so that no bundler can drop or rewrite it. In Safari 26.2 an instance traps after another
// thread has grown the memory (WebKit bug 303387), so a worker instantiates the module again for each size.
const WORKER_SOURCE = `
function serve({ module, memory, block, thread, threads }) {
  let kernels, pages;
  const control = new Int32Array(block);
  const values = new Float64Array(block, ${ARGUMENTS_BYTE});
  const unclaimed = new Int32Array(block, ${UNCLAIMED_BYTE});
  for (let job = 0; ; ) {
    for (let spins = 0; spins < ${SPINS_BEFORE_SLEEP} && Atomics.load(control, ${JOB}) === job; spins++);
    Atomics.wait(control, ${JOB}, job);
    job = Atomics.load(control, ${JOB});
    const count = control[${TASK_COUNT}];
    for (let i = 0; i < count; i++) {
      const task = (Math.floor((thread * count) / threads) + i) % count;
      if (Atomics.exchange(unclaimed, task, 0) === 0) continue;
      try {
        if (pages !== control[${PAGES}]) kernels = Object.values(new WebAssembly.Instance(module, { env: { memory } }).exports);
        pages = control[${PAGES}];
        const call = [task, thread];
        for (let k = 0; k < control[${ARGUMENT_COUNT}]; k++) call.push(values[k]);
        kernels[control[${KERNEL}]](...call);
      } catch {
        Atomics.store(control, ${FAILED}, 1);
      }
      Atomics.add(control, ${FINISHED}, 1);
    }
  }
}
if (typeof self === "undefined") process.getBuiltinModule("node:worker_threads").parentPort.once("message", serve);
else self.onmessage = (event) => serve(event.data);
`;

interface WorkerHandle {
  postMessage(message: unknown): void;
  terminate(): unknown;
}

function startWorker(onError: (message: string) => void): WorkerHandle {
  const nodeThreads = globalThis.process?.getBuiltinModule?.("node:worker_threads");
  if (nodeThreads) {
    const worker = new nodeThreads.Worker(WORKER_SOURCE, { eval: true, execArgv: [] });
    worker.on("error", (error) => onError(error.message)).unref();
    return worker;
  }
  const url = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  const worker = new Worker(url);
  worker.onerror = (event) => onError(event.message ?? "the page does not allow workers from blob: URLs");
  return {
    postMessage: (message) => worker.postMessage(message),
    terminate() {
      worker.terminate();
      // WebKit may not start a worker whose URL is revoked at once (vite#19238).
      URL.revokeObjectURL(url);
    },
  };
}

/**
 * Worker threads that share the kernels' memory. Threads claim tasks one at a time, and the calling thread takes part,
 * so it never waits for a worker that is still starting or has failed to start. Each thread begins at its own range of
 * the tasks, which keeps their data in its cache from one kernel to the next.
 */
export class ThreadPool {
  /** Why a worker could not start, if one could not. */
  failure: string | undefined;
  readonly #workers: WorkerHandle[] = [];
  readonly #control: Int32Array;
  readonly #values: Float64Array;
  readonly #unclaimed: Int32Array;

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory, threads: number) {
    const block = new SharedArrayBuffer(UNCLAIMED_BYTE + 4 * MAX_TASKS);
    this.#control = new Int32Array(block);
    this.#values = new Float64Array(block, ARGUMENTS_BYTE);
    this.#unclaimed = new Int32Array(block, UNCLAIMED_BYTE);
    try {
      for (let thread = 1; thread < threads; thread++) {
        const worker = startWorker((message) => (this.failure = message));
        this.#workers.push(worker);
        worker.postMessage({ module, memory, block, thread, threads });
      }
    } catch (error) {
      this.failure = messageOf(error);
    }
  }

  /** Runs the tasks of export number `kernel`, in a memory of `pages` pages. Returns whether a worker ran any. */
  run(kernel: number, taskCount: number, values: number[], pages: number, runTask: (task: number) => void): boolean {
    const control = this.#control;
    this.#values.set(values);
    control[KERNEL] = kernel;
    control[ARGUMENT_COUNT] = values.length;
    control[FINISHED] = 0;
    control[FAILED] = 0;
    control[PAGES] = pages;
    control[TASK_COUNT] = taskCount;
    for (let task = 0; task < taskCount; task++) Atomics.store(this.#unclaimed, task, 1);
    Atomics.add(control, JOB, 1);
    Atomics.notify(control, JOB);

    let workerTasks = taskCount;
    for (let task = 0; task < taskCount; task++) {
      if (Atomics.exchange(this.#unclaimed, task, 0) === 0) continue;
      runTask(task);
      workerTasks--;
    }
    // A page's main thread may not block, so it spins. Each worker has at most one task left.
    const deadline = performance.now() + TIMEOUT_MS;
    for (let spins = 1; Atomics.load(control, FINISHED) < workerTasks; spins++) {
      if (spins % SPINS_BEFORE_SLEEP === 0 && performance.now() > deadline) break;
    }
    if (Atomics.load(control, FINISHED) < workerTasks || control[FAILED]) {
      throw new SolveError("worker", "A worker thread failed. Make a new engine, with threads: 1 if it happens again.");
    }
    return workerTasks > 0;
  }

  dispose(): void {
    for (const worker of this.#workers) worker.terminate();
  }
}
