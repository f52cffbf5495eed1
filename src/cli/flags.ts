import { badValue } from "../errors.js";

/** A parser for a numeric flag. The library checks its range. */
export function numberFor(flag: string): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isNaN(value)) throw badValue(flag, text, "Give a number, such as 2, 0.5 or 1e-10.");
    return value;
  };
}
