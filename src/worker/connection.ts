import type { EngineOptions, SlitMapOptions } from "../engine/options.js";
import { SolveError } from "../errors.js";
import { Flow, type Shapes } from "../flow/flow.js";
import { type Operation, type Reply, type Request, type SentFlow, unpackError } from "./messages.js";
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
  readonly #ids = new WeakMap<Shapes, number>();
  #held: number[] = [];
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

  call<Result>(operation: Operation, subject: unknown, flow: Flow | undefined, given: SlitMapOptions): Promise<Result> {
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
      const sent = flow && this.#pack(flow);
      const held = [...this.#held, ...this.#pending.keys()];
      this.#send({ id, operation, subject, flow: sent, options, wantsProgress: onProgress !== undefined, held });
      this.#pending.set(id, { resolve: resolve as Pending["resolve"], reject, onProgress });
    }).finally(() => {
      signal?.removeEventListener("abort", abort);
      this.#pending.delete(id);
    });
  }

  /** The flow that a solve has sent. The worker still holds it. */
  adopt({ id, shapes, speed, diagnostics, probes }: Required<SentFlow>): Flow {
    this.#ids.set(shapes, id);
    return new Flow(shapes, speed, diagnostics, probes);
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
      if ((reply.result as SentFlow | undefined)?.shapes) this.#hold(reply.id);
      pending.resolve(reply.result);
    }
  }

  #hold(id: number): void {
    this.#held = [id, ...this.#held.filter((other) => other !== id)].slice(0, HELD_FLOWS);
  }

  #pack({ shapes, speed, diagnostics }: Flow): SentFlow {
    const id = this.#ids.get(shapes) ?? ++this.#lastId;
    const isThere = this.#held.includes(id);
    this.#ids.set(shapes, id);
    this.#hold(id);
    return { id, shapes: isThere ? undefined : shapes, speed, diagnostics, probes: [] };
  }

  #send(request: Request): void {
    this.#worker.postMessage(request);
  }
}
