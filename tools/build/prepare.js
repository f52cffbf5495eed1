// npm runs this after an install and before packing. The first `npx heleshaw` in a checkout runs it too, and should not
// wait for a second build.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const isBuilt = existsSync("dist/cli.js") && existsSync("dist/types/index.d.ts");
if (process.env.npm_command !== "exec" || !isBuilt) execSync("npm run build", { stdio: "inherit" });
