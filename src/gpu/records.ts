// Reads and writes the shaders' structs by the layouts that the build takes from each records.wgsl.

export interface Layout {
  words: number;
  /** Each field's first word, its scalars' type, and how many they are. */
  at: Record<string, number>;
  types: Record<string, "f32" | "u32" | "i32">;
  lengths: Record<string, number>;
}

export type Fields<Of extends Layout> = {
  -readonly [Name in keyof Of["lengths"]]: Of["lengths"][Name] extends 1 ? number : ArrayLike<number>;
};

export function asFloats({ buffer, byteOffset, length }: Uint32Array): Float32Array {
  return new Float32Array(buffer, byteOffset, length);
}

function viewsOf(words: Uint32Array) {
  return { u32: words, f32: asFloats(words), i32: new Int32Array(words.buffer, words.byteOffset, words.length) };
}

export function packRecord<Of extends Layout>(layout: Of, fields: Fields<Of>): Uint32Array {
  const views = viewsOf(new Uint32Array(layout.words));
  for (const name in layout.at) {
    const value = fields[name] as number | ArrayLike<number>;
    views[layout.types[name]].set(typeof value === "number" ? [value] : value, layout.at[name]);
  }
  return views.u32;
}

export function unpackRecord<Of extends Layout>(layout: Of, words: Uint32Array): Fields<Of> {
  const views = viewsOf(words);
  const entries = Object.entries(layout.at).map(([name, at]) => {
    const [view, length] = [views[layout.types[name]], layout.lengths[name]];
    return [name, length === 1 ? view[at] : view.slice(at, at + length)];
  });
  return Object.fromEntries(entries);
}
