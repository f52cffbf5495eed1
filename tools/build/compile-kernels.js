import asc from "assemblyscript/asc";

const FLAGS = [
  ...["assembly/index.ts", "--outFile", "kernels.wasm", "-O3", "--runtime", "stub", "--noAssert", "--use", "abort="],
  ...["--disableWarning", "112,201", "--enable", "simd,threads", "--importMemory", "--noExportMemory"],
  ...["--initialMemory", "1", "--maximumMemory", "65536"],
  // This keeps the functions' names for profilers, and changes no optimisation.
  "--debug",
];

async function compile(flags) {
  const found = {};
  const writeFile = (_name, binary) => Object.assign(found, { binary });
  const transforms = [{ afterInitialize: (program) => Object.assign(found, { program }) }];
  const { error } = await asc.main([...FLAGS, ...flags], { stderr: process.stderr, writeFile, transforms });
  if (error) process.exit(1);
  return found;
}

/** Whether its memory is shared is part of a module's type. The two builds differ in that one byte, so one is shipped. */
export async function compileKernels() {
  const [{ binary, program }, { binary: shared }] = [await compile([]), await compile(["--sharedMemory"])];
  const differences = [...binary.keys()].filter((i) => binary[i] !== shared[i]);
  if (binary.length !== shared.length || differences.length !== 1)
    throw new Error(`The builds differ at ${differences}.`);
  return { binary, program, sharing: { at: differences[0], byte: shared[differences[0]] } };
}
