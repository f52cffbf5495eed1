import type { EngineOptions, SlitMapOptions } from "../engine/options.js";
import { SolveError } from "../errors.js";
import { Flow } from "../flow/flow.js";
import type { Shapes } from "../flow/shapes.js";
import type { CheckedScene } from "../scene/scene.js";
import { type Operation, type Reply, type Request, type SentFlow, unpackError, unproxied } from "./messages.js";
import { packScene, packShapes, unpackShapes } from "./packing.js";
import EngineWorker from "./serve.js?worker&inline";

/** The worker caches this many recent flows, so that they need not be sent again. More costs its memory. */
const MAX_CACHED_FLOWS = 3;

interface Pending extends Pick<SlitMapOptions, "onProgress"> {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** The page's side of one worker: calls as messages, and the flows that the worker has cached. */
export class Connection {
  /** Resolves once the worker's engine is ready. */
  readonly ready: Promise<unknown>;
  /** Why the worker has ended, if it has. */
  closedBy: SolveError | undefined;
  readonly #worker: Worker = new EngineWorker({ name: "heleshaw" });
  readonly #pending = new Map<number, Pending>();
  /** The newest first. */
  #cached: [id: number, shapes: Shapes][] = [];
  #lastId = 0;

  constructor(options: EngineOptions) {
    const fail = (cause: string) =>
      this.close(new SolveError("worker", `The engine's worker ${cause}. Call again, and a new one starts.`));
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => this.#receive(data);
    this.#worker.onerror = (event) => {
      event.preventDefault();
      fail(`failed (${event.message ?? "the page may not allow workers from blob: URLs"})`);
    };
    const lock = `heleshaw ${Math.random()}`;
    this.ready = this.call("open", lock, undefined, options).then(() => {
      navigator.locks?.request(lock, () => fail("has ended")).catch(() => {});
    });
  }

  /** `decode` runs as soon as the result arrives, before any other call can make the worker evict a flow. */
  call<Result>(
    operation: Operation,
    subject: unknown,
    flow: Flow | undefined,
    given: SlitMapOptions,
    decode = (result: unknown) => result as Result,
  ): Promise<Result> {
    const { signal, onProgress, ...options } = given;
    const id = ++this.#lastId;
    const abort = () => {
      this.#send({ abort: id });
      this.#pending.get(id)?.reject(signal?.reason);
    };
    return new Promise<Result>((resolve, reject) => {
      if (this.closedBy) throw this.closedBy;
      signal?.throwIfAborted();
      signal?.addEventListener("abort", abort);
      // The flows that this one is packed against must stay cached until the message has arrived.
      const cached = [...this.#cached.map(([known]) => known), ...this.#pending.keys()];
      const [sent, wantsProgress] = [flow && this.#pack(flow), onProgress !== undefined];
      this.#send({ id, operation, subject, flow: sent, options: unproxied(options), wantsProgress, cached });
      this.#pending.set(id, { resolve: (result) => resolve(decode(result)), reject, onProgress });
    }).finally(() => {
      signal?.removeEventListener("abort", abort);
      this.#pending.delete(id);
    });
  }

  solve(scene: CheckedScene, start: Flow | undefined, options: SlitMapOptions): Promise<Flow> {
    return this.call("solve", packScene(scene, start?.shapes.scene), start, options, (result) => {
      const sent = result as SentFlow;
      const shapes = unpackShapes(sent.shapes, () => (start as Flow).shapes, scene);
      this.#cache(sent.id, shapes);
      return new Flow(shapes, sent.speed, sent.diagnostics, sent.probes);
    });
  }

  close(reason: SolveError): void {
    this.closedBy ??= reason;
    this.#worker.terminate();
    for (const { reject } of this.#pending.values()) reject(reason);
  }

  #receive(reply: Reply): void {
    const pending = this.#pending.get(reply.id);
    if ("progress" in reply) pending?.onProgress?.(reply.progress);
    else if ("error" in reply) pending?.reject(unpackError(reply.error));
    else pending?.resolve(reply.result);
  }

  #cache(id: number, shapes: Shapes): void {
    const others = this.#cached.filter(([other]) => other !== id);
    this.#cached = [[id, shapes], ...others.slice(0, MAX_CACHED_FLOWS - 1)];
  }

  #pack({ shapes, speed, diagnostics }: Flow): SentFlow {
    const id = this.#cached.find(([, known]) => known === shapes)?.[0] ?? ++this.#lastId;
    const sent = { id, shapes: packShapes(shapes, this.#cached), speed, diagnostics, probes: [] };
    this.#cache(id, shapes);
    return sent;
  }

  #send(request: Request): void {
    this.#worker.postMessage(request);
  }
}
