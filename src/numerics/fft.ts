const rootsBySize = new Map<number, Float64Array>();

/** e^(2πik/size) for k < size. Only powers of two are asked for, so the cache stays small. */
function rootsOfUnity(size: number): Float64Array {
  let roots = rootsBySize.get(size);
  if (!roots) {
    roots = unitCircle(size);
    rootsBySize.set(size, roots);
  }
  return roots;
}

/** The pairs (cos, sin) of `count` equally spaced angles from 0. */
export function unitCircle(count: number): Float64Array {
  const points = new Float64Array(2 * count);
  for (let k = 0; k < count; k++) {
    const angle = (2 * Math.PI * (2 * k > count ? k - count : k)) / count;
    points[2 * k] = Math.cos(angle);
    points[2 * k + 1] = Math.sin(angle);
  }
  return points;
}

export function nextPowerOfTwo(value: number): number {
  return 2 ** Math.ceil(Math.log2(value));
}

function reverseBits(data: Float64Array, size: number): void {
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i >= j) continue;
    for (let part = 0; part < 2; part++) {
      const swapped = data[2 * i + part];
      data[2 * i + part] = data[2 * j + part];
      data[2 * j + part] = swapped;
    }
  }
}

function radixTwo(data: Float64Array, sign: number): void {
  const size = data.length / 2;
  const roots = rootsOfUnity(size);
  reverseBits(data, size);
  for (let half = 1; half < size; half *= 2) {
    const stride = size / half;
    for (let k = 0; k < half; k++) {
      const cos = roots[k * stride];
      const sin = sign * roots[k * stride + 1];
      for (let a = 2 * k; a < 2 * size; a += 4 * half) {
        const b = a + 2 * half;
        const re = data[b] * cos - data[b + 1] * sin;
        const im = data[b] * sin + data[b + 1] * cos;
        data[b] = data[a] - re;
        data[b + 1] = data[a + 1] - im;
        data[a] += re;
        data[a + 1] += im;
      }
    }
  }
}

function multiplyInto(target: Float64Array, left: Float64Array, right: Float64Array): void {
  for (let i = 0; i < right.length; i += 2) {
    const re = left[i] * right[i] - left[i + 1] * right[i + 1];
    target[i + 1] = left[i] * right[i + 1] + left[i + 1] * right[i];
    target[i] = re;
  }
}

/** Bluestein's identity jk = (j² + k² − (k − j)²)/2 turns a transform of any size into a convolution. */
function bluestein(data: Float64Array, sign: number): void {
  const size = data.length / 2;
  const padded = nextPowerOfTwo(2 * size);
  const chirp = new Float64Array(2 * size);
  const filter = new Float64Array(2 * padded);
  for (let k = 0; k < size; k++) {
    const angle = (sign * Math.PI * ((k * k) % (2 * size))) / size;
    const mirrored = (padded - k) % padded;
    chirp[2 * k] = Math.cos(angle);
    chirp[2 * k + 1] = Math.sin(angle);
    filter[2 * k] = filter[2 * mirrored] = chirp[2 * k] / padded;
    filter[2 * k + 1] = filter[2 * mirrored + 1] = -chirp[2 * k + 1] / padded;
  }
  const signal = new Float64Array(2 * padded);
  multiplyInto(signal, data, chirp);
  radixTwo(signal, -1);
  radixTwo(filter, -1);
  multiplyInto(signal, signal, filter);
  radixTwo(signal, 1);
  multiplyInto(data, signal, chirp);
}

/** In place and unscaled, on (real, imaginary) pairs of any count n: data_k ← Σ_j data_j e^(sign·2πijk/n). */
export function fft(data: Float64Array, sign: 1 | -1): void {
  const size = data.length / 2;
  if (size & (size - 1)) bluestein(data, sign);
  else radixTwo(data, sign);
}

/** The coefficients c_k, as pairs, of real samples x(t) = Σ c_k e^(ikt). */
export function spectrum(samples: Float64Array): Float64Array {
  const data = new Float64Array(2 * samples.length);
  for (let i = 0; i < samples.length; i++) data[2 * i] = samples[i] / samples.length;
  fft(data, -1);
  return data;
}

/** (1/2π) PV ∫ cot((t − s)/2) x(t) dt at the samples, which multiplies mode k by i·sign(k). */
export function hilbertTransform(samples: Float64Array): Float64Array {
  const modes = spectrum(samples);
  modes.fill(0, 0, 2).fill(0, 2 * Math.ceil(samples.length / 2));
  fft(modes, 1);
  return samples.map((_, i) => -2 * modes[2 * i + 1]);
}
