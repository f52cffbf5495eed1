import { wgsl } from "wgsl-preprocessor/wgsl-preprocessor.js";

export type ShaderConstants<Name extends string = string> = Record<Name, number | boolean | string>;

/** A compute shader with what it includes. The build describes each in generated.ts. */
export interface Shader<Binding extends string, Placeholder extends string> {
  label: string;
  sources: string[];
  bindings: { name: Binding; binding: number; type: "uniform" | "read-only-storage" | "storage" }[];
  placeholders: Placeholder[];
}

/** Parses a list such as `4,8,16`, or a half-open range such as `0..8`, which may descend. */
function valuesOf(text: string): string[] {
  const [from, to] = text.split("..").map(Number);
  if (to === undefined) return text.split(",");
  return Array.from({ length: Math.abs(to - from) }, (_, i) => String(from + i * Math.sign(to - from)));
}

/** Writes the lines between `#for $name in values` and `#endfor` once for each value. Loops may nest. */
function unroll(lines: string[]): string[] {
  const first = lines.findIndex((line) => line.startsWith("#for "));
  if (first < 0) return lines;
  let last = first;
  for (let depth = 1; depth > 0; )
    depth += Number(lines[++last].startsWith("#for ")) - Number(lines[last].startsWith("#endfor"));
  const [, name, , values] = lines[first].trim().split(" ");
  const body = lines.slice(first + 1, last);
  const copies = valuesOf(values).flatMap((value) => unroll(body.map((line) => line.replaceAll(name, value))));
  return [...lines.slice(0, first), ...copies, ...unroll(lines.slice(last + 1))];
}

/**
 * Makes a variant of a shader. Placeholders take `constants`, wgsl-preprocessor handles `#if`, and `#for` is unrolled,
 * so that values with constant indices stay in registers.
 */
export function expandShader(source: string, constants: ShaderConstants): string {
  const withBounds = source.replace(/^#for .*/gm, (line) =>
    line.replace(/\$\{(\w+)\}/g, (_, name) => String(constants[name])),
  );
  const pieces = unroll(withBounds.split("\n"))
    .join("\n")
    .split(/\$\{(\w+)\}/);
  const strings = pieces.filter((_, i) => i % 2 === 0);
  const values = pieces.filter((_, i) => i % 2 === 1).map((name) => constants[name]);
  return wgsl(strings, ...values);
}

/** `Promise.all` for the values of an object, such as shaders that compile concurrently. */
export async function allOf<Of extends object>(pending: Of): Promise<{ [Name in keyof Of]: Awaited<Of[Name]> }> {
  const compiled = await Promise.all(Object.values(pending));
  return Object.fromEntries(Object.keys(pending).map((name, i) => [name, compiled[i]])) as never;
}
