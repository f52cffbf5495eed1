// Ids in the cells of a table, both ways.

import { csvFormatValue } from "d3-dsv";
import { InputError } from "../../errors.js";
import { keyOfId } from "../check-ids.js";
import type { Bubble, BubbleId } from "../scene.js";
import type { Heading } from "./headings.js";
import type { Row } from "./sheet.js";

/** A spreadsheet would run such a text as a formula, so it is written after one more apostrophe. */
const FORMULA = /^'*[=+\-@\t\r]/;

export function cellOfId(id: BubbleId): string {
  const key = keyOfId(id);
  return typeof key === "number" ? String(key) : csvFormatValue(FORMULA.test(key) ? `'${key}` : key);
}

/** Only a number's own spelling is read as that number, so that 007 comes back as it was written. */
function idOfCell(text: string): BubbleId {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : keyOfId(text);
}

/** Gives each bubble the id in a column of its row. One with an empty cell gets none. */
export function withIds(bubbles: readonly Bubble[], rows: Row[], headings: Heading[], column: number): Bubble[] {
  const lines = new Map<BubbleId, number>();
  return bubbles.map((bubble, j) => {
    const [text, { line }] = [rows[j].cells[column]?.trim(), rows[j]];
    if (!text) return bubble;
    const id = idOfCell(text);
    const earlier = lines.get(keyOfId(id));
    if (earlier !== undefined) {
      const problem = `Lines ${earlier} and ${line} both have the id ${JSON.stringify(text.slice(0, 60))}`;
      const remedy = "Give each bubble its own, or name another column with --columns id=NAME.";
      throw new InputError("columns.id", `${problem}, in the column ${headings[column].text}. ${remedy}`);
    }
    lines.set(keyOfId(id), line);
    return { id, ...bubble };
  });
}
