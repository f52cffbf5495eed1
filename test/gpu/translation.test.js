// Firefox compiles WGSL with naga: to HLSL on Windows, to Metal on macOS and to SPIR-V elsewhere.
import { translate } from "naga-wasm";
import { describe, expect, test } from "vitest";
import * as generated from "../../src/gpu/generated.ts";
import { SLOW } from "../support/tags.js";
import { shaderVariants } from "./shader-variants.js";

const variants = await shaderVariants();
const withoutComments = (code) => code.replace(/\/\/.*/g, "");

/** The text between the brace at `start` and the one that closes it. */
function blockAt(code, start) {
  let end = start;
  for (let depth = 1; depth > 0; ) depth += { "{": 1, "}": -1 }[code[++end]] ?? 0;
  return code.slice(start + 1, end);
}

/** The `let` values of a loop's body that its `continuing` uses. naga evaluates those again there (wgpu#4558). */
function reevaluatedNames(source) {
  const code = withoutComments(source);
  return [...code.matchAll(/\bloop \{/g)].flatMap(({ index }) => {
    const [, body, continuing] = /^(.*)continuing \{([^{}]*)\}\s*$/s.exec(blockAt(code, index + 5)) ?? [];
    const names = [...(body ?? "").matchAll(/\blet (\w+)/g)].map(([, name]) => name);
    return names.filter((name) => new RegExp(`(?<![.\\w])${name}\\b`).test(continuing));
  });
}

/** The lines of naga's HLSL with a missing operand, or with a temporary that is not in scope. */
function faultyLines(hlsl) {
  const scopes = [new Set()];
  return hlsl.split("\n").filter((line) => {
    for (const [, name] of line.matchAll(/\w (_e\d+)(?:\[\d+\])*(?: =|;)/g))
      if (!line.includes(`return ${name}`)) scopes.at(-1).add(name);
    const isUnknown = (name) => !scopes.some((scope) => scope.has(name));
    const isFaulty =
      /[(,\s[]\.[a-z]|[-+*/(,] [)*/,;]|\[\]/i.test(line) || (line.match(/\b_e\d+\b/g) ?? []).some(isUnknown);
    for (const brace of line.match(/[{}]/g) ?? []) brace === "{" ? scopes.push(new Set()) : scopes.pop();
    return isFaulty;
  });
}

const toHlsl = (source) => translate({ from: "wgsl", to: "hlsl", source });

test("the variants cover every shader", () => {
  const labels = Object.entries(generated).flatMap(([name, { label }]) => (name.endsWith("Shader") ? [label] : []));
  expect(new Set(variants.map(({ label }) => label))).toEqual(new Set(labels));
});

test("the checks catch a loop that naga mistranslates without an error", () => {
  const source = `
    @group(0) @binding(0) var<storage, read_write> sums: array<u32>;
    fn next() -> vec2u { sums[0]++; return vec2u(sums[0]); }
    @compute @workgroup_size(1)
    fn main() {
      loop {
        let pair = next();
        let isLast = pair.x + pair.y > 9u;
        continuing { break if isLast; }
      }
    }`;
  expect(reevaluatedNames(source)).toEqual(["isLast"]);
  expect(faultyLines(toHlsl(source))).toHaveLength(1);
});

describe.each(variants)("$name", SLOW, ({ source }) => {
  test("translates to sound HLSL", () => {
    expect(reevaluatedNames(source)).toEqual([]);
    expect(faultyLines(toHlsl(source))).toEqual([]);
  });

  test("translates to Metal and to SPIR-V", () => {
    expect(translate({ from: "wgsl", to: "msl", source, options: { langVersion: [2, 3] } })).toMatch(/kernel void/);
    expect(translate({ from: "wgsl", to: "spirv", source })[0]).toBe(0x07230203);
  });
});
