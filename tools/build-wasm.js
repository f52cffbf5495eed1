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
  return binary;
}

// Whether its memory is shared is part of a module's type. The two builds differ in that one byte, so one is shipped.
const [single, shared] = [await compile([]), await compile(["--sharedMemory"])];
const differences = [...single.keys()].filter((i) => single[i] !== shared[i]);
if (single.length !== shared.length || differences.length !== 1)
  throw new Error(`The builds differ at ${differences}.`);
const sharing = { at: differences[0], byte: shared[differences[0]] };
const base64 = Buffer.from(single).toString("base64");
writeFileSync(
  "src/cpu/binary.js",
  `export const base64 = "${base64}";\nexport const sharing = ${JSON.stringify(sharing)};\n`,
);
