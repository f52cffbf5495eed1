import { badValue } from "../errors.js";
import type { Point } from "../scene/scene.js";
import { readPoint } from "../scene/spelling.js";
import { checkWindow, type Window } from "../scene/window.js";

export const Y_DOWN_HELP = "draw y growing downwards, as in an image";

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

export function parseAlpha(text: string): Point {
  return readPoint("--alpha", text.includes(",") ? numbersFor("--alpha")(text) : text);
}

/** A parser for NAME=VALUE, which adds to what the same flag has given before. */
function pairsFor(flag: string, example: string) {
  return (text: string, earlier: Record<string, string> = {}): Record<string, string> => {
    const pairs = Object.entries(earlier);
    // A heading may hold a comma, so only one that another NAME= follows parts two pairs.
    for (const part of text.split(/,(?=[^,=]*=)/)) {
      const [name, value] =
        /^([^=]*)=(.*)$/s
          .exec(part)
          ?.slice(1)
          .map((side) => side.trim()) ?? [];
      if (!name || !value) throw badValue(flag, text, `Give ${example}.`);
      if (pairs.some(([other]) => other === name)) throw badValue(flag, text, `${name} is given twice. Keep one.`);
      pairs.push([name, value]);
    }
    return Object.fromEntries(pairs);
  };
}

export const parseColumns = pairsFor("--columns", "headings, as in x=NAME,y=NAME,area=NAME");
export const parseWhere = pairsFor("--where", "a column and its value, as in Slice=2");
