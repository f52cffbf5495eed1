import type { Contacts } from "./contacts.js";
import type { Model } from "./model.js";
import type { Outlines } from "./tension/outlines.js";

/** @internal Each bubble's terms a_k, from the pair after its start. An order of 0 stands for a bubble that has none. */
export interface Series {
  starts: Uint32Array;
  orders: Uint32Array;
  terms: Float64Array | Float32Array;
}

/** @internal What was solved at one time. Only the last few keep their series. */
export interface Node {
  /** Counted from the moment's own, so 0 or less. */
  time: number;
  velocities: Float64Array;
  series?: Series;
}

/** @internal Moving bubbles at one time, in the paper's plane, with all that the next step needs. It never changes. */
export interface Moment {
  /** Like the model's. */
  id: number;
  model: Model;
  /** Pairs (x, y). */
  positions: Float64Array;
  contacts: Contacts;
  /** Since the contacts last changed, the newest first. */
  nodes: Node[];
  /** Present if the bubbles deform: their outlines at the last few times, the newest first. */
  history?: Outlines[];
  tolerance: number;
  /** Of the velocities. */
  error: number;
  /** How many nodes the next step should predict from, and how long it may be. */
  order: number;
  step: number;
}
