// binary.js is written by tools/build-wasm.js.

/** The kernels in base64, for ordinary memory. */
export const single: string;
/** The same kernels, for memory that threads share. */
export const shared: string;
