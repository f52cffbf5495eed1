// Reads the public API from the built declarations, so that it holds just what users get.
import { readFileSync } from "node:fs";
import { resolve, sep } from "node:path";
import { API, SymbolFlags } from "typescript/sync";

const TYPES = resolve("dist/types");
const COMPILER_OPTIONS = { strict: true, types: [] };

const nodeOf = (symbol) => symbol.declarations[0].resolve();
const isOurs = ({ declarations }) => declarations.length > 0 && resolve(declarations[0].path).startsWith(TYPES + sep);
const oneLine = (text) => text.replace(/\s+/g, " ").trim();

/** A declaration as written, without its comments and the keywords that tell a caller nothing. */
function signatureOf(node) {
  const text = node.getText().replace(/\/\*\*.*?\*\//gs, "");
  return oneLine(
    text.replace(/^(export |declare |function |readonly (?=\w+\??( =|:)))+|;$/g, "").replace(/^get (\w+)\(\)/, "$1"),
  )
    .replace(/import\("[^"]*"\)\./g, "")
    .replace(/; \}/g, " }");
}

class Reader {
  /** Every name that has an entry, exported or not. */
  entries = new Map();
  #checker;

  constructor(checker) {
    this.#checker = checker;
  }

  /** The symbols that a module exports. */
  exportsOf(file) {
    const symbols = this.#checker.getExportsOfModule(this.#checker.getSymbolAtLocation(file));
    return symbols.map((symbol) => this.#target(symbol));
  }

  /** Adds an entry for the symbol, and for each type of ours that the entry names. */
  add(symbol) {
    if (this.entries.has(symbol.name)) return;
    const entry = { name: symbol.name, comment: this.#commentOf(symbol), members: [] };
    this.entries.set(symbol.name, entry);
    const node = nodeOf(symbol);
    if (symbol.flags & SymbolFlags.Function) {
      Object.assign(entry, { kind: "function", signature: this.#describe(node) });
      return;
    }
    const type = this.#checker.getDeclaredTypeOfSymbol(symbol);
    const members = type.isUnionType() ? [] : this.#checker.getPropertiesOfType(type).filter(isOurs);
    entry.kind = symbol.flags & SymbolFlags.Class ? "class" : "type";
    entry.members = members
      .filter(({ name }) => !name.includes("#") && !(name === "name" && symbol.name.endsWith("Error")))
      .map((member) => {
        const signature = this.#describe(nodeOf(member));
        return {
          name: member.name,
          // `Partial` makes a member optional that was not declared so.
          signature: member.flags & SymbolFlags.Optional ? signature.replace(/^(\w+):/, "$1?:") : signature,
          comment: this.#commentOf(member),
        };
      });
    if (members.length === 0) entry.signature = `type ${symbol.name} = ${this.#describe(node.type)}`;
  }

  #target(symbol) {
    return symbol.flags & SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  #commentOf(symbol) {
    return symbol.getDocumentationComment(this.#checker).trim();
  }

  /** The node's text, in which a list's members are spelt out. The types that it names get entries. */
  #describe(node) {
    let text = signatureOf(node);
    const visit = (child) => {
      if (/^\(typeof \w+\)\[number\]$/.test(child.getText())) {
        const values = this.#checker.getTypeAtLocation(child).getTypes();
        text = text.replace(child.getText(), values.map((value) => this.#checker.typeToString(value)).join(" | "));
        return;
      }
      const name = child.typeName ?? child.qualifier;
      const named = name && this.#target(this.#checker.getSymbolAtLocation(name));
      if (named && isOurs(named) && !(named.flags & SymbolFlags.TypeParameter) && !name.getText().startsWith("GPU"))
        this.add(named);
      child.forEachChild(visit);
    };
    visit(node);
    return text;
  }
}

/** Returns the names that each entry point exports, and an entry for each of them and for each type that they name. */
export function readPublicTypes() {
  const manifest = JSON.parse(readFileSync("package.json", "utf8"));
  const entryPoints = Object.entries(manifest.exports).flatMap(([path, { types }]) =>
    types ? [{ name: manifest.name + path.slice(1), file: resolve(types) }] : [],
  );
  const api = new API();
  try {
    const files = entryPoints.map(({ file }) => file);
    const program = api.createProgram(files, COMPILER_OPTIONS);
    const reader = new Reader(program.getProject().checker);
    const modules = entryPoints.map(({ name, file }) => {
      const symbols = reader.exportsOf(program.getSourceFile(file));
      for (const symbol of symbols) reader.add(symbol);
      return { name, exports: symbols.map((symbol) => symbol.name) };
    });
    return { modules, entries: reader.entries };
  } finally {
    api.close();
  }
}
