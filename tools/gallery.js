// Draws every configuration of the paper with the command line, and writes docs/gallery.md around the figures.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { presets } from "../dist/index.js";
import { programIn } from "./samples.js";

const SPEEDS = "--speeds 1.2,1.5,2,4,6,8";

const single = (name, flags = "", suffix = "") => [`${name}${suffix}`, `--preset ${name} ${flags}`.trim()];
const atSpeeds = (name, speeds, flags = "") =>
  speeds.map((speed) => single(name, `--speed ${speed} ${flags}`, `-u${speed}`));
const planes = (name) => [
  single(name, "--streamlines 0"),
  ...["w", "tau"].map((plane) => single(name, `--plane ${plane}`, `-${plane}`)),
];

/** Every preset whose name is `stem` and a number, over each other. */
function family(stem, labelOf = (number) => `r=${number}`) {
  const names = presets()
    .map(({ name }) => name)
    .filter((name) => name.startsWith(stem));
  const labels = names.map((name) => labelOf(name.slice(stem.length)));
  return [stem.replace(/-.$/, ""), `${names.map((name) => `--preset ${name}`).join(" ")} --labels ${labels}`];
}

const MANY = "--streamlines 40 --no-dividing";
const SECTIONS = {
  "The circular domain": [single("free-space-schematic", "--plane zeta", "-zeta")],
  "Free space, in the planes z, w and τ": planes("free-space-schematic"),
  "The half-plane, in the planes z, w and τ": planes("half-plane-schematic"),
  "The channel, in the planes z, w and τ": planes("channel-schematic"),
  "Free space: two bubbles": [single("free-space-two", SPEEDS), ...atSpeeds("free-space-two", [2, 4])],
  "Free space: twenty-five bubbles": atSpeeds("free-space-25", [2, 6], MANY),
  "Half-plane: one bubble, and two bubbles I": [
    family("half-plane-one-r"),
    family("half-plane-two-i-b", (b) => `b=${-b}`),
  ],
  "Half-plane: two bubbles II": ["far", "near"].flatMap((place) => atSpeeds(`half-plane-two-ii-${place}`, [2, 4])),
  "Half-plane: two bubbles III": ["stacked", "abreast"].map((place) => single(`half-plane-two-iii-${place}`, SPEEDS)),
  "Half-plane: twenty-five bubbles": atSpeeds("half-plane-25", [2, 6], MANY),
  "Channel: after Green and Vasconcelos": ["two", "three", "four"].map((count) =>
    single(`channel-green-vasconcelos-${count}`, "--streamlines 19"),
  ),
  "Channel: twenty-five bubbles": atSpeeds("channel-25", [2, 6], "--streamlines 19 --no-dividing"),
  "Channel: two bubbles I": ["across", "along", "diagonal"].map((place) => single(`channel-two-i-${place}`, SPEEDS)),
  "Channel: two bubbles II": ["across", "along", "diagonal"].map((place) => family(`channel-two-ii-${place}-r`)),
  "Channel: three bubbles": [..."abcde"].map((letter) => family(`channel-three-${letter}-r`)),
  "Channel: two fingers and a bubble": ["left", "right"].map((side) =>
    single(`channel-fingers-${side}`, "--streamlines 19"),
  ),
};

rmSync("docs/gallery", { recursive: true, force: true });
mkdirSync("docs/gallery");
const sections = Object.entries(SECTIONS).map(([heading, figures]) => {
  for (const [name, flags] of figures) {
    execFileSync(process.execPath, ["../../dist/cli.js", "figure", ...flags.split(" "), "--out", `${name}.svg`], {
      cwd: "docs/gallery",
    });
  }
  const images = figures.map(
    ([name]) => `<img src="gallery/${name}.svg" alt="${name}" width="${figures.length % 3 === 0 ? 270 : 400}">`,
  );
  const commands = figures.map(([name, flags]) => `npx heleshaw figure ${flags} --out ${name}.svg`);
  return [`## ${heading}`, images.join("\n"), ["```sh", ...commands, "```"].join("\n")].join("\n\n");
});
// The figure of docs/scenes.md, from the table and the command that stand there.
const [, input, command] = /## From an image.*?```csv\n(.*?)```.*?heleshaw (.*?)\n/s.exec(
  readFileSync("docs/scenes.md", "utf8"),
);
execFileSync(process.execPath, ["../dist/cli.js", ...command.replace("Results.csv", "-").split(" ")], {
  cwd: "docs",
  input,
});
// The tutorial draws its own.
execFileSync(process.execPath, ["--input-type=module"], { cwd: "docs", input: programIn("docs/tutorial.md") });
// So do the commands of docs/motion.md.
for (const [, line] of readFileSync("docs/motion.md", "utf8").matchAll(/npx heleshaw (.*--out \w+\.svg)\n/g))
  execFileSync(process.execPath, ["../dist/cli.js", ...line.split(" ")], { cwd: "docs" });

const introduction = `# Gallery

Every configuration of the paper, in its order, with the command that draws it. Streamlines are those of the frame that
moves with the bubbles; the orange ones end at stagnation points. The paper's [misprints](method.md#misprints-in-the-paper)
are corrected. \`npm run gallery\` makes this page.`;
writeFileSync("docs/gallery.md", `${[introduction, ...sections].join("\n\n")}\n`);
