import type { BubbleId } from "../scene/scene.js";
import { type ContactState, NO_TOUCHES, renumberTouches, type Touches, updateTouches } from "./touches.js";

/** Something that happened to moving bubbles. */
export interface MotionEvent {
  /** When it happened, to within a time step, on the same clock as `MotionState.time`. */
  time: number;
  /** A bubble became two, two became one, or two began to touch. Later releases may add kinds. */
  kind: "split" | "merge" | "contact";
  /** The ids of the bubbles to which it happened. */
  from: BubbleId[];
  /** The ids of the new bubbles that replace them. It is empty for a contact. */
  into: BubbleId[];
}

/** Collects the events of one call. Times are in the user's units. */
export class EventLog {
  readonly events: MotionEvent[] = [];
  /** The ids to which `#touches` refers by index. */
  #ids: readonly BubbleId[] = [];
  #touches = NO_TOUCHES;

  /** What the next call needs in order to tell new contacts from old ones. */
  get touches(): Touches {
    return this.#touches;
  }

  /** Takes the solved state from which the steps start. The contacts of a scene are no events. */
  begin(state: ContactState, time: number): void {
    this.#ids = state.model.stated.ids;
    this.#touches = state.touches ?? updateTouches(NO_TOUCHES, state, time).touches;
  }

  /** Logs the contacts that began since the last state. Those with which a bubble is born are no events. */
  observe(state: ContactState, time: number): void {
    // A split's time was predicted, and its step may have been cut short since.
    for (let i = this.events.length - 1; i >= 0 && this.events[i].time > time; i--) this.events[i].time = time;
    const { ids } = state.model.stated;
    const known = ids === this.#ids ? undefined : new Set(this.#ids);
    const before = known ? renumberTouches(this.#touches, this.#ids, ids) : this.#touches;
    const { touches, begun } = updateTouches(before, state, time);
    for (const pair of begun) {
      const from = pair.map((j) => ids[j]);
      if (!known || from.every((id) => known.has(id))) this.events.push({ time, kind: "contact", from, into: [] });
    }
    [this.#ids, this.#touches] = [ids, touches];
  }
}
