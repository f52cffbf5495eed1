import { appendFileSync, chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const LICENSES = "bundled-licenses.md";

const ROOT = new URL("../../", import.meta.url);
const read = (path) => readFileSync(new URL(path, ROOT), "utf8").trim();

function sectionOf(name) {
  const folder = `node_modules/${name}`;
  const { version, license } = JSON.parse(read(`${folder}/package.json`));
  const files = readdirSync(new URL(folder, ROOT)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files
    .sort()
    .reverse()
    .map((file) => read(`${folder}/${file}`));
  return [`## ${name} - ${version} (${license})`, ...texts].join("\n\n");
}

/**
 * Vite lists the libraries that it bundles, but not those that only a worker has. It cannot know that parts of
 * AssemblyScript's library are compiled into the kernels.
 */
export function completeLicenses() {
  const unlisted = new Set(["assemblyscript"]);
  const inWorkers = {
    name: "note-libraries",
    renderChunk(_code, { moduleIds }) {
      const names = moduleIds.flatMap(
        (id) => /node_modules\/((@[^/]+\/)?[^/]+)/.exec(id.replaceAll("\\", "/"))?.[1] ?? [],
      );
      for (const name of names) unlisted.add(name);
    },
  };
  return {
    name: "complete-licenses",
    config: () => ({ worker: { plugins: () => [inWorkers] } }),
    writeBundle({ dir }) {
      const listed = readFileSync(join(dir, LICENSES), "utf8");
      const sections = [...unlisted].filter((name) => !listed.includes(`## ${name} `)).map(sectionOf);
      appendFileSync(join(dir, LICENSES), `\n${[...sections, "## heleshaw (MIT)", read("LICENSE")].join("\n\n")}\n`);
    },
  };
}

/** npm sets the run bit only when it links a command, and each build writes the file anew. */
export function runnable(name) {
  return { name: "runnable", writeBundle: ({ dir }) => chmodSync(join(dir, name), 0o755) };
}
