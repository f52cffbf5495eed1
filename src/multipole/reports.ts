import { REPORT_BYTES } from "../cpu/generated.js";

const STRIDE = REPORT_BYTES / 8;

/** What the tasks of one kernel reported. It is valid until the next kernel runs. */
export class Reports<Field extends PropertyKey> {
  readonly #values: Float64Array;
  readonly #at: Record<Field, number>;

  constructor(values: Float64Array, at: Record<Field, number>) {
    this.#values = values;
    this.#at = at;
  }

  /** The order is fixed, so threads change no result. */
  sum(field: Field): number {
    let sum = 0;
    for (let i = this.#at[field]; i < this.#values.length; i += STRIDE) sum += this.#values[i];
    return sum;
  }

  largest(field: Field): number {
    let largest = -Infinity;
    for (let i = this.#at[field]; i < this.#values.length; i += STRIDE) largest = Math.max(largest, this.#values[i]);
    return largest;
  }

  /** The whole report of the first task whose `field` is the maximum, or the minimum. */
  ofTaskWith(extreme: "max" | "min", field: Field): Record<Field, number> {
    const [values, at, sign] = [this.#values, this.#at[field], extreme === "max" ? 1 : -1];
    let best = 0;
    for (let i = STRIDE; i < values.length; i += STRIDE) if (sign * values[i + at] > sign * values[best + at]) best = i;
    const entries = Object.entries<number>(this.#at).map(([name, i]) => [name, values[best + i]]);
    return Object.fromEntries(entries);
  }
}
