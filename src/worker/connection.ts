import type { EngineOptions, SlitMapOptions } from "../engine/options.js";
import { SolveError } from "../errors.js";
import { Flow } from "../flow/flow.js";
import type { Shapes } from "../flow/shapes.js";
import type { CheckedScene } from "../scene/scene.js";
import { type Operation, type Reply, type Request, type SentFlow, unpackError, unproxied } from "./messages.js";
import { packScene, packShapes, unpackShapes } from "./packing.js";
import EngineWorker from "./serve.js?worker&inline";

/** The worker holds this many recent flows, so that they need not be sent again. */
const HELD_FLOWS = 3;

interface Pending extends Pick<SlitMapOptions, "onProgress"> {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** One worker, for as long as it lives. */
export class Connection {
  /** Resolves once the worker's engine is ready. */
  readonly ready: Promise<unknown>;
  /** Why the worker is gone, if it is. */
  end: SolveError | undefined;
  readonly #worker: Worker = new EngineWorker({ name: "heleshaw" });
  readonly #pending = new Map<number, Pending>();
  /** The newest first. */
  #held: [id: number, shapes: Shapes][] = [];
  #lastId = 0;

  constructor(options: EngineOptions) {
    const die = (cause: string) =>
      this.close(new SolveError("worker", `The engine's worker ${cause}. Call again, and a new one starts.`));
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => this.#receive(data);
    this.#worker.onerror = (event) => {
      event.preventDefault();
      die(`failed (${event.message ?? "the page may not allow workers from blob: URLs"})`);
    };
    const lock = `heleshaw ${Math.random()}`;
    this.ready = this.call("open", lock, undefined, options).then(() => {
      navigator.locks?.request(lock, () => die("has ended")).catch(() => {});
    });
  }

  /** `adopt` runs as soon as the result arrives, before any other call can tell the worker what to forget. */
  call<Result>(
    operation: Operation,
    subject: unknown,
    flow: Flow | undefined,
    given: SlitMapOptions,
    adopt = (result: unknown) => result as Result,
  ): Promise<Result> {
    const { signal, onProgress, ...options } = given;
    const id = ++this.#lastId;
    const abort = () => {
      this.#send({ abort: id });
      this.#pending.get(id)?.reject(signal?.reason);
    };
    return new Promise<Result>((resolve, reject) => {
      if (this.end) throw this.end;
      signal?.throwIfAborted();
      signal?.addEventListener("abort", abort);
      // What the flow is packed against must outlast this message.
      const held = [...this.#held.map(([known]) => known), ...this.#pending.keys()];
      const sent = flow && this.#pack(flow);
      this.#send({
        id,
        operation,
        subject,
        flow: sent,
        options: unproxied(options),
        wantsProgress: onProgress !== undefined,
        held,
      });
      this.#pending.set(id, { resolve: (result) => resolve(adopt(result)), reject, onProgress });
    }).finally(() => {
      signal?.removeEventListener("abort", abort);
      this.#pending.delete(id);
    });
  }

  solve(scene: CheckedScene, start: Flow | undefined, options: SlitMapOptions): Promise<Flow> {
    return this.call("solve", packScene(scene, start?.shapes.scene), start, options, (result) => {
      const sent = result as SentFlow;
      const shapes = unpackShapes(sent.shapes, () => (start as Flow).shapes, scene);
      this.#hold(sent.id, shapes);
      return new Flow(shapes, sent.speed, sent.diagnostics, sent.probes);
    });
  }

  close(reason: SolveError): void {
    this.end ??= reason;
    this.#worker.terminate();
    for (const { reject } of this.#pending.values()) reject(reason);
  }

  #receive(reply: Reply): void {
    const pending = this.#pending.get(reply.id);
    if (!pending) return;
    if ("progress" in reply) {
      pending.onProgress?.(reply.progress);
    } else if ("error" in reply) {
      pending.reject(unpackError(reply.error));
    } else {
      pending.resolve(reply.result);
    }
  }

  #hold(id: number, shapes: Shapes): void {
    this.#held = [[id, shapes] as [number, Shapes], ...this.#held.filter(([other]) => other !== id)].slice(
      0,
      HELD_FLOWS,
    );
  }

  #pack({ shapes, speed, diagnostics }: Flow): SentFlow {
    const id = this.#held.find(([, known]) => known === shapes)?.[0] ?? ++this.#lastId;
    const sent = { id, shapes: packShapes(shapes, this.#held), speed, diagnostics, probes: [] };
    this.#hold(id, shapes);
    return sent;
  }

  #send(request: Request): void {
    this.#worker.postMessage(request);
  }
}
