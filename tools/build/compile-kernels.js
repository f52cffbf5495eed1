import asc from "assemblyscript/asc";

const FLAGS = [
  ...["assembly/index.ts", "--outFile", "kernels.wasm", "-O3", "--runtime", "stub", "--noAssert", "--use", "abort="],
  ...["--disableWarning", "112,201", "--enable", "simd,threads", "--importMemory", "--noExportMemory"],
  ...["--initialMemory", "1", "--maximumMemory", "65536"],
  // This keeps the functions' names for profilers, and changes no optimisation.
  "--debug",
];

/** The memory's import as the binary format has it: "env", "memory", the kind, and limits with a maximum. */
const MEMORY_IMPORT = Buffer.from("\x03env\x06memory\x02\x01", "latin1");
const SHARED_LIMITS = 0x03;

/** Whether its memory is shared is part of a module's type. That is one byte, which the host sets, so one build ships. */
function findSharingByte(binary) {
  const start = Buffer.from(binary).indexOf(MEMORY_IMPORT);
  if (start < 0) throw new Error("The kernels import no memory with a maximum.");
  return { at: start + MEMORY_IMPORT.length - 1, byte: SHARED_LIMITS };
}

export async function compileKernels() {
  const found = {};
  const writeFile = (_name, binary) => Object.assign(found, { binary });
  const transforms = [{ afterInitialize: (program) => Object.assign(found, { program }) }];
  const { error } = await asc.main(FLAGS, { stderr: process.stderr, writeFile, transforms });
  if (error) process.exit(1);
  return { ...found, sharing: findSharingByte(found.binary) };
}
