import { badValue } from "../errors.js";
import { checkWindow, type Window } from "../scene/window.js";

/** A parser for a numeric flag. The library checks its range. */
export function numberFor(flag: string): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isNaN(value)) throw badValue(flag, text, "Give a number, with a point for any decimals.");
    return value;
  };
}

export function numbersFor(flag: string): (text: string) => number[] {
  return (text) => text.split(",").map(numberFor(flag));
}

export function parseWindow(text: string): Window {
  const numbers = numbersFor("--window")(text);
  if (numbers.length !== 4) throw badValue("--window", text, "Give x0,x1,y0,y1, such as -3,3,-1,1.");
  return checkWindow("--window", { x: numbers.slice(0, 2), y: numbers.slice(2) });
}
