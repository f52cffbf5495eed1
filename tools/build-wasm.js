// Compiles assembly/ and inlines it, since consumers' bundlers lose a library's separate wasm files.
import { writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

const COMMON_FLAGS = [
  ...[
    "assembly/index.ts",
    "--outFile",
    "kernels.wasm",
    "-O3",
    "--runtime",
    "stub",
    "--noAssert",
    "--use",
    "abort=",
    "--disableWarning",
    "112,201",
  ],
  ...["--enable", "simd,threads", "--importMemory", "--noExportMemory"],
  ...["--initialMemory", "1", "--maximumMemory", "65536"],
];

async function compile(flags) {
  let binary;
  const writeFile = (_name, contents) => {
    binary = contents;
  };
  const { error } = await asc.main([...COMMON_FLAGS, ...flags], { stderr: process.stderr, writeFile });
  if (error) process.exit(1);
  return Buffer.from(binary).toString("base64");
}

// Whether its memory is shared is part of a module's type, so threads need a build of their own.
const [single, shared] = [await compile([]), await compile(["--sharedMemory"])];
writeFileSync("src/cpu/binary.js", `export const single = "${single}";\nexport const shared = "${shared}";\n`);
