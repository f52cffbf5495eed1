// binary.js is written by tools/build-wasm.js.

/** The kernels, for ordinary memory. */
export const base64: string;
/** The one byte that makes them take memory that threads share. */
export const sharing: { at: number; byte: number };
