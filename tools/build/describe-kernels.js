// The WebAssembly as the host sees it: kernels with named arguments, constants, and the layouts of its records.

const NUMBERS = ["i32", "u32", "f32", "f64"];

function hostType(type) {
  if (type === "void") return type;
  if (type === "bool") return "boolean";
  return NUMBERS.includes(type) ? "number" : "Address";
}

function signatureOf(name, { declaration: { signature } }) {
  const typeOf = (node) => node.name.identifier.text;
  const parameters = signature.parameters.map((parameter) => [parameter.name.text, typeOf(parameter.type)]);
  const splits = parameters[0]?.[0] === "task";
  return { name, splits, parameters: parameters.slice(splits ? 2 : 0), result: typeOf(signature.returnType) };
}

const argumentType = ({ parameters }) =>
  `{ ${parameters.map(([name, type]) => `${name}: ${hostType(type)}`).join("; ")} }`;
const argumentList = ({ parameters }) =>
  parameters.map(([name, type]) => `${type === "bool" ? "+" : ""}given.${name}`).join(", ");

function serialKernel(kernel) {
  const { name, result } = kernel;
  // WebAssembly hands every integer over as signed.
  const conversion = result === "bool" ? " !== 0" : result === "u32" || hostType(result) === "Address" ? " >>> 0" : "";
  const call = `${result === "void" ? "void " : ""}raw.${name}(${argumentList(kernel)})${conversion}`;
  return `    ${name}: (given: ${argumentType(kernel)}): ${hostType(result)} => ${call},`;
}

/** The records that hold nothing but doubles, which are those that the host reads and writes itself. */
function plainRecords(program) {
  return [...program.instancesByName.values()].flatMap(({ internalName, name, members, nextMemoryOffset }) => {
    if (!internalName.startsWith("assembly/") || !nextMemoryOffset) return [];
    const fields = [...members.values()].flatMap(({ instance }) => (instance?.isField ? [instance] : []));
    if (!fields.every(({ type }) => ["f64", "v128"].includes(type.toString()))) return [];
    const at = Object.fromEntries(fields.map((field) => [field.name, field.memoryOffset / 8]));
    return [{ name, doubles: nextMemoryOffset / 8, at }];
  });
}

export function describeKernels({ binary, program, sharing }) {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 65536 });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { env: { memory } });
  const entry = program.filesByName.get("assembly/index");
  const entries = Object.entries(exports);
  const constants = entries.filter(([, value]) => value instanceof WebAssembly.Global);
  const kernels = entries.flatMap(([name, value]) =>
    typeof value === "function" ? [signatureOf(name, entry.lookupExport(name))] : [],
  );
  const splitKernels = kernels.filter(({ splits }) => splits);
  const records = plainRecords(program);
  const reportOf = ({ name }) => records.find((record) => record.name.toLowerCase() === `${name}report`.toLowerCase());
  const splitKernel = (kernel) =>
    `  ${kernel.name}: { list: (given: ${argumentType(kernel)}): number[] => [${argumentList(kernel)}], ` +
    `report: ${JSON.stringify(reportOf(kernel)?.at ?? {})} },`;

  return [
    "/** A byte offset into the kernels' memory. */",
    "export type Address = number;",
    // Inlined, since consumers' bundlers lose a library's separate wasm files.
    `export const base64: string = "${Buffer.from(binary).toString("base64")}";`,
    `export const sharing = ${JSON.stringify(sharing)};`,
    ...constants.map(([name, { value }]) => `export const ${name} = ${value};`),
    ...records.map(({ name, ...layout }) => `export const ${name}Record = ${JSON.stringify(layout)};`),
    "export function serialKernels(raw: Record<string, (...values: number[]) => number>) {",
    "  return {",
    ...kernels.filter(({ splits }) => !splits).map(serialKernel),
    "  };",
    "}",
    "export const SPLIT_KERNELS = {",
    ...splitKernels.map(splitKernel),
    "};",
  ].join("\n");
}
