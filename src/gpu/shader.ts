import { wgsl } from "wgsl-preprocessor/wgsl-preprocessor.js";

export type ShaderConstants = Record<string, number | boolean | string>;

/**
 * Makes a variant of a shader. Placeholders take `constants`, `#if` and its kin are wgsl-preprocessor's, and the lines
 * between `#repeat` and `#endrepeat` are written `constants.repeats` times with `$i` counting from 0: values kept in
 * separate variables stay in registers, which those in an indexed array do not.
 */
export function expandShader(source: string, constants: ShaderConstants): string {
  const unrolled = source.replace(/#repeat\s(.*?)#endrepeat/gs, (_, body: string) =>
    Array.from({ length: Number(constants.repeats) }, (_, i) => body.replaceAll("$i", String(i))).join(""),
  );
  const pieces = unrolled.split(/\$\{(\w+)\}/);
  const strings = pieces.filter((_, i) => i % 2 === 0);
  const values = pieces.filter((_, i) => i % 2 === 1).map((name) => constants[name]);
  return wgsl(strings, ...values);
}
