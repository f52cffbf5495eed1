import { checkMove } from "../engine/move.js";
import { checkEngineOptions, checkOptions, type EngineOptions } from "../engine/options.js";
import { SAMPLE_KEYS, STREAMLINE_KEYS } from "../engine/sample.js";
import { type SlitWork, slitMap } from "../engine/slit-map.js";
import { checkSolve } from "../engine/solve.js";
import type { Engine } from "../engine.js";
import { badValue, disposedError, InputError } from "../errors.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import { checkState, isState, type MotionState } from "../motion/state.js";
import { Connection } from "./connection.js";
import { type Operation, packState, type SentState, unpackState } from "./messages.js";

/**
 * An engine in a web worker, so that no call blocks the page. The newest solve wins: it makes any earlier one that has
 * not ended reject with an AbortError. A worker that dies fails the calls under way, and the next call starts another.
 */
export async function createWorkerEngine(options: Omit<EngineOptions, "device"> = {}): Promise<Engine> {
  const { backend, device, threads } = checkEngineOptions(options);
  if (device) throw badValue("device", device, "A GPUDevice cannot enter a worker. Use createEngine({ device }).");
  if (typeof Worker !== "function") throw new InputError("Worker", "There are no web workers here. Use createEngine.");
  let connection = new Connection({ backend, threads });
  let latestSolve: AbortController | undefined;
  function connect(): Connection {
    if (connection.closedBy?.reason === "worker") {
      connection = new Connection({ backend, threads });
      // The call that follows fails in the same way, and reports it.
      connection.ready.catch(() => {});
    }
    return connection;
  }
  async function callOnFlow<Result>(
    operation: Operation,
    flow: Flow | MotionState,
    given: object,
    keys: string[],
  ): Promise<Result> {
    checkOptions(given, keys, backend);
    if (isState(flow)) return connect().call(operation, packState(checkState("state", flow)), undefined, given);
    return connect().call(operation, undefined, checkFlow("flow", flow), given);
  }
  const slitWork: SlitWork = {
    onBoundary: (problem, settings) => connect().call("onBoundary", problem, undefined, settings),
    inside: (request, settings) => connect().call("inside", request, undefined, settings),
  };

  await connection.ready.catch((error) => {
    connection.close(error);
    throw error;
  });
  return {
    async solve(given, solveOptions = {}) {
      const { scene, settings } = checkSolve(given, solveOptions, backend);
      const { start, signal, ...rest } = settings;
      latestSolve?.abort(new DOMException("A newer solve has replaced this one.", "AbortError"));
      latestSolve = new AbortController();
      const worker = connect();
      const either = signal ? AbortSignal.any([signal, latestSolve.signal]) : latestSolve.signal;
      return worker.solve(scene, start, { ...rest, signal: either });
    },
    async move(from, moveOptions = {}) {
      const { problem, settings } = checkMove(from, moveOptions, backend);
      return connect().call("move", problem, undefined, settings, (sent) => unpackState(sent as SentState));
    },
    sample: (flow, sampleOptions) => callOnFlow("sample", flow, sampleOptions, SAMPLE_KEYS),
    streamlines: (flow, streamlineOptions = {}) => callOnFlow("streamlines", flow, streamlineOptions, STREAMLINE_KEYS),
    slitMap: (problem, slitOptions = {}) => slitMap(slitWork, backend, problem, slitOptions),
    async sampleInto() {
      throw new InputError("buffer", "A GPUBuffer cannot enter a worker. Use createEngine({ device }) for sampleInto.");
    },
    dispose() {
      connection.closedBy = undefined;
      connection.close(disposedError());
    },
  };
}
