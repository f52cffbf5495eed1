// Compiles assembly/, and describes it and the shaders to the host. Each kernel and record is thus written once, and
// whatever disagrees with it does not compile.
import { writeFileSync } from "node:fs";
import { compileKernels } from "./compile-kernels.js";
import { describeKernels } from "./describe-kernels.js";
import { describeRecords } from "./describe-records.js";
import { describeShaders } from "./describe-shaders.js";

const write = (path, text) => writeFileSync(path, `// Written by tools/build/main.js.\n${text}\n`);

const records = describeRecords();
write("assembly/generated.ts", records.assembly);
write("src/gpu/generated.ts", `${describeShaders()}\n${records.host}`);
write("src/cpu/generated.ts", describeKernels(await compileKernels()));
