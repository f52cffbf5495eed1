// Lays the public API out as one page.

const INTRODUCTION = `# API reference

Every export of the package, with the types that it names. \`npm run docs:api\` writes this page from the built
declarations, so edit the doc comments in \`src\` instead. [The library](library.md) shows how the calls fit together, and
[the physics](physics.md#symbols) defines the symbols.`;
const KINDS = { function: "Functions", class: "Classes", type: "Types" };

const inCell = (text) => text.replace(/\s+/g, " ").replaceAll("|", "\\|");
const byName = (a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1);

export function apiMarkdown({ modules, entries }) {
  const exported = new Set(modules.flatMap((module) => module.exports));
  const others = [...entries.keys()].filter((name) => !exported.has(name));
  // Anchors ignore case, and the function `preset` has to differ from the type `Preset`.
  const titleOf = (name) => (entries.get(name).kind === "function" ? `function ${name}` : name);
  const linkTo = (name) => `[${name}](#${titleOf(name).toLowerCase().replace(" ", "-")})`;

  function section(name) {
    const { comment, signature, members } = entries.get(name);
    const rows = members.map((member) => `| \`${inCell(member.signature)}\` | ${inCell(member.comment)} |`);
    const words = [signature ?? "", ...members.map((member) => member.signature)].join(" ").match(/\b[A-Z]\w+/g);
    const named = [...new Set(words)].filter((word) => word !== name && entries.has(word));
    return [
      `### ${titleOf(name)}`,
      signature && `\`${signature}\``,
      comment,
      rows.length > 0 && ["| Member | Meaning |", "| --- | --- |", ...rows].join("\n"),
      named.length > 0 && `See ${named.sort(byName).map(linkTo).join(", ")}.`,
    ].filter(Boolean);
  }

  const ofKind = (names, kind) => names.filter((name) => entries.get(name).kind === kind).sort(byName);
  const parts = modules.flatMap(({ name, exports }) => {
    const groups = Object.entries(KINDS)
      .map(([kind, title]) => ({ title, names: ofKind(exports, kind) }))
      .filter(({ names }) => names.length > 0);
    const index = groups.map(({ title, names }) => `- ${title}: ${names.map(linkTo).join(", ")}`).join("\n");
    return [`## Exports of ${name}`, index, ...groups.flatMap(({ names }) => names.flatMap(section))];
  });
  const rest = ["## Other types", "The exports name these, but they cannot be imported."];
  return `${[INTRODUCTION, ...parts, ...rest, ...others.sort(byName).flatMap(section)].join("\n\n")}\n`;
}
