// Each compute shader as the host sees it: its sources, its bindings by name, and its placeholders.
import { posix } from "node:path";
import { shaderFiles } from "./shader-files.js";

const BINDING_TYPES = { uniform: "uniform", "storage, read": "read-only-storage", "storage, read_write": "storage" };

const camelCase = (text) => text.replace(/[-/](.)/g, (_, letter) => letter.toUpperCase());
const sourceName = (path) => `${camelCase(path.replace(/^shaders\/|\.wgsl$/g, ""))}Source`;
const union = (names) => [...new Set(names)].map((name) => `"${name}"`).join(" | ") || "never";

export function describeShaders() {
  const files = new Map(shaderFiles());
  const withIncludes = (path) => [
    path,
    ...[...files.get(path).matchAll(/^\/\/ #include "(.*)"/gm)].flatMap(([, name]) =>
      withIncludes(posix.join(posix.dirname(path), name)),
    ),
  ];

  function describe(path) {
    const paths = [...new Set(withIncludes(path))];
    const text = paths.map((part) => files.get(part)).join("\n");
    const bindings = [...text.matchAll(/@binding\((\d+)\) var<(.*?)> (\w+)/g)].map(([, binding, space, name]) => ({
      name,
      binding: Number(binding),
      type: BINDING_TYPES[space],
    }));
    const placeholders = [...text.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => name);
    const label = posix.basename(path, ".wgsl");
    const type = `Shader<${union(bindings.map(({ name }) => name))}, ${union(placeholders)}>`;
    const fields = [
      `label: "${label}"`,
      `sources: [${paths.map(sourceName).join(", ")}]`,
      `bindings: ${JSON.stringify(bindings)}`,
      `placeholders: ${JSON.stringify([...new Set(placeholders)])}`,
    ];
    return `export const ${camelCase(label)}Shader: ${type} = { ${fields.join(", ")} };`;
  }

  const entries = [...files.keys()].filter((path) => files.get(path).includes("@compute"));
  return [
    ...[...new Set(entries.flatMap(withIncludes))].map(
      (path) => `import ${sourceName(path)} from "../../${path}?raw";`,
    ),
    'import type { Shader } from "./shader.js";',
    ...entries.map(describe),
  ].join("\n");
}
