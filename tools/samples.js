// The manual's code samples, which the tests check and from which its figures are drawn.
import { readdirSync, readFileSync } from "node:fs";

export const PAGES = [
  "README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

export const textOf = (page) => readFileSync(page, "utf8").replaceAll("\r\n", "\n");

/** The fenced blocks whose language matches this pattern. */
export function samplesIn(page, language) {
  return [...textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, sample]) => sample);
}

const needsPage = (sample) => sample.includes('from "heleshaw/view"');

/** A page's samples follow on from one another, and make one program for Node. */
export function programIn(page) {
  return samplesIn(page, "js")
    .filter((sample) => !needsPage(sample))
    .join("\n");
}

/** Samples for a browser each stand alone. */
export const browserProgramsIn = (page) => samplesIn(page, "js").filter(needsPage);

/** What the page says that its program prints: the text blocks that come right after a sample. */
export function outputIn(page) {
  const blocks = textOf(page).matchAll(/^```js\n(?:(?!```).*\n)*```\n\n```text\n((?:(?!```).*\n)*)```/gm);
  return [...blocks].map(([, output]) => output).join("");
}
