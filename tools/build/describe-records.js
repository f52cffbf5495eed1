// The structs and constants of each records.wgsl, for the host and for the WebAssembly kernels that fill them.
import { WgslReflect } from "wgsl_reflect/wgsl_reflect.module.js";
import { shaderFiles } from "./shader-files.js";

/** AssemblyScript has no short vectors, so their bits travel in a number of their size. */
const ASSEMBLY_TYPES = { 8: "u64", 16: "v128" };

function scalarOf({ name, format }) {
  if (format) return scalarOf(format);
  return name.startsWith("vec") ? `${name.at(-1)}32` : name;
}

function hostRecord({ name, size, members }) {
  const byField = (describe) => Object.fromEntries(members.map((member) => [member.name, describe(member)]));
  const layout = {
    bytes: size,
    words: size / 4,
    at: byField(({ offset }) => offset / 4),
    types: byField(({ type }) => scalarOf(type)),
    lengths: byField((member) => member.size / 4),
  };
  return `export const Gpu${name} = ${JSON.stringify(layout)} as const;`;
}

function assemblyRecord({ name, size, members }) {
  const fields = [];
  let end = 0;
  const padTo = (offset) => {
    for (; end < offset; end += 4) fields.push(`padding${end}: u32;`);
  };
  for (const { name: field, offset, size: bytes, type } of members) {
    padTo(offset);
    if (offset % bytes !== 0) throw new Error(`${name}.${field} must lie at a multiple of its ${bytes} bytes.`);
    fields.push(`${field}: ${ASSEMBLY_TYPES[bytes] ?? scalarOf(type)};`);
    end += bytes;
  }
  padTo(size);
  return `@unmanaged export class Gpu${name} { ${fields.join(" ")} }`;
}

export function describeRecords() {
  const texts = shaderFiles().flatMap(([path, text]) => (path.endsWith("/records.wgsl") ? [text] : []));
  // A placeholder stands for a vector of any length, whose fields the host then counts in lanes.
  const structs = texts.flatMap((text) => new WgslReflect(text.replace(/\$\{\w+\}/g, "f32")).structs);
  const constants = texts.flatMap((text) => [...text.matchAll(/^const (\w+) = (-?[\d.]+|0x[\da-f]+)(u?);/gm)]);
  const typeOf = (value, suffix) => (suffix ? "u32" : value.includes(".") ? "f64" : "i32");
  return {
    host: [...constants.map(([, name, value]) => `export const ${name} = ${value};`), ...structs.map(hostRecord)].join(
      "\n",
    ),
    assembly: [
      ...constants.map(([, name, value, suffix]) => `export const ${name}: ${typeOf(value, suffix)} = ${value};`),
      ...structs.map(assemblyRecord),
    ].join("\n"),
  };
}
