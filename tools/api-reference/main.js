// Writes docs/api.md from the built declarations.
import { writeFileSync } from "node:fs";
import { apiMarkdown } from "./markdown.js";
import { readPublicTypes } from "./read-types.js";

writeFileSync("docs/api.md", apiMarkdown(readPublicTypes()));
