import { badValue } from "../errors.js";
import { readPoint } from "../scene/parse.js";
import type { Point } from "../scene/scene.js";
import { checkWindow, type Window } from "../scene/window.js";

export const Y_DOWN_HELP = "draw y growing downwards, as in an image";

/** A parser for a numeric flag. The library checks the range. */
function numberParser(flag: string): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isNaN(value)) throw badValue(flag, text, "Give a number, with a point for any decimals.");
    return value;
  };
}

export function listParser(flag: string): (text: string) => number[] {
  return (text) => text.split(",").map(numberParser(flag));
}

/** The arguments of Commander's `option` for a numeric flag such as "--speed <U>". */
export function numeric(usage: string, help: string, defaultValue?: number) {
  return [usage, help, numberParser(usage.split(" ")[0]), defaultValue] as const;
}

export function parseWindow(text: string): Window {
  const numbers = listParser("--window")(text);
  if (numbers.length !== 4) throw badValue("--window", text, "Give x0,x1,y0,y1, such as -3,3,-1,1.");
  return checkWindow("--window", { x: numbers.slice(0, 2), y: numbers.slice(2) });
}

export function parseAlpha(text: string): Point {
  return readPoint("--alpha", text.includes(",") ? listParser("--alpha")(text) : text);
}

/** A parser for NAME=VALUE pairs. A repeated flag adds to its previous pairs. */
function pairsParser(flag: string, example: string) {
  return (text: string, previous: Record<string, string> = {}): Record<string, string> => {
    const pairs = Object.entries(previous);
    // A heading may contain a comma, so a comma separates pairs only if another NAME= follows it.
    for (const part of text.split(/,(?=[^,=]*=)/)) {
      const [, name, value] = /^([^=]*)=(.*)$/s.exec(part)?.map((side) => side.trim()) ?? [];
      if (!name || !value) throw badValue(flag, text, `Give ${example}.`);
      if (pairs.some(([other]) => other === name)) throw badValue(flag, text, `${name} is given twice. Keep one.`);
      pairs.push([name, value]);
    }
    return Object.fromEntries(pairs);
  };
}

export const parseColumns = pairsParser("--columns", "headings, as in x=NAME,y=NAME,area=NAME");
export const parseWhere = pairsParser("--where", "a column and its value, as in Slice=2");
