// The worker's side: an engine's resources behind messages.

import { type MotionProblem, moveChecked } from "../engine/move.js";
import type { EngineOptions, Settings } from "../engine/options.js";
import { Resources } from "../engine/resources.js";
import { sample, streamlines } from "../engine/sample.js";
import { slitWorkOn } from "../engine/slit-map.js";
import { solveChecked } from "../engine/solve.js";
import type { Field } from "../flow/field/field.js";
import { Flow } from "../flow/flow.js";
import type { Progress } from "../monitor.js";
import type { MotionState } from "../motion/state.js";
import {
  type Call,
  packError,
  packState,
  type Reply,
  type Request,
  type SentFlow,
  type SentState,
  unpackState,
} from "./messages.js";
import { type PackedScene, packShapes, unpackScene, unpackShapes } from "./packing.js";

const cached = new Map<number, Flow>();
const controllers = new Map<number, AbortController>();
let lastSampled: MotionState | undefined;
let opened: Promise<Resources>;

function reply(message: Reply, transfer: Transferable[] = []): void {
  postMessage(message, { transfer });
}

/** A field's arrays are new, so they can be moved instead of copied. */
function buffersOf({ potential, velocity, pressure, bubble }: Field): Transferable[] {
  return [potential, velocity, pressure, bubble].map(({ buffer }) => buffer as ArrayBuffer);
}

/** The lock is released when this thread ends, however it ends. That is the only way for the page to find out. */
function holdLock(name: string): Promise<void> {
  return new Promise((resolve) => {
    if (!navigator.locks) return resolve();
    navigator.locks.request(name, () => new Promise(() => resolve())).catch(() => resolve());
  });
}

function receive(call: Call): Flow | undefined {
  for (const id of cached.keys()) if (!call.cached.includes(id)) cached.delete(id);
  if (!call.flow) return undefined;
  const { id, speed, diagnostics } = call.flow;
  const shapes = unpackShapes(call.flow.shapes, (known) => (cached.get(known) as Flow).shapes);
  const same = cached.get(id);
  const flow = same?.shapes === shapes && same.speed === speed ? same : new Flow(shapes, speed, diagnostics);
  cached.set(id, flow);
  return flow;
}

/** Reuses the last state if this is the same one, so that its cached field is kept. */
function receiveState(sent: SentState): MotionState {
  const [last, { id, tolerance }] = [lastSampled?.integratorState, sent.integratorState];
  if (!lastSampled || last?.id !== id || last.tolerance !== tolerance) lastSampled = unpackState(sent);
  return lastSampled;
}

async function execute(call: Call, signal: AbortSignal): Promise<unknown> {
  const { id, operation, subject } = call;
  const flow = receive(call);
  if (operation === "open")
    opened = holdLock(subject as string).then(() => Resources.open(call.options as EngineOptions));
  const resources = await opened;
  const options = { ...call.options, signal };
  if (operation === "open") return undefined;
  if (operation === "sample") return sample(resources, flow ?? receiveState(subject as SentState), options);
  if (operation === "streamlines") return streamlines(resources, flow ?? receiveState(subject as SentState), options);

  const onProgress = call.wantsProgress ? (progress: Progress) => reply({ id, progress }) : undefined;
  const settings = { ...options, onProgress, start: flow } as Settings;
  if (operation === "move") return packState(await moveChecked(resources, subject as MotionProblem, settings));
  if (operation !== "solve") return slitWorkOn(resources)[operation](subject as never, settings);
  const solved = await solveChecked(resources, unpackScene(subject as PackedScene, flow?.shapes.scene), settings);
  const { speed, diagnostics, probes } = solved;
  cached.set(id, solved);
  const shapes = packShapes(solved.shapes, flow ? [[0, flow.shapes]] : []);
  return { id, shapes, speed, diagnostics, probes } satisfies SentFlow;
}

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  if ("abort" in data) return controllers.get(data.abort)?.abort();
  const controller = new AbortController();
  controllers.set(data.id, controller);
  try {
    const result = await execute(data, controller.signal);
    reply({ id: data.id, result }, data.operation === "sample" ? buffersOf(result as Field) : []);
  } catch (error) {
    reply({ id: data.id, error: packError(error) });
  } finally {
    controllers.delete(data.id);
  }
});
