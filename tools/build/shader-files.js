import { readdirSync, readFileSync } from "node:fs";

/** Every WGSL file as [path, text], with forward slashes on any platform. */
export function shaderFiles() {
  return readdirSync("shaders", { recursive: true })
    .filter((name) => name.endsWith(".wgsl"))
    .map((name) => `shaders/${name.replaceAll("\\", "/")}`)
    .sort()
    .map((path) => [path, readFileSync(path, "utf8")]);
}
