import { wgsl } from "wgsl-preprocessor/wgsl-preprocessor.js";

export type ShaderConstants<Name extends string = string> = Record<Name, number | boolean | string>;

/** A compute shader with what it includes. The build describes each in generated.ts. */
export interface Shader<Binding extends string, Placeholder extends string> {
  label: string;
  sources: string[];
  bindings: { name: Binding; binding: number; type: "uniform" | "read-only-storage" | "storage" }[];
  placeholders: Placeholder[];
}

/** A list such as `4,8,16`, or a run such as `0..8` that stops short of its end and may go down. */
function valuesOf(text: string): string[] {
  const [from, to] = text.split("..").map(Number);
  if (to === undefined) return text.split(",");
  return Array.from({ length: Math.abs(to - from) }, (_, i) => String(from + i * Math.sign(to - from)));
}

/** Writes the lines between `#for $name in values` and `#endfor` once for each value. Loops may nest. */
function unrolled(lines: string[]): string[] {
  const first = lines.findIndex((line) => line.startsWith("#for "));
  if (first < 0) return lines;
  let last = first;
  for (let depth = 1; depth > 0; )
    depth += Number(lines[++last].startsWith("#for ")) - Number(lines[last].startsWith("#endfor"));
  const [, name, , values] = lines[first].trim().split(" ");
  const body = lines.slice(first + 1, last);
  const copies = valuesOf(values).flatMap((value) => unrolled(body.map((line) => line.replaceAll(name, value))));
  return [...lines.slice(0, first), ...copies, ...unrolled(lines.slice(last + 1))];
}

/**
 * Makes a variant of a shader. Placeholders take `constants`, `#if` and its kin are wgsl-preprocessor's, and `#for` is
 * unrolled: values whose indices are constants stay in registers.
 */
export function expandShader(source: string, constants: ShaderConstants): string {
  const withBounds = source.replace(/^#for .*/gm, (line) =>
    line.replace(/\$\{(\w+)\}/g, (_, name) => String(constants[name])),
  );
  const pieces = unrolled(withBounds.split("\n"))
    .join("\n")
    .split(/\$\{(\w+)\}/);
  const strings = pieces.filter((_, i) => i % 2 === 0);
  const values = pieces.filter((_, i) => i % 2 === 1).map((name) => constants[name]);
  return wgsl(strings, ...values);
}

/** Waits for several shaders, which compile side by side. */
export async function allOf<Pending extends object>(
  pending: Pending,
): Promise<{ [Name in keyof Pending]: Awaited<Pending[Name]> }> {
  const compiled = await Promise.all(Object.values(pending));
  return Object.fromEntries(Object.keys(pending).map((name, i) => [name, compiled[i]])) as never;
}
