/** A stable counting sort. Returns the sorted indices, and the offset at which each key's run begins. */
export function sortByKey(keys: ArrayLike<number>, keyCount: number): { indices: Uint32Array; starts: Uint32Array } {
  const starts = new Uint32Array(keyCount + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  for (let key = 0; key < keyCount; key++) starts[key + 1] += starts[key];
  const [next, indices] = [starts.slice(), new Uint32Array(keys.length)];
  for (let i = 0; i < keys.length; i++) indices[next[keys[i]]++] = i;
  return { indices, starts };
}

export function inversePermutation(order: ArrayLike<number>): Uint32Array {
  const inverse = new Uint32Array(order.length);
  for (let k = 0; k < order.length; k++) inverse[order[k]] = k;
  return inverse;
}

/** The entries at these indices, where each entry is `width` numbers. */
export function pick<Values extends Float64Array | Uint32Array>(
  values: Values,
  indices: ArrayLike<number>,
  width: number,
): Values {
  const picked = new (values.constructor as new (length: number) => Values)(width * indices.length);
  for (let k = 0, at = 0; k < indices.length; k++)
    for (let i = width * indices[k], end = i + width; i < end; i++) picked[at++] = values[i];
  return picked;
}
